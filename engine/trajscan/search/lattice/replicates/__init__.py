"""The lattice's maximum under many labellings at once."""
