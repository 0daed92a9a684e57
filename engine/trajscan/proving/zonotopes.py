"""The highest score among the shares that a box's regions might hold.

Each undecided owner may add any part of its shares, so the possible (r, b) fill a zonotope: a
polygon with two sides parallel to each owner's shares. Φ rises with |r - b| and is convex, so it is
highest at a corner. With yes/no labels, that corner has all the recorded and none of the others.
"""

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined
from trajscan.scores.bernoulli import BERNOULLI
from trajscan.scores.objective import LINEAR_CODE, SCORES, Objective, phi_above
from trajscan.shapes.segments import slab_span

_BERNOULLI_CODE = list(SCORES).index(BERNOULLI.name)


@inlined
def phi_near(
    objective: Objective, r: float, b: float, sign: float, slack: float, floor: float
) -> float:
    """The most that Φ can be within `slack` of two shares, whatever the limits, or else `floor`.

    `sign` is 1 for shares with r above b, and -1 for those with r below b.
    """
    r, b = r + sign * slack, b - sign * slack
    if objective.score != LINEAR_CODE:
        r, b = min(max(r, 0.0), 1.0), min(max(b, 0.0), 1.0)
    if sign * (r - b) <= 0.0:
        return floor
    score, high, low, _, parameter, _, _ = objective
    unlimited = Objective(score, high, low, np.inf, parameter, 0.0, 0.0)
    return max(floor, phi_above(unlimited, r, b, floor))


@inlined
def _is_convex_at(objective: Objective, r: float, b: float, slack: float) -> bool:
    """Scores cut off shares that are beyond 0 or 1, as does Bernoulli that of the unrecorded."""
    if objective.score == LINEAR_CODE:
        return True
    odds = objective.parameter if objective.score == _BERNOULLI_CODE else 0.0
    others = b - odds * (r - b)
    return max(max(abs(r - 0.5), abs(b - 0.5)), abs(others - 0.5) - 2 * odds * slack) <= 0.5 + slack


@inlined
def highest_in_zonotope(
    objective: Objective, r: float, b: float, sides: Floats, count: int, slack: float, floor: float
) -> float:
    """The highest Φ within `max_share` of (r, b) plus from -1 to 1 times each side, or `floor`.

    The first `count` rows of `sides` each hold an r and a b >= 0, in falling order of r / b.
    """
    all_r = all_b = 0.0
    for i in range(count):
        all_r, all_b = all_r + sides[i, 0], all_b + sides[i, 1]
    limit = objective.max_share + slack
    for sign in (1.0, -1.0):
        if not (objective.high if sign > 0.0 else objective.low):
            continue
        r0, b0 = r - sign * all_r, b - sign * all_b
        if abs(b0) <= limit:
            floor = phi_near(objective, r0, b0, sign, slack, floor)
        for i in range(count):
            dr, db = 2 * sign * sides[i, 0], 2 * sign * sides[i, 1]
            enter, leave = slab_span(-limit, limit, b0, b0 + db)
            if enter <= leave:
                r1, b1, r2, b2 = r0 + enter * dr, b0 + enter * db, r0 + leave * dr, b0 + leave * db
                if enter > 0.0 or leave == 0.0:
                    floor = phi_near(objective, r1, b1, sign, slack, floor)
                is_convex = _is_convex_at(objective, r1, b1, slack)
                if not (is_convex and _is_convex_at(objective, r2, b2, slack)):
                    r2, b2 = sign * max(sign * r1, sign * r2), b1
                floor = phi_near(objective, r2, b2, sign, slack, floor)
            r0, b0 = r0 + dr, b0 + db
    return floor


@inlined
def with_side(sides: Floats, count: int, r: float, b: float) -> int:
    """Put one more side in its place among the first `count`, and give their new number."""
    if r == 0.0 and b == 0.0:
        return count
    if b < 0.0 or (b == 0.0 and r < 0.0):
        r, b = -r, -b
    place = count
    while place and r * sides[place - 1, 1] >= sides[place - 1, 0] * b:
        sides[place, 0], sides[place, 1] = sides[place - 1, 0], sides[place - 1, 1]
        place -= 1
    sides[place, 0], sides[place, 1] = r, b
    return count + 1
