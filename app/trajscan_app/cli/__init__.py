"""The `trajscan` command."""

from trajscan_app.cli.entry import main

__all__ = ["main"]
