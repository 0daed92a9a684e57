"""Pieces drawn into the cells of one tile.

A tile is CORE by CORE cells, on which regions are anchored, and a halo that they may reach into.
Where shares add up, a cell holds their sums. Where owners count once, it holds a bit an owner.
A piece is drawn as evenly spaced dots, at most a cell apart in x and in y.
"""

from typing import Any

import numpy as np

from trajscan._core.arrays import Floats, Ints, Words
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import DOTS, VECTOR_BYTES, prefetch, store_cells
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, R
from trajscan.sampling.tables import SumTable, block_sum
from trajscan.shapes.segments import slab_span

CORE = VECTOR_BYTES // 8
HALO = 4
MARGIN = HALO + 1
"""The halo and a rim, which no region reads. Dots outside the tile fall there, with no test."""
SIDE = CORE + 2 * MARGIN
CELLS = SIDE * SIDE
AHEAD = 16
"""A tile's pieces lie far apart in memory, so each is asked for this many turns before its own."""
_BLOCK = 128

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
def read_sums(table: SumTable, window: Window) -> Floats:
    """`draw_sums` from a table, each of whose cells counts where its centre is."""
    left, bottom, cell = window
    height, width = table.recorded.shape
    columns, lines = np.empty(SIDE + 1, np.int64), np.empty(SIDE + 1, np.int64)
    for i in range(SIDE + 1):
        columns[i] = int(min(max((left + i * cell - table.x) / table.cell + 0.5, 0), width - 1))
        lines[i] = int(min(max((bottom + i * cell - table.y) / table.cell + 0.5, 0), height - 1))
    sums = np.empty((2, CELLS))
    for j in range(SIDE):
        for i in range(SIDE):
            block = columns[i], lines[j], columns[i + 1], lines[j + 1]
            sums[0, j * SIDE + i] = block_sum(table.recorded, block)
            sums[1, j * SIDE + i] = block_sum(table.baseline, block)
    return sums


@kernel
def draw_owners(
    rows: Floats, owners: Ints, members: Ints, window: Window, usual: Floats
) -> tuple[Words, Ints, Floats, Ints]:
    """Draw the member pieces as bits, one for each trajectory that owns some of them.

    It gives planes (a 64-bit word for every cell), the kind of each plane, and the shares and a
    piece behind each bit. The 64 owners of a plane are of one kind, so counting bits weighs them.
    """
    capacity = min(len(members), owners[members[-1]] - owners[members[0]]) // WORD + MIXED + 2
    planes = np.empty((capacity, CELLS), np.uint64)
    kinds, shares = np.empty(capacity, np.int64), np.empty((capacity * WORD, 2))
    behind, next_slots = np.zeros(capacity * WORD, np.int64), np.zeros(MIXED + 1, np.int64)
    lines, cells = np.empty((6, _BLOCK + 8)), np.empty(_BLOCK * (SIDE + 4) + DOTS, np.uint32)
    lasts, ends = np.empty(_BLOCK, np.int64), np.empty(_BLOCK, np.int64)
    used, previous, slot = 0, -1, 0
    for first in range(0, len(members), _BLOCK):
        block, start = members[first : first + _BLOCK], 0
        count = _fetch_lines(lines, lasts, rows, owners, members, first)
        _list_cells(cells, ends, lines, len(block), window)
        for last in lasts[:count]:
            piece = np.uint64(block[last])
            if owners[piece] != previous:
                previous, r, b = owners[piece], rows[piece, R], rows[piece, B]
                is_first = (r == usual[0, 0]) & (b == usual[0, 1])
                kind = (1 - is_first) * (MIXED - ((r == usual[1, 0]) & (b == usual[1, 1])))
                if next_slots[kind] % WORD == 0:
                    next_slots[kind], kinds[used] = used * WORD, kind
                    for cell in range(CELLS):
                        planes[used, cell] = 0
                    used += 1
                slot = next_slots[kind]
                next_slots[kind] += 1
                shares[slot, 0], shares[slot, 1], behind[slot] = r, b, piece
            plane, bit = np.uint64(slot // WORD), np.uint64(1) << np.uint64(slot % WORD)
            for i in range(np.uint64(start), np.uint64(ends[last])):
                planes[plane, cells[i]] |= bit
            start = ends[last]
    return planes[:used], kinds[:used], shares, behind


@inlined
def _fetch_lines(
    lines: Floats, lasts: Ints, rows: Floats, owners: Ints, members: Ints, first: int
) -> int:
    """Copy a block of members' ends into rows of `lines`, and whether each goes on from the last.

    It lists the place of each owner's last piece in the block, and gives their number.
    """
    size, count = min(_BLOCK, len(members) - first), np.uint64(0)
    x, y, owner = np.nan, np.nan, owners[members[first]]
    for i in range(size):
        piece = np.uint64(members[np.uint64(first + i)])
        ahead = members[np.uint64(min(first + i + AHEAD, len(members) - 1))]
        prefetch(rows, 6 * ahead)
        prefetch(owners, ahead)
        is_same, owner = owners[piece] == owner, owners[piece]
        lasts[count] = i - 1
        count += np.uint64(not is_same)
        lines[0, i], lines[1, i] = rows[piece, X0], rows[piece, Y0]
        lines[4, i] = is_same & (rows[piece, X0] == x) & (rows[piece, Y0] == y)
        lines[2, i], lines[3, i] = x, y = rows[piece, X1], rows[piece, Y1]
    lasts[count] = size - 1
    return int(count) + 1


@inlined
def _list_cells(cells: Any, ends: Ints, lines: Floats, size: int, window: Window) -> None:
    """List the cells of the lines' dots that are near the tile, and where those of each end.

    Neither loop branches on a short piece, and the first runs as SIMD.
    """
    left, bottom, scale = window[0], window[1], 1.0 / window[2]
    for i in range(size):
        x, y = (lines[0, i] - left) * scale, (lines[1, i] - bottom) * scale
        run, rise = (lines[2, i] - lines[0, i]) * scale, (lines[3, i] - lines[1, i]) * scale
        steps = np.floor(max(abs(run), abs(rise))) + 1.0
        dx, dy = run / steps, rise / steps
        (enter_x, leave_x), (enter_y, leave_y) = _within_side(x, dx), _within_side(y, dy)
        first = max(np.floor(max(enter_x, enter_y)), lines[4, i])
        last = min(np.floor(min(leave_x, leave_y)), steps, first + SIDE + 2.0)
        lines[0, i], lines[1, i], lines[2, i], lines[3, i] = x + first * dx, y + first * dy, dx, dy
        lines[5, i] = max(last + 1.0 - first, 0.0)
    listed = 0
    for i in range(size):
        x, y, dx, dy, dots = lines[0, i], lines[1, i], lines[2, i], lines[3, i], int(lines[5, i])
        store_cells(cells, listed, (x, y, dx, dy), (SIDE, SIDE))
        for dot in range(DOTS, dots, DOTS):
            store_cells(cells, listed + dot, (x + dot * dx, y + dot * dy, dx, dy), (SIDE, SIDE))
        ends[i] = listed = listed + dots


@inlined
def _within_side(start: float, step: float) -> tuple[float, float]:
    """The numbers of steps between which a coordinate is on the tile."""
    per_step = 1.0 / (step if abs(step) > 1e-30 else 1e-30)
    low, high = -start * per_step, (SIDE - start) * per_step
    return min(low, high), max(low, high)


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
    if dots <= DOTS:
        return range(0, dots)
    enter_x, leave_x = slab_span(0.0, side, x, x + dots * dx)
    enter_y, leave_y = slab_span(0.0, side, y, y + dots * dy)
    enter, leave = max(enter_x, enter_y), min(leave_x, leave_y)
    return range(int(enter * dots), min(int(leave * dots) + 1, dots))


@inlined
def cell_at(side: int, x: float, y: float) -> np.uint64:
    last = side - 1.0
    return np.uint64(int(min(max(y, 0.0), last)) * side + int(min(max(x, 0.0), last)))
