"""The map: land, trajectories and regions."""
