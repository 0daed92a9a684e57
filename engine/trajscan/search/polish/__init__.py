"""Local search, which moves the lattice's candidates to their best place."""
