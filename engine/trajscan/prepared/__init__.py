"""Trajectories on disk, in partitioned Parquet, for data that does not fit in memory."""
