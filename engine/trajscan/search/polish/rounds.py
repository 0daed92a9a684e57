"""Climb from several distinct candidates, in rounds that each drop the weaker ones."""

import math
from functools import partial

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.sampling.pieces import Pieces
from trajscan.search.polish.bands import Band
from trajscan.search.polish.climbing import Climb, Climber
from trajscan.search.problem import Candidates, Problem, Space
from trajscan.shapes import SHAPES, Geometry, Region

# On small data the score is jagged and climbing is cheap, so more candidates are tried.
_CANDIDATES_AT_BUDGET = 8
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 8, 80
_ROUNDS = ((2, 0.4), (3, 0.15), (24, 0.0))
"""The steps in each round, and the share of the candidates that goes on after it."""
FINALISTS = 3
WELL_PLACED_IN_CELLS = 12
"""A table's cells hardly blur a region of this half-width."""
_CONSIDERED_A_PLACE = 100
_MOST_OF_A_KIND = 2


def polish_candidates(
    problem: Problem, candidates: Candidates, climb: Climb, pooled: Pieces | None = None
) -> list[Region]:
    """The few best regions near the candidates, the best first. `pooled` replace the pieces."""
    pieces, space, blank = pooled or problem.pieces, Space.of(problem), problem.blank
    kind = SHAPES[problem.settings.shape]
    count = _CANDIDATES_AT_BUDGET * space.budget // (len(problem.pieces.rows) or space.budget)
    # A coarse α tells few regions apart.
    most = min(_MOST_CANDIDATES, int(space.radius / problem.settings.alpha))
    count = max(min(count, most), _FEWEST_CANDIDATES)
    everything = Band.of_all(pieces, blank)
    table = problem.table
    last_reach = table.cell if table else problem.settings.alpha / 2
    climb_on = (
        partial(climb.on_table, table) if table else partial(climb.on_pieces, pieces, everything)
    )

    def start(index: int) -> Climber:
        region = kind(*candidates.regions[index]).clamped(problem.settings).encoded()
        reach = float(candidates.reaches[index])
        return Climber(region, 0.0, reach, min(last_reach, reach), everything)

    climbers = [start(index) for index in distinct(blank, candidates, count, space)]
    for index, (steps, share) in enumerate(_ROUNDS):
        if not climbers:
            break
        problem.workers.report(0.6 + 0.1 * index, "Polishing the best regions")
        climbers = problem.workers.map(partial(climb_on, steps, space), climbers)
        standing = standing_of(climbers)
        going_on = max(FINALISTS, round(share * count))
        climbers = [climbers[i] for i in distinct(blank, standing, going_on, space)]
    if table and climbers:  # A table's scores are nearly exact, unless the region is small.
        best = climbers[0]
        is_placed = kind(*best.region).half_width(math.inf) > WELL_PLACED_IN_CELLS * table.cell
        climbers = [best] if is_placed else climbers
    return [kind(*climber.region) for climber in climbers]


def standing_of(climbers: list[Climber]) -> Candidates:
    return Candidates(
        np.array([tuple(climber.region) for climber in climbers]),
        np.array([climber.score for climber in climbers]),
        np.array([climber.reach / 2 for climber in climbers]),
    )


def distinct(
    blank: Geometry, candidates: Candidates, count: int, space: Space, kinds: Ints | None = None
) -> list[int]:
    """The best `count` candidates above 0, without those within reach of a better one.

    `kinds` has a row of numbers for each candidate. Only a few that share a number are taken.
    """
    order = np.flatnonzero(candidates.scores > 0)
    order = order[np.argsort(-candidates.scores[order], kind="stable")]
    order = order[: _CONSIDERED_A_PLACE * count]
    kinds = np.empty((len(order), 0), np.int64) if kinds is None else kinds[order]
    room = np.full(kinds.max(initial=0) + 1, _MOST_OF_A_KIND)
    own = candidates.regions[order], candidates.reaches[order], kinds
    return list(order[_first_apart(blank, *own, room, count, space)].tolist())


@kernel
def _first_apart(
    blank: Geometry,
    regions: Floats,
    reaches: Floats,
    kinds: Ints,
    room: Ints,
    most: int,
    space: Space,
) -> Ints:
    """The places of the first `most` regions that lie beyond the reach of those chosen before."""
    chosen, count, circle = np.empty(most, np.int64), 0, (space.x, space.y, space.radius)
    for i in range(len(regions)):
        is_taken, region = count < most, blank.from_row(regions[i])
        for kind in kinds[i]:
            is_taken &= room[kind] > 0
        for j in chosen[:count]:
            if not is_taken:
                break
            gap = region.distance(blank.from_row(regions[j]), circle)
            is_taken = gap > 0.99 * min(reaches[i], reaches[j])
        if is_taken:
            chosen[count] = i
            count += 1
            for kind in kinds[i]:
                room[kind] -= 1
    return chosen[:count]
