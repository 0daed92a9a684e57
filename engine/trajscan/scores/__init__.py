"""The scores Φ, a file each."""
