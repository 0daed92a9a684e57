"""Polish by exact scores, for the normal score under the partial model.

Its variance is a sum of squares over trajectories, which the bands and histograms of the usual
polish cannot pool. So each climber drags its region's handles, and keeps the move that scores best.
"""

from collections.abc import Iterator

import numpy as np

from trajscan._core.arrays import Ints
from trajscan.models.base import Model
from trajscan.search.exclusions import clearance
from trajscan.search.polish.rounds import distinct
from trajscan.search.problem import Candidates, Problem, Space
from trajscan.shapes import SHAPES, Region

_STARTS = 32
_ROUNDS = ((6, 3), (3, 5), (2, 12))
"""How many climbers go on in each round, and the most moves that each makes."""


def polished_exactly(
    model: Model, sampled: Ints, candidates: Candidates, problem: Problem
) -> list[Region]:
    """The few best regions near the candidates, by their scores on the sampled trajectories."""
    settings, space = problem.settings, Space.of(problem)
    model = model.on(sampled)
    most = problem.objective.max_share * model.baseline_total

    def score(region: Region) -> float:
        least_growth, most_growth = region.allowed_growth(settings)
        if not least_growth <= 0 <= most_growth or clearance(region.encoded(), problem.avoid) <= 0:
            return 0.0
        involvement = model.involvement(region)
        recorded, baseline = model.inside(region, involvement)
        allowed = baseline <= most and recorded >= problem.objective.min_r * model.recorded_total
        return model.phi(region, involvement, settings) if allowed else 0.0

    kind, climbers = SHAPES[settings.shape], []
    for index in distinct(problem.blank, candidates, _STARTS, space):
        region = kind(*candidates.regions[index]).clamped(settings)
        climbers.append((score(region), region, float(candidates.reaches[index])))
    for count, moves in _ROUNDS:
        climbers = sorted(climbers, key=lambda each: -each[0])[:count]
        for i, (best, region, reach) in enumerate(climbers):
            for _ in range(moves):
                problem.workers.report(0.7, "Polishing the best regions")
                tried = [(score(each), each) for each in _neighbours(region, reach, space)]
                better, moved = max(tried, key=lambda each: each[0], default=(0.0, region))
                best, region, reach = (
                    (better, moved, reach) if better > best else (best, region, reach / 2)
                )
                if reach < settings.alpha / 4:
                    break
            climbers[i] = best, region, reach
    return [region for best, region, _ in climbers if best > 0]


def _neighbours(region: Region, reach: float, space: Space) -> Iterator[Region]:
    """The region moved as a whole, grown, shrunk, and with each further handle moved."""
    handles = np.array(region.handles((space.x, space.y), space.radius))
    reach = min(reach, region.half_width(space.radius * 16) / 2)
    for step in reach * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]):
        for moving in (np.ones(len(handles)), *np.eye(len(handles))[1:]):
            moved = handles + np.outer(moving, step)
            if reach and (moved[-1] != moved[-2]).any():
                yield type(region).from_handles(moved.tolist())
