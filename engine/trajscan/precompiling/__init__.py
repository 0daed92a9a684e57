"""Filling the cache of kernels ahead of need, in other processes."""
