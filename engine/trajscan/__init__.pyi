# The public names. `__init__.py` reads these imports, and makes each when it is first used.

from . import coresets
from ._core.option import Option
from .api.layers import Layers, estimate_seconds, layers
from .api.planting import Planted, plant
from .api.previewing import Preview, preview
from .api.reading import read
from .api.scanning import scan, score
from .api.stability import Stability, stability
from .api.surfaces import Surface, surface
from .api.timeline import Timeline, timeline
from .api.zones import zone_table
from .data.filters import select
from .data.labels import recorded_values
from .data.summary import info
from .data.trajectories import Trajectories, TrajectorySet
from .errors import Cancelled, TrajscanError, TrajscanWarning
from .io.options import READ_OPTIONS
from .io.shape_files import read_shapes
from .options.settings import settings_for
from .options.table import CHOICES, OPTIONS, Settings
from .plotting.compass import north_up
from .plotting.land import land, shore
from .plotting.places import places
from .precompiling.launching import precompile
from .prepared.collection import PreparedTrajectories
from .prepared.converting import prepare
from .prepared.opening import is_prepared, open_prepared
from .results.result import Result, Score, ScoredRegion
from .samples import SAMPLES, Sample
from .shapes import Disk, Ellipse, Halfplane, Rectangle, Region, Zones
from .times.windows import Window
from .zones.layer import ZoneLayer

__version__: str

__all__ = [
    "CHOICES",
    "OPTIONS",
    "READ_OPTIONS",
    "SAMPLES",
    "Cancelled",
    "Disk",
    "Ellipse",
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
    "Timeline",
    "Trajectories",
    "TrajectorySet",
    "TrajscanError",
    "TrajscanWarning",
    "Window",
    "ZoneLayer",
    "Zones",
    "coresets",
    "estimate_seconds",
    "info",
    "is_prepared",
    "land",
    "layers",
    "north_up",
    "open_prepared",
    "places",
    "plant",
    "precompile",
    "prepare",
    "preview",
    "read",
    "read_shapes",
    "recorded_values",
    "scan",
    "score",
    "select",
    "settings_for",
    "shore",
    "stability",
    "surface",
    "timeline",
    "zone_table",
]
