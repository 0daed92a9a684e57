"""Bound the boxes six levels below a box all at once, with a SIMD lane for each.

These are its cells. A chord is loaded once for all of them, which costs far less than sifting each.
Lanes are in single precision, with lengths in units of the box's width and margins to match.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, switch
from trajscan.proving.bounding import Goal
from trajscan.proving.boxes import BOXES, Domain, tightened
from trajscan.proving.boxes.base import ZERO, Box, Cells, Singles, is_empty, widest_of
from trajscan.proving.lanes import (
    LANES,
    add_to,
    copies,
    greater,
    is_positive,
    lanes_at,
    widen_loops,
)
from trajscan.proving.measuring import LENGTH, MARGIN, WEIGHT, X0, X1, Y0, Y1
from trajscan.proving.paths import OWNER, RAY, B, Paths, R
from trajscan.proving.sifting import Held, Sifted, load_chords
from trajscan.proving.zonotopes import highest_in_zonotope
from trajscan.scores.objective import Objective

CELLS = LANES
LEVELS = CELLS.bit_length() - 1

_CHORD = 10
"""The most numbers that `Cells.chord_for` gives."""
_SUM_ROUNDING = 2e-5
"""Of a sum over one block, in single precision."""

HAS_CELLS = tuple(boxes.cells is not None for boxes in BOXES.values())
"""By `Domain.shape`."""


class CellRoom(NamedTuple):
    middles: Floats
    """A row for each of the four numbers, and a column for each cell, in the order of the tree."""
    offsets: NDArray[np.float32]
    """The same rows end to end, from the box's middle and in units of its width."""
    chords: NDArray[np.float32]
    """A row for each number of a block of chords."""
    sums: Floats
    """For each ray, a row with the least that each cell holds of it, and one with the most."""
    sides: Floats

    @classmethod
    def of(cls, paths: Paths) -> "CellRoom":
        sums = np.empty(2 * CELLS * len(paths.rays))
        return cls(
            np.empty((4, CELLS)),
            np.empty(4 * CELLS, np.float32),
            np.zeros(_CHORD * LENGTH, np.float32),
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
        sifted: Sifted,
        start: int,
        stop: int,
        objective: Objective,
        cell: Box,
        unit: float,
        rounding: float,
        room: CellRoom,
    ) -> None:
        weights, stretches, block = paths.owners, sifted.stretches, sifted.block
        _, offsets, chords, sums, _ = room
        once, is_hot = len(paths.along) == 0, not objective.low
        at = (
            lanes_at(offsets, 0),
            lanes_at(offsets, CELLS),
            lanes_at(offsets, 2 * CELLS),
            lanes_at(offsets, 3 * CELLS),
        )
        least = most = copies(ZERO)
        widen_loops()
        for first in range(start, stop, LENGTH):
            size, i = min(LENGTH, stop - first), 0
            load_chords(paths, sifted, first, size, rounding)
            for j in range(size):
                ends = block[X0 + j], block[Y0 + j], block[X1 + j], block[Y1 + j]
                ready = chord_for(cell, ends, block[MARGIN + j], unit)
                for k in range(len(ready)):
                    chords[k * LENGTH + j] = ready[k]
            while i < size:
                owner = stretches[np.uint64(first + i), OWNER]
                # A hot spot never gains by more unrecorded weight, and hardly by less recorded.
                place, whole = weights[owner, RAY], weights[owner, R] + weights[owner, B]
                needs_most = not is_hot or weights[owner, R] > 0.0
                needs_least = not is_hot or place > 0.0 or objective.max_share < np.inf
                while i < size and stretches[np.uint64(first + i), OWNER] == owner:
                    chord, weight = _chord_at(chords, i), np.float32(block[np.uint64(WEIGHT + i)])
                    if once:
                        least = greater(least, overlap(at, chord, -1)) if needs_least else least
                        most = greater(most, overlap(at, chord, 1)) if needs_most else most
                    else:
                        least = least + weight * fraction(at, chord, -1) if needs_least else least
                        most = most + weight * fraction(at, chord, 1) if needs_most else most
                    i += 1
                if once and first + i < stop and stretches[first + i, OWNER] == owner:
                    continue  # It goes on in the next block.
                least, most = (is_positive(least), is_positive(most)) if once else (least, most)
                for ray in range(int(place), int(np.ceil(place)) + 1):
                    part = whole * (1.0 - abs(place - ray))
                    if needs_least:
                        add_to(sums, 2 * CELLS * ray, least, part)
                    if needs_most:
                        add_to(sums, 2 * CELLS * ray + CELLS, most, part)
                least = most = copies(ZERO)

    add_up.__qualname__ += f"_{shape}"  # Compiled names must differ.
    return inlined(add_up)


@inlined
def _chord_at(chords: NDArray[np.float32], i: int) -> Singles:
    def at(row: int) -> Any:
        return chords[np.uint64(row * LENGTH + i)]

    return at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7), at(8), at(9)


_add_up = switch([_summing(boxes.cells, shape) for shape, boxes in BOXES.items()])


@inlined
def bound_cells(
    paths: Paths,
    domain: Domain,
    goal: Goal,
    box: Box,
    sifted: Sifted,
    start: int,
    stop: int,
    held: Held,
    room: CellRoom,
    bounds: Floats,
) -> float:
    """Write the cells' `bounds` and give the highest, from the stretches that a sift left."""
    (middles, offsets, _, sums, sides), rays = room, paths.rays
    highest, unit = 0.0, 1.0 / widest_of(box, domain.scales)[1]
    cell = _lay_out(box, domain, unit, middles, offsets)
    sums[:] = 0.0
    _add_up(
        domain.shape,
        paths,
        sifted,
        start,
        stop,
        goal.objective,
        cell,
        unit,
        domain.limits.rounding,
        room,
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
def _lay_out(
    box: Box, domain: Domain, unit: float, middles: Floats, offsets: NDArray[np.float32]
) -> Box:
    """Write the cells' numbers, and their offsets from the box's, and give the middle cell."""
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
            offsets[axis * CELLS + i] = middles[axis, i] * unit
            middles[axis, i] += box[axis]
    return box
