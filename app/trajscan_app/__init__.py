"""The command line and the dashboard. Nothing here is a public Python interface."""
