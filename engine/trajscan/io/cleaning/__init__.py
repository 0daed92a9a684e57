"""Checks of the points that were read, and the dropping of those that cannot be right."""
