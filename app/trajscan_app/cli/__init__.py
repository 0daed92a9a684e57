"""The `trajscan` command."""

from trajscan_app.cli.commands import main

__all__ = ["main"]
