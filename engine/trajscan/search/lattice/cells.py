"""Pieces drawn into the cells of one tile.

A tile is CORE by CORE cells, on which regions are anchored, and a halo that they may reach into.
Where shares add up, a cell holds their sums. Where owners count once, it holds a bit an owner.
A piece is drawn as evenly spaced dots, at most a cell apart in x and in y.
"""

import numpy as np

from trajscan._core.arrays import Floats, Ints, Words
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import VECTOR_BYTES
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, R
from trajscan.shapes.segments import slab_span

CORE = VECTOR_BYTES // 8
HALO = 4
MARGIN = HALO + 1
"""The halo and a rim, which no region reads. Dots outside the tile fall there, with no test."""
SIDE = CORE + 2 * MARGIN
CELLS = SIDE * SIDE
_SHORT = 12

WORD = 64
MIXED = 2
"""The kind of an owner whose shares are neither of the two usual pairs."""

Window = tuple[float, float, float]
"""The corner of a tile's rim, and the side of a cell."""


def usual_shares(rows: Floats) -> Floats:
    """The shares of a recorded and of an unrecorded owner. A yes/no label has no others."""
    recorded = rows[:, R] > 0
    return rows[[recorded.argmax(), recorded.argmin()], R:].copy()


@kernel
def draw_sums(rows: Floats, members: Ints, window: Window) -> Floats:
    """Draw the member pieces: a row of the cells' recorded shares, and one of their baseline."""
    sums = np.zeros((2, CELLS))
    for piece in members:
        x, y, dx, dy, steps = stride(rows, piece, window)
        x, y, r, b = x + dx / 2, y + dy / 2, rows[piece, R] / steps, rows[piece, B] / steps
        for dot in dots_near(SIDE, x, y, dx, dy, steps):
            cell = cell_at(SIDE, x + dot * dx, y + dot * dy)
            sums[0, cell] += r
            sums[1, cell] += b
    return sums


@kernel
def draw_owners(
    rows: Floats, owners: Ints, members: Ints, window: Window, usual: Floats
) -> tuple[Words, Ints, Floats]:
    """Draw the member pieces as bits, one for each trajectory that owns some of them.

    It gives planes (a 64-bit word for every cell), the kind of each plane, and the shares behind
    each bit. The 64 owners of a plane are of one kind, so counting bits is enough to weigh them.
    """
    count, previous = 0, -1
    for piece in members:
        count += owners[piece] != previous
        previous = owners[piece]
    capacity = count // WORD + MIXED + 1
    planes = np.empty((capacity, CELLS), np.uint64)
    kinds, shares = np.empty(capacity, np.int64), np.empty((capacity * WORD, 2))
    next_slots = np.zeros(MIXED + 1, np.int64)
    used, previous, plane, bit = 0, -1, np.uint64(0), np.uint64(0)
    for piece in members:
        if owners[piece] != previous:
            previous, r, b = owners[piece], rows[piece, R], rows[piece, B]
            kind = 0
            while kind < MIXED and (r != usual[kind, 0] or b != usual[kind, 1]):
                kind += 1
            if next_slots[kind] % WORD == 0:
                next_slots[kind], kinds[used] = used * WORD, kind
                for cell in range(CELLS):
                    planes[used, cell] = 0
                used += 1
            slot = next_slots[kind]
            next_slots[kind] += 1
            shares[slot, 0], shares[slot, 1] = r, b
            plane, bit = np.uint64(slot // WORD), np.uint64(1) << np.uint64(slot % WORD)
        x, y, dx, dy, steps = stride(rows, piece, window)
        for dot in dots_near(SIDE, x, y, dx, dy, steps + 1):
            planes[plane, cell_at(SIDE, x + dot * dx, y + dot * dy)] |= bit
    return planes[:used], kinds[:used], shares


@inlined
def stride(rows: Floats, piece: int, window: Window) -> tuple[float, float, float, float, int]:
    """A piece's start and step, in cells from the corner of the rim, and its number of steps."""
    left, bottom, scale = window[0], window[1], 1.0 / window[2]
    run = (rows[piece, X1] - rows[piece, X0]) * scale
    rise = (rows[piece, Y1] - rows[piece, Y0]) * scale
    steps = int(max(abs(run), abs(rise))) + 1
    x, y = (rows[piece, X0] - left) * scale, (rows[piece, Y0] - bottom) * scale
    return x, y, run / steps, rise / steps, steps


@inlined
def dots_near(side: int, x: float, y: float, dx: float, dy: float, dots: int) -> range:
    if dots <= _SHORT:
        return range(0, dots)
    enter_x, leave_x = slab_span(0.0, side, x, x + dots * dx)
    enter_y, leave_y = slab_span(0.0, side, y, y + dots * dy)
    enter, leave = max(enter_x, enter_y), min(leave_x, leave_y)
    return range(int(enter * dots), min(int(leave * dots) + 1, dots))


@inlined
def cell_at(side: int, x: float, y: float) -> np.uint64:
    last = side - 1.0
    return np.uint64(int(min(max(y, 0.0), last)) * side + int(min(max(x, 0.0), last)))
