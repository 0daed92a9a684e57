"""Which trajectories a search sees, and in what form."""
