"""Climb from several distinct candidates, in rounds that each drop the weaker ones."""

import math
from functools import partial

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import Pieces
from trajscan.search.candidates import Candidates
from trajscan.search.polish.bands import Band
from trajscan.search.polish.climbing import Climber, climb, distance
from trajscan.search.problem import Problem
from trajscan.search.space import Space
from trajscan.shapes.geometry import DISK, Encoded
from trajscan.shapes.regions import SHAPE_CODES, Region, decoded

# Data that is smaller than ε allows has a rough score, and spends the rest on more candidates.
_CANDIDATES_AT_BUDGET = 8
_FEWEST_CANDIDATES, _MOST_CANDIDATES = 8, 80
_ROUNDS = ((2, 0.4), (3, 0.15), (24, 0.0))
"""The steps in each round, and the share of the candidates that goes on after it."""
_FINALISTS = 3
_CONSIDERED_A_PLACE = 100


def polish_candidates(
    problem: Problem, candidates: Candidates, pooled: Pieces | None = None
) -> list[Region]:
    """The few best regions near the candidates, the best first. `pooled` replace the pieces."""
    pieces, space, shape = (
        pooled or problem.pieces,
        Space.of(problem),
        SHAPE_CODES[problem.settings.shape],
    )
    count = _CANDIDATES_AT_BUDGET * space.budget // len(problem.pieces.rows)
    # A coarse α tells few regions apart.
    most = min(_MOST_CANDIDATES, int(space.radius / problem.settings.alpha))
    count = max(min(count, most), _FEWEST_CANDIDATES)
    everything = Band(
        (shape, 0.0, 0.0, 0.0, 0.0), -math.inf, np.arange(len(pieces.rows)), np.zeros(2)
    )

    def start(index: int) -> Climber:
        (a, b, c, d), reach = candidates.regions[index].tolist(), float(candidates.reaches[index])
        if shape == DISK:
            c = min(max(c, space.min_radius), space.max_radius)
        last_reach = min(problem.settings.alpha / 2, reach)
        return Climber((shape, a, b, c, d), 0.0, reach, last_reach, everything)

    climbers = [start(index) for index in _distinct(shape, candidates, count, space)]
    for index, (steps, share) in enumerate(_ROUNDS):
        if not climbers:
            break
        problem.workers.report(0.6 + 0.1 * index, "Polishing the best regions")
        task = partial(climb, pieces, everything, steps=steps, space=space)
        climbers = problem.workers.map(task, climbers)
        standing = Candidates(
            np.array([climber.region[1:] for climber in climbers]),
            np.array([climber.score for climber in climbers]),
            np.array([climber.reach / 2 for climber in climbers]),
        )
        going_on = max(_FINALISTS, round(share * count))
        climbers = [climbers[i] for i in _distinct(shape, standing, going_on, space)]
    return [decoded(climber.region) for climber in climbers]


def _distinct(shape: int, candidates: Candidates, count: int, space: Space) -> list[int]:
    """The best `count` candidates above 0, without those within reach of a better one."""
    order = np.argsort(-candidates.scores, kind="stable")[: _CONSIDERED_A_PLACE * count]
    order = order[candidates.scores[order] > 0]
    chosen = _first_apart(shape, candidates.regions[order], candidates.reaches[order], count, space)
    return [int(index) for index in order[chosen]]


@kernel
def _first_apart(shape: int, regions: Floats, reaches: Floats, most: int, space: Space) -> Ints:
    chosen, count = np.empty(most, np.int64), 0
    for i in range(len(regions)):
        apart = count < most
        for j in chosen[:count]:
            gap = distance(_encoded(shape, regions, i), _encoded(shape, regions, j), space)
            apart &= gap > 0.99 * min(reaches[i], reaches[j])
        if apart:
            chosen[count] = i
            count += 1
    return chosen[:count]


@inlined
def _encoded(shape: int, regions: Floats, i: int) -> Encoded:
    return shape, regions[i, 0], regions[i, 1], regions[i, 2], regions[i, 3]
