"""Bound the boxes six levels below a box all at once, with a SIMD lane for each.

These are its cells. A chord is loaded once for all of them, which costs far less than sifting each.
Lanes are in single precision, with lengths in units of the box's width and margins to match.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, switch
from trajscan.proving.bounding import Goal
from trajscan.proving.boxes import BOXES, Domain, tightened
from trajscan.proving.boxes.base import ZERO, Box, Cells, is_empty, widest_of
from trajscan.proving.paths import FIRST, LAST, OWNER, RAY, B, Paths, R, Stretches
from trajscan.proving.sifting import Held
from trajscan.proving.zonotopes import highest_in_zonotope
from trajscan.scores.objective import Objective

LEVELS = 6
CELLS = 1 << LEVELS

Lanes = NDArray[np.float32]
_LEAST, _SIZE = 4 * CELLS, 6 * CELLS
"""`Lanes` has rows, end to end: the cells' four numbers, and then the least and the most of one
owner that each cell's regions hold."""
_BATCH, _CHORD, _WEIGHT = 128, 11, 10
_LONGEST_SUM, _SUM_ROUNDING = 256, 2e-5
_ONE = np.uint64(1)

HAS_CELLS = tuple(boxes.cells is not None for boxes in BOXES.values())
"""By `Domain.shape`."""


class CellRoom(NamedTuple):
    middles: Floats
    """A row for each of the four numbers, and a column for each cell, in the order of the tree."""
    lanes: Lanes
    chords: Lanes
    sums: Floats
    """For each ray, a row with the least that each cell holds of it, and one with the most."""
    sides: Floats

    @classmethod
    def of(cls, paths: Paths) -> "CellRoom":
        sums = np.empty(2 * CELLS * len(paths.rays))
        return cls(
            np.empty((4, CELLS)),
            np.empty(_SIZE, np.float32),
            np.zeros(_BATCH * _CHORD, np.float32),
            sums,
            np.empty((len(paths.rays), 2)),
        )


def _summing(cells: Cells | None, shape: str) -> Callable[..., None]:
    """A function that adds up what each cell holds of some stretches, at least and at most."""
    if cells is None:
        return inlined(lambda *_: None)
    chord_for, overlap, fraction = cells

    def add_up(
        paths: Paths,
        stretches: Stretches,
        objective: Objective,
        cell: Box,
        unit: float,
        rounding: float,
        room: CellRoom,
    ) -> None:
        x, y, deviations, along, _, weights, _, _ = paths
        middles, lanes, chords, sums, _ = room
        once, count, added = len(along) == 0, middles.shape[1], 0
        for k in range(len(stretches)):
            # Chords are made ready in batches, so that the lanes do not wait for their divisions.
            for j in range(min(_BATCH, len(stretches) - k) if k % _BATCH == 0 else 0):
                at = np.uint64(k + j)
                p, q = np.uint64(stretches[at, FIRST]), np.uint64(stretches[at, LAST])
                middle = (p + q) >> _ONE
                margin = deviations[middle] * (middle != p) + rounding
                ready = chord_for(cell, (x[p], y[p], x[q], y[q]), margin, unit)
                for i in range(len(ready)):
                    chords[j * _CHORD + i] = ready[i]
                chords[j * _CHORD + _WEIGHT] = 1.0 if once else along[q] - along[p] * (p != q)
            c = (k & _BATCH - 1) * _CHORD
            chord = (
                chords[c],
                chords[c + 1],
                chords[c + 2],
                chords[c + 3],
                chords[c + 4],
                chords[c + 5],
                chords[c + 6],
                chords[c + 7],
                chords[c + 8],
                chords[c + 9],
            )
            size, owner = chords[c + _WEIGHT], np.uint64(stretches[k, OWNER])
            # A hot spot never gains by more of the unrecorded, and hardly by less of the recorded.
            place, is_hot = weights[owner, RAY], not objective.low
            needs_most = not is_hot or weights[owner, R] > 0.0
            needs_least = not is_hot or place > 0.0 or objective.max_share < np.inf
            for side in range(0 if needs_least else 1, 2 if needs_most else 1):
                way, row = 2 * side - 1, np.uint64(_LEAST + side * CELLS)
                for i in range(count if once else 0):
                    offset = lanes[i], lanes[CELLS + i], lanes[2 * CELLS + i], lanes[3 * CELLS + i]
                    is_in = overlap(offset, chord, way) > ZERO
                    lanes[row + np.uint64(i)] = size if is_in else lanes[row + np.uint64(i)]
                for i in range(0 if once else count):
                    offset = lanes[i], lanes[CELLS + i], lanes[2 * CELLS + i], lanes[3 * CELLS + i]
                    lanes[row + np.uint64(i)] += size * fraction(offset, chord, way)
            added += not once
            if k + 1 == len(stretches) or stretches[k + 1, OWNER] != owner or added == _LONGEST_SUM:
                added, whole = 0, weights[owner, R] + weights[owner, B]
                for ray in range(int(place), int(np.ceil(place)) + 1):
                    part, row = whole * (1.0 - abs(place - ray)), np.uint64(2 * CELLS * ray)
                    for i in range(2 * count):
                        sums[row + np.uint64(i)] += part * lanes[_LEAST + i]
                for i in range(2 * count):
                    lanes[_LEAST + i] = ZERO

    add_up.__qualname__ += f"_{shape}"  # Compiled names must differ.
    return inlined(add_up)


_add_up = switch([_summing(boxes.cells, shape) for shape, boxes in BOXES.items()])


@inlined
def bound_cells(
    paths: Paths,
    domain: Domain,
    goal: Goal,
    box: Box,
    stretches: Stretches,
    held: Held,
    room: CellRoom,
    bounds: Floats,
) -> float:
    """Write the cells' `bounds` and give the highest, from what a sift of the box left."""
    (middles, lanes, _, sums, sides), rays = room, paths.rays
    highest, unit = 0.0, 1.0 / widest_of(box, domain.scales)[1]
    cell = _lay_out(box, domain, unit, middles, lanes)
    sums[:] = 0.0
    _add_up(
        domain.shape, paths, stretches, goal.objective, cell, unit, domain.limits.rounding, room
    )
    error = _SUM_ROUNDING if len(paths.along) else 0.0
    for i in range(len(bounds)):
        one = middles[0, i], middles[1, i], middles[2, i], middles[3, i]
        bounds[i] = 0.0
        if not is_empty(tightened(domain.shape, one + cell[4:], domain.limits)):
            r, b, _ = held
            for ray, share in enumerate(rays):
                least, most = sums[2 * CELLS * ray + i], sums[2 * CELLS * ray + CELLS + i]
                least = least * (1.0 - error)
                half = max(most * (1.0 + error) - least, 0.0) / 2
                r, b = r + (least + half) * share, b + (least + half) * (1.0 - share)
                sides[ray, 0], sides[ray, 1] = half * share, half * (1.0 - share)
            objective, _, floor = goal
            bounds[i] = highest_in_zonotope(objective, r, b, sides, len(rays), paths.slack, floor)
            highest = max(highest, bounds[i])
    return highest


@inlined
def _lay_out(box: Box, domain: Domain, unit: float, middles: Floats, lanes: Lanes) -> Box:
    """Write the cells' numbers, in lanes as offsets from the box's, and give the middle cell."""
    middles[:] = 0.0
    for level in range(LEVELS):
        axis, _ = widest_of(box, domain.scales)
        a, b, c, d = box[4:]
        a, b, c, d = (
            a / (1 + (axis == 0)),
            b / (1 + (axis == 1)),
            c / (1 + (axis == 2)),
            d / (1 + (axis == 3)),
        )
        box = box[0], box[1], box[2], box[3], a, b, c, d
        for i in range(CELLS):
            middles[axis, i] += box[4 + axis] * (2 * (i >> (LEVELS - 1 - level) & 1) - 1)
    for axis in range(4):
        for i in range(CELLS):
            lanes[axis * CELLS + i] = middles[axis, i] * unit
            middles[axis, i] += box[axis]
    lanes[_LEAST:] = 0.0
    return box
