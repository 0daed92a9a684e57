"""The permutation test, and the stability of a region under resampling."""
