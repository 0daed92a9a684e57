"""The zones of a scan: the user's own shapes or hexagons, and the trajectories that visit them."""
