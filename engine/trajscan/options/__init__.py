"""A scan's options: their table, their checks and their defaults."""
