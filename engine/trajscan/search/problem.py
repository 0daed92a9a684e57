"""What a search is asked."""

from dataclasses import dataclass

from trajscan.arrays import Bounds
from trajscan.pieces import Pieces
from trajscan.scores import Objective
from trajscan.settings import Settings
from trajscan.workers import Workers


@dataclass(frozen=True, eq=False)
class Problem:
    pieces: Pieces
    objective: Objective
    settings: Settings
    bounds: Bounds
    """Holds every piece."""
    core_bounds: Bounds
    """Holds every piece but far strays."""
    workers: Workers
