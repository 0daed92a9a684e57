"""Classes of trajectories that the terms of `adjust` make alike, with no regard to place."""
