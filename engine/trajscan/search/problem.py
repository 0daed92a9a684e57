"""What a search is asked, for Python and for kernels, and what its stages pass on."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Bounds, Floats
from trajscan._core.threads import Workers
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.sampling.pieces import Pieces
from trajscan.sampling.tables import SumTable
from trajscan.scores.objective import Objective
from trajscan.shapes import SHAPES, Geometry

MOST_BUDGET = 62_500
"""That of the usual ε. A smaller ε brings more data, but no longer steps of polishing."""
Keep = Callable[[Hashable, Callable[[], Any]], Any]
"""Takes a name and a function, and gives what that returns now or returned before."""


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
    size_factor: Callable[[Floats], Floats] | None = None
    """See `Model.size_factor`."""
    floor: float = 0.0
    """A score that was reached elsewhere, so that what is far below it can be skipped."""
    weakest: float = 0.6
    """Polishing can lift a candidate from this share of the best, so weaker ones are not kept."""
    table: SumTable | None = None
    """On large data whose shares add up, this takes the place of the pieces."""
    keep: Keep | None = None
    """On large data whose owners count once: keeps what comes of these pieces for the next scan."""

    @classmethod
    def of(cls, model: Model, settings: Settings, pieces: Pieces, avoid: Floats) -> "Problem":
        bounds, core = settings.within or model.tracks.bounds, model.tracks.core_bounds
        objective, factor = model.objective(settings), model.size_factor(settings)
        return cls(pieces, objective, settings, bounds, core, model.workers, avoid, factor)

    @property
    def blank(self) -> Geometry:
        """A region of the shape that is searched, from which kernels make others `from_row`."""
        return SHAPES[self.settings.shape].planted((0.0, 0.0), 0.0, 0.0, 1.0, 0.0).encoded()


class Space(NamedTuple):
    objective: Objective
    min_radius: float
    max_radius: float
    max_side: float
    max_aspect: float
    core: Bounds
    x: float
    y: float
    radius: float
    """A circle a little wider than the core. Halfplanes turn about its centre."""
    budget: int
    """The pieces that ε pays for in one step of polishing."""
    avoid: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Space":
        settings = problem.settings
        xmin, ymin, xmax, ymax = core = problem.core_bounds
        limits = settings.min_radius, settings.max_radius, settings.max_side, settings.max_aspect
        radius = 0.51 * math.hypot(xmax - xmin, ymax - ymin) or 1.0
        circle = (xmin + xmax) / 2, (ymin + ymax) / 2, radius
        budget = min(settings.sample_size, MOST_BUDGET)
        return cls(problem.objective, *limits, core, *circle, budget, problem.avoid)


class Candidates(NamedTuple):
    regions: Floats
    """A row a region: the numbers of its `Geometry`."""
    scores: Floats
    reaches: Floats
    """How far from each region's edge a better one is likely to be."""

    @classmethod
    def of_rows(cls, rows: Floats) -> "Candidates":
        """From rows that each hold a region's numbers, its score and its reach."""
        return cls(rows[:, :-2], rows[:, -2], rows[:, -1])

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))
