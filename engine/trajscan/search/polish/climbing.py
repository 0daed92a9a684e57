"""Local search from one candidate.

A climber looks at the regions within its reach, moves to the best, and halves its reach once that
is near. It works on the band of pieces that those regions differ in, so steps get cheaper as they
get finer.
"""

from typing import NamedTuple

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import Pieces
from trajscan.search.families.disk import disk_distance, improve_disk
from trajscan.search.families.halfplane import halfplane_distance, improve_halfplane
from trajscan.search.families.rectangle import improve_rectangle, rectangle_distance
from trajscan.search.polish.bands import Band, countable, narrowed
from trajscan.search.space import Space
from trajscan.shapes.geometry import DISK, RECTANGLE, Encoded

# Steps on a small band are cheap, and its score is rough, so they try more regions.
_LEAST_EFFORT, _MOST_EFFORT = 16, 128
_NEAR = 0.5
_ROOM_IN_REACHES = 3.0


class Climber(NamedTuple):
    region: Encoded
    score: float
    reach: float
    last_reach: float
    room: Band
    """A wider band, from which those of the next steps are cut."""


@kernel
def climb(pieces: Pieces, everything: Band, climber: Climber, steps: int, space: Space) -> Climber:
    region, score, reach, last_reach, room = climber
    for _ in range(steps):
        if reach < last_reach:
            break
        away, wide = distance(room.region, region, space), _ROOM_IN_REACHES * reach
        if away + reach > room.reach:
            room = narrowed(pieces, everything, region, wide)
        elif away + wide < room.reach:
            room = narrowed(pieces, room, region, wide)
        near, members, base = countable(pieces, narrowed(pieces, room, region, reach), space.core)
        effort = min(
            max(space.budget // (len(members) + 1) // 16 * 16, _LEAST_EFFORT), _MOST_EFFORT
        )
        better, better_score = _improve(near, members, base, region, reach, effort, space)
        if distance(region, better, space) < _NEAR * reach or better_score <= score * (1 + 1e-4):
            reach /= 2
        region, score = better, better_score
    return Climber(region, score, reach, last_reach, room)


@inlined
def _improve(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    region: Encoded,
    reach: float,
    effort: int,
    space: Space,
) -> tuple[Encoded, float]:
    """The best region within reach and its score, for the work of about `effort` passes."""
    if region[0] == DISK:
        return improve_disk(pieces, members, base, region, reach, effort, space)
    if region[0] == RECTANGLE:
        return improve_rectangle(pieces, members, base, region, reach, effort, space)
    return improve_halfplane(pieces, members, base, region, reach, effort, space)


@inlined
def distance(one: Encoded, other: Encoded, space: Space) -> float:
    """The furthest that the edge moves between two regions of one shape."""
    if one[0] == DISK:
        return disk_distance(one, other)
    if one[0] == RECTANGLE:
        return rectangle_distance(one, other)
    return halfplane_distance(one, other, space)
