"""Where do the trajectories that I care about differ from all the rest?

Only the names in `__all__` are public. The modules behind them may change in any release.
"""

from trajscan import coresets
from trajscan.errors import Cancelled, TrajscanError, TrajscanWarning
from trajscan.io.previewing import Preview, preview
from trajscan.io.reading import read
from trajscan.io.summary import info
from trajscan.labels import recorded_values
from trajscan.pictures.land import land
from trajscan.planting import Planted, plant
from trajscan.prepared.collection import PreparedTrajectories
from trajscan.prepared.converting import prepare
from trajscan.prepared.manifest import is_prepared
from trajscan.prepared.opening import open_prepared
from trajscan.previews import Layers, estimate_seconds, layers
from trajscan.regions import Disk, Halfplane, Rectangle, Region
from trajscan.result import Result, Score, ScoredRegion
from trajscan.samples import SAMPLES, Sample
from trajscan.scanning import scan, score
from trajscan.selecting import select
from trajscan.settings import CHOICES, Settings, settings_for
from trajscan.significance.stability import Stability, stability
from trajscan.surfaces import Surface, surface
from trajscan.trajectories import Trajectories
from trajscan.trajectory_set import TrajectorySet

__version__ = "0.1.0"

__all__ = [
    "CHOICES",
    "SAMPLES",
    "Cancelled",
    "Disk",
    "Halfplane",
    "Layers",
    "Planted",
    "PreparedTrajectories",
    "Preview",
    "Rectangle",
    "Region",
    "Result",
    "Sample",
    "Score",
    "ScoredRegion",
    "Settings",
    "Stability",
    "Surface",
    "Trajectories",
    "TrajectorySet",
    "TrajscanError",
    "TrajscanWarning",
    "coresets",
    "estimate_seconds",
    "info",
    "is_prepared",
    "land",
    "layers",
    "open_prepared",
    "plant",
    "prepare",
    "preview",
    "read",
    "recorded_values",
    "scan",
    "score",
    "select",
    "settings_for",
    "stability",
    "surface",
]
