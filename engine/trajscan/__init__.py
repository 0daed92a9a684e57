"""Where do the trajectories that I care about differ from all the rest?

Only the names in `__all__` are public. The modules behind them may change in any release.
"""

from trajscan.errors import Cancelled, TrajscanError, TrajscanWarning
from trajscan.io.reading import read
from trajscan.io.summary import info
from trajscan.labels import recorded_values
from trajscan.planting import Planted, plant
from trajscan.regions import Disk, Halfplane, Rectangle, Region
from trajscan.result import Result, Score, ScoredRegion
from trajscan.samples import SAMPLES, Sample
from trajscan.scanning import scan, score
from trajscan.settings import CHOICES, Settings, settings_for
from trajscan.trajectories import Trajectories

__version__ = "0.1.0"

__all__ = [
    "CHOICES",
    "SAMPLES",
    "Cancelled",
    "Disk",
    "Halfplane",
    "Planted",
    "Rectangle",
    "Region",
    "Result",
    "Sample",
    "Score",
    "ScoredRegion",
    "Settings",
    "Trajectories",
    "TrajscanError",
    "TrajscanWarning",
    "info",
    "plant",
    "read",
    "recorded_values",
    "scan",
    "score",
    "settings_for",
]
