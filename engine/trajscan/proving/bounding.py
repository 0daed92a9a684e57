"""From what a sift left undecided, to a bound on the scores of a box's regions."""

from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined
from trajscan.proving.paths import ANGLE, COUNT, B, Paths, R
from trajscan.proving.sifting import ERROR, LEAST, MIDDLE, MOST, SLOPES, Held, Sifted
from trajscan.proving.zonotopes import highest_in_zonotope, phi_near, with_side
from trajscan.scores.objective import Objective, phi_above

NONE: Any = np.int64(0)
"""To start a count. A plain 0 would have each function that takes it compiled twice."""
_FEW = 4
"""So many undecided owners are tried in every combination, which meets the limits exactly."""


class Goal(NamedTuple):
    objective: Objective
    min_recorded: float
    floor: float
    """A score that has been reached, below which no bound matters."""


@inlined
def bound_of(
    paths: Paths, goal: Goal, sifted: Sifted, undecided: int, held: Held
) -> tuple[float, float]:
    """A bound on a sifted box, at least `goal.floor`, and a guess at its middle region's score."""
    weights, owners, parts, sides = paths.owners, sifted.owners, sifted.parts, sifted.sides
    objective, fewest, floor = goal
    once = len(paths.along) == 0
    r, b, most = likely_r, likely_b, likely = held
    count, angle = NONE, -1.0
    for i in range(undecided):
        owner = np.uint64(owners[i])
        own_r, own_b, guess = weights[owner, R], weights[owner, B], parts[i, MIDDLE]
        adds = weights[owner, COUNT]
        most, likely = most + adds, likely + adds * (guess > 0.0)
        likely_r, likely_b = likely_r + guess * own_r, likely_b + guess * own_b
        least, half = 0.0, 0.5
        if not once:
            least, half = parts[i, LEAST], (parts[i, MOST] - parts[i, LEAST]) / 2
        r, b = r + (least + half) * own_r, b + (least + half) * own_b
        count, angle = _appended(sides, count, angle, weights[owner, ANGLE], own_r, own_b, half)
    if most < fewest:
        return floor, 0.0
    guess = phi_above(objective, likely_r, likely_b, 0.0) if likely >= fewest else 0.0
    if once and undecided <= _FEW:
        return _best_combination(paths, goal, sifted, undecided, held), guess
    bound = highest_in_zonotope(objective, r, b, sides, count, paths.slack, floor)
    if not once and bound > floor:
        bound = min(bound, _affine_bound(paths, goal, sifted, undecided, held, sides))
    return bound, guess


@inlined
def _appended(
    sides: Floats, count: int, last_angle: float, angle: float, r: float, b: float, size: float
) -> tuple[int, float]:
    """Add an owner's shares times `size` to the last side if they are parallel, or as a new one."""
    if angle != last_angle:
        sides[count, 0] = sides[count, 1] = 0.0
        count += 1
    size = -size if b < 0.0 or (b == 0.0 and r < 0.0) else size
    sides[count - 1, 0] += size * r
    sides[count - 1, 1] += size * b
    return count, angle


@inlined
def _best_combination(paths: Paths, goal: Goal, sifted: Sifted, owners: int, held: Held) -> float:
    weights, (objective, fewest, best) = paths.owners, goal
    for chosen in range(1 << owners):
        r, b, count = held
        for i in range(owners):
            if chosen >> i & 1:
                owner = sifted.owners[i]
                r, b = r + weights[owner, R], b + weights[owner, B]
                count += weights[owner, COUNT]
        if count >= fewest and abs(b) <= objective.max_share + paths.slack:
            for sign in (1.0, -1.0):
                best = phi_near(objective, r, b, sign, paths.slack, best)
    return best


@inlined
def _affine_bound(
    paths: Paths, goal: Goal, sifted: Sifted, undecided: int, held: Held, sides: Floats
) -> float:
    """A zonotope with a side for each of the box's four numbers, and for the owners' errors."""
    weights, owners, parts = paths.owners, sifted.owners, sifted.parts
    r, b, _ = held
    count, angle = NONE, -1.0
    for i in range(undecided):
        owner = np.uint64(owners[i])
        own_r, own_b, error = weights[owner, R], weights[owner, B], parts[i, ERROR]
        r, b = r + parts[i, MIDDLE] * own_r, b + parts[i, MIDDLE] * own_b
        count, angle = _appended(sides, count, angle, weights[owner, ANGLE], own_r, own_b, error)
    for slope in range(SLOPES, ERROR):
        side_r = side_b = 0.0
        for i in range(undecided):
            owner = np.uint64(owners[i])
            side_r += parts[i, slope] * weights[owner, R]
            side_b += parts[i, slope] * weights[owner, B]
        count = with_side(sides, count, side_r, side_b)
    return highest_in_zonotope(goal.objective, r, b, sides, count, paths.slack, goal.floor)
