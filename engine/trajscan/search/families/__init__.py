"""How each shape is searched."""
