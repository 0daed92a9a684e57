"""Regions as sets of grid cells, scored all at once, an octave of sizes at a time."""
