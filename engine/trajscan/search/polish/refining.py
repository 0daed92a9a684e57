"""A second polish, on every trajectory near the regions that the sample led to.

A small region holds few of the sampled trajectories, too few to place it well. But then all the
trajectories around it are few too, and ε can pay for them.
"""

import math
from dataclasses import replace

import numpy as np

from trajscan.models.base import Model
from trajscan.sampling.draws import Draw
from trajscan.search.candidates import Candidates
from trajscan.search.polish.rounds import polish_candidates
from trajscan.search.problem import Problem
from trajscan.shapes.regions import Disk, Rectangle, Region

_HALFPLANE_REACH_IN_EXTENTS = 1 / 16
_STEPS_IN_A_REACH = 16


def refined(model: Model, regions: list[Region], problem: Problem) -> list[Region]:
    """Regions with too many trajectories around them stay as they are."""
    settings, extent = problem.settings, model.tracks.extent
    budget = settings.sample_size
    around = np.zeros(len(model.tracks), dtype=bool)
    reaches: dict[Region, float] = {}
    wanted = {region: max(_size(region, extent), settings.alpha) for region in regions}
    for region, near in model.near(wanted, budget):
        if np.count_nonzero(near | around) <= budget:
            around |= near
            reaches[region] = wanted[region]
    chosen = np.flatnonzero(around)
    chosen = chosen[model.recorded[chosen] + model.baseline[chosen] > 0]
    if not len(chosen):
        return regions
    shares = np.column_stack([model.recorded[chosen], model.baseline[chosen]])
    shares /= model.recorded_total, model.baseline_total
    step = min(settings.alpha, min(reaches.values()) / _STEPS_IN_A_REACH)
    pieces = model.reduce(Draw(chosen, shares, len(chosen), len(chosen)), step)
    candidates = Candidates(
        np.array([region.encoded()[1:] for region in reaches]),
        np.ones(len(reaches)),
        np.array(list(reaches.values())) / 2,
    )
    local = replace(problem, pieces=pieces, settings=replace(settings, alpha=step))
    # A climb can stray beyond the trajectories that it was given, so the sample's best stays in.
    kept = [region for rank, region in enumerate(regions) if rank == 0 or region not in reaches]
    return [*polish_candidates(local, candidates), *kept]


def _size(region: Region, extent: float) -> float:
    if isinstance(region, Disk):
        return region.radius
    if isinstance(region, Rectangle):
        return math.sqrt((region.xmax - region.xmin) * (region.ymax - region.ymin)) / 2
    return _HALFPLANE_REACH_IN_EXTENTS * extent
