"""The public functions, which put the other folders together."""
