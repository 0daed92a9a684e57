"""Windows of time: what they are, which of them a scan tries, and trajectories cut to them."""
