"""The shapes of regions, a file each."""
