"""Trajectories in a plane, with their labels, groups and filters."""
