"""Still maps, for notebooks and files."""
