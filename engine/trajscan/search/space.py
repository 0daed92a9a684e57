"""A problem's numbers, in a form that kernels take."""

import math
from typing import NamedTuple

from trajscan._core.arrays import Bounds, Floats
from trajscan.scores.objective import Objective
from trajscan.search.problem import Problem


class Space(NamedTuple):
    objective: Objective
    min_radius: float
    max_radius: float
    max_side: float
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
        xmin, ymin, xmax, ymax = problem.core_bounds
        return cls(
            problem.objective,
            settings.min_radius,
            settings.max_radius,
            settings.max_side,
            problem.core_bounds,
            (xmin + xmax) / 2,
            (ymin + ymax) / 2,
            0.51 * math.hypot(xmax - xmin, ymax - ymin) or 1.0,
            settings.sample_size,
            problem.avoid,
        )
