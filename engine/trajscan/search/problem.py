"""What a search is asked."""

from dataclasses import dataclass, field

import numpy as np

from trajscan._core.arrays import Bounds, Floats
from trajscan._core.threads import Workers
from trajscan.options.table import Settings
from trajscan.sampling.pieces import Pieces
from trajscan.scores.objective import Objective
from trajscan.shapes import SHAPES, Geometry


@dataclass(frozen=True, eq=False)
class Problem:
    pieces: Pieces
    objective: Objective
    settings: Settings
    bounds: Bounds
    """Where regions are looked for: around every piece, unless the user says otherwise."""
    core_bounds: Bounds
    """Holds every piece but outliers."""
    workers: Workers
    avoid: Floats = field(default_factory=lambda: np.empty((0, 5)))
    """See `exclusions_for`."""

    @property
    def blank(self) -> Geometry:
        """A region of the shape that is searched, from which kernels make others `from_row`."""
        return SHAPES[self.settings.shape].planted((0.0, 0.0), 0.0, 0.0, 1.0, 0.0).encoded()
