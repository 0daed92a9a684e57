"""A table's columns as ids, times, positions and attributes."""
