"""The dashboard: one state object for each visitor, and small views that watch it."""
