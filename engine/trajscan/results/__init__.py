"""What a scan returns."""
