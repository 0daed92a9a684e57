"""From files and tables to trajectories."""
