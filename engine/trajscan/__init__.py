"""Where do the trajectories that I care about differ from all the rest?

Only the names in `__all__` are public. The modules behind them may change in any release.
"""

from trajscan import coresets
from trajscan._core.option import Option
from trajscan.api.layers import Layers, estimate_seconds, layers
from trajscan.api.planting import Planted, plant
from trajscan.api.previewing import Preview, preview
from trajscan.api.reading import read
from trajscan.api.scanning import scan, score
from trajscan.api.stability import Stability, stability
from trajscan.api.surfaces import Surface, surface
from trajscan.data.filters import select
from trajscan.data.labels import recorded_values
from trajscan.data.summary import info
from trajscan.data.trajectories import Trajectories, TrajectorySet
from trajscan.errors import Cancelled, TrajscanError, TrajscanWarning
from trajscan.io.options import READ_OPTIONS
from trajscan.options.settings import settings_for
from trajscan.options.table import CHOICES, OPTIONS, Settings
from trajscan.plotting.compass import north_up
from trajscan.plotting.land import land
from trajscan.prepared.collection import PreparedTrajectories
from trajscan.prepared.converting import prepare
from trajscan.prepared.opening import is_prepared, open_prepared
from trajscan.results.result import Result, Score, ScoredRegion
from trajscan.samples import SAMPLES, Sample
from trajscan.shapes import Disk, Halfplane, Rectangle, Region

__version__ = "0.2.0"

__all__ = [
    "CHOICES",
    "OPTIONS",
    "READ_OPTIONS",
    "SAMPLES",
    "Cancelled",
    "Disk",
    "Halfplane",
    "Layers",
    "Option",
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
    "north_up",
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
