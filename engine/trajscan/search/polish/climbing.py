"""Local search from one candidate.

A climber looks at the regions within its reach, moves to the best, and halves its reach once that
is near. It works on the band of pieces that those regions differ in, so steps get cheaper as they
get finer.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.sampling.pieces import Pieces
from trajscan.search.polish.bands import Band, countable, narrowed
from trajscan.search.problem import Space
from trajscan.shapes import Geometry

# Steps on a small band are cheap, and its score is rough, so they try more regions.
_LEAST_EFFORT, _MOST_EFFORT = 16, 128
_NEAR = 0.5
_ROOM_IN_REACHES = 3.0


class Climber(NamedTuple):
    region: Geometry
    score: float
    reach: float
    last_reach: float
    room: Band
    """A wider band, from which those of the next steps are cut."""


Climb = Callable[[Pieces, Band, int, Space, Climber], Climber]
Improve = Callable[[Pieces, Ints, Floats, Any, float, int, Space], tuple[Any, float]]
"""A shape's own step. It takes the pieces, those of the band, the shares deeper inside, a region,
a reach and about how many passes to spend; and gives the best region within reach, and its score.
"""


def climbing_with(improve: Improve) -> Climb:
    """The kernel that climbs by one shape's steps."""

    @kernel
    def climb(pieces: Pieces, whole: Band, steps: int, space: Space, climber: Climber) -> Climber:
        """The climber after up to so many steps. `whole` is the band of all the pieces."""
        region, score, reach, last_reach, room = climber
        circle = space.x, space.y, space.radius
        for _ in range(steps):
            if reach < last_reach:
                break
            away, wide = room.region.distance(region, circle), _ROOM_IN_REACHES * reach
            if away + reach > room.reach:
                room = narrowed(pieces, whole, region, wide)
            elif away + wide < room.reach:
                room = narrowed(pieces, room, region, wide)
            band = narrowed(pieces, room, region, reach)
            near, members, base = countable(pieces, band, space.core)
            effort = space.budget // (len(members) + 1) // 16 * 16
            effort = min(max(effort, _LEAST_EFFORT), _MOST_EFFORT)
            better, better_score = improve(near, members, base, region, reach, effort, space)
            if region.distance(better, circle) < _NEAR * reach or better_score <= score * (
                1 + 1e-4
            ):
                reach /= 2
            region, score = better, better_score
        return Climber(region, score, reach, last_reach, room)

    return climb
