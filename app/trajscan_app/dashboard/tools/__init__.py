"""The tabs beyond the first: exploring, what-if tuning, and handing over."""
