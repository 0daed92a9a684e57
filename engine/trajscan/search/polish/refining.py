"""A second polish, on every trajectory near the regions that the sample led to.

A small region holds few of the sampled trajectories, too few to place it well. But few
trajectories come near a small region, so all of those fit in the budget that ε sets. A
table's cells blur a small region too, and the same polish places it.
"""

import math
from dataclasses import replace

import numpy as np

from trajscan.models.base import Model
from trajscan.sampling.draws import Draw
from trajscan.search.polish.climbing import Climb
from trajscan.search.polish.rounds import WELL_PLACED_IN_CELLS, polish_candidates
from trajscan.search.problem import Candidates, Problem, Space
from trajscan.shapes import Region

_STEPS_IN_A_REACH = 16
_REACH_IN_CELLS = 3


def refined(model: Model, regions: list[Region], problem: Problem, climb: Climb) -> list[Region]:
    """Regions with too many trajectories around them stay as they are."""
    settings, extent = problem.settings, model.tracks.extent
    budget, table = Space.of(problem).budget, problem.table
    around = np.zeros(len(model.tracks), dtype=bool)
    reaches: dict[Region, float] = {}
    wanted = {region: max(region.half_width(extent), settings.alpha) for region in regions}
    if table:
        placed = WELL_PLACED_IN_CELLS * table.cell
        small = [region for region in regions if region.half_width(math.inf) <= placed]
        wanted = dict.fromkeys(small, _REACH_IN_CELLS * table.cell)
    if not wanted:
        return regions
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
        np.array([tuple(region.encoded()) for region in reaches]),
        np.ones(len(reaches)),
        np.array(list(reaches.values())) / 2,
    )
    local = replace(problem, pieces=pieces, table=None, settings=replace(settings, alpha=step))
    # A climb can move beyond the trajectories that it was given, so the sample's best stays in.
    kept = [region for rank, region in enumerate(regions) if rank == 0 or region not in reaches]
    return [*polish_candidates(local, candidates, climb), *kept]
