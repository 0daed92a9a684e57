"""Local search from one candidate.

A climber looks at the regions within its reach, moves to the best, and halves its reach once that
is near. It works on the band of pieces that those regions differ in, so steps get cheaper as they
get finer.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import Pieces
from trajscan.sampling.tables import SumTable
from trajscan.search.polish.bands import Band, countable, narrowed, table_band
from trajscan.search.problem import Space
from trajscan.shapes import Geometry

# Steps on a small band are cheap, and its score is rough, so they try more regions.
_LEAST_EFFORT, MOST_EFFORT = 16, 128
_PIECES_FOR_A_TRIAL = 250  # Scoring one costs as much as a pass over so many.
_NEAR = 0.5
_ROUNDING = 1 + 1e-9
_ROOM_IN_REACHES = 3.0


class Climber(NamedTuple):
    region: Geometry
    score: float
    reach: float
    last_reach: float
    room: Band
    """A wider band, from which those of the next steps are cut."""
    trials: Floats = np.empty((0, 0))
    """Those of its last step."""


class Climb(NamedTuple):
    """Kernels that take a climber up to so many steps further."""

    on_pieces: Callable[[Pieces, Band, int, Space, Climber], Climber]
    """With the band of all the pieces."""
    on_table: Callable[[SumTable, int, Space, Climber], Climber]


Improve = Callable[[Pieces, Ints, Floats, Any, float, int, Space], Floats]
"""A shape's own step. It takes the pieces, those of the band, the shares deeper inside, a region,
a reach and about how many passes to spend; and gives some good regions within reach. Each is a row
of its numbers and then its score, which is 0 in a row to be ignored.
"""


def climbing_with(improve: Improve) -> Climb:
    """The kernels that climb by one shape's steps."""

    @inlined
    def step(near: tuple[Pieces, Ints, Floats], space: Space, climber: Climber) -> Climber:
        (pieces, members, base), (region, score, reach, last_reach, room, _) = near, climber
        effort = space.budget // (len(members) + _PIECES_FOR_A_TRIAL) // 16 * 16
        effort = min(max(effort, _LEAST_EFFORT), MOST_EFFORT)
        trials = improve(pieces, members, base, region, reach, effort, space)
        better, better_score = region, 0.0
        for trial in trials:
            if trial[-1] > better_score * _ROUNDING:
                better, better_score = region.from_row(trial), trial[-1]
        moved = region.distance(better, (space.x, space.y, space.radius))
        if moved < _NEAR * reach or better_score <= score * (1 + 1e-4):
            reach /= 2
        return Climber(better, better_score, reach, last_reach, room, trials)

    @kernel
    def on_pieces(
        pieces: Pieces, whole: Band, steps: int, space: Space, climber: Climber
    ) -> Climber:
        for _ in range(steps):
            region, score, reach, last_reach, room, trials = climber
            if reach < last_reach:
                break
            away = room.region.distance(region, (space.x, space.y, space.radius))
            wide = _ROOM_IN_REACHES * reach
            if away + reach > room.reach:
                room = narrowed(pieces, whole, region, wide)
            elif away + wide < room.reach:
                room = narrowed(pieces, room, region, wide)
            near = countable(pieces, narrowed(pieces, room, region, reach), space.core)
            climber = step(near, space, Climber(region, score, reach, last_reach, room, trials))
        return climber

    @kernel
    def on_table(table: SumTable, steps: int, space: Space, climber: Climber) -> Climber:
        for _ in range(steps):
            if climber.reach < climber.last_reach:
                break
            climber = step(table_band(table, climber.region, climber.reach), space, climber)
        return climber

    return Climb(on_pieces, on_table)
