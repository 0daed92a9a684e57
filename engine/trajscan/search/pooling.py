"""Many pieces with spread shares become fewer points: the centres of mass of a grid's cells."""

import numpy as np

from trajscan._core.arrays import Bounds, Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.threads import Workers
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R

# No piece that matters is longer than the grid; one that runs far off it may take longer steps.
_MOST_DOTS_IN_SIDES = 8
_MOST_CELLS_WORTH_POOLING = 30_000
_PIECES_A_TASK = 200_000


def pooled_if_fewer(pieces: Pieces, bounds: Bounds, cell: float) -> Pieces:
    cells = (1 + (bounds[2] - bounds[0]) / cell) * (1 + (bounds[3] - bounds[1]) / cell)
    if cells > min(len(pieces.rows), _MOST_CELLS_WORTH_POOLING):
        return pieces
    return pooled(pieces.rows, np.arange(len(pieces.rows)), bounds, cell)


def pooled_in_parts(pieces: Pieces, bounds: Bounds, cell: float, workers: Workers) -> Pieces:
    """Many pieces are pooled a part at a time, side by side, and then the parts' points."""

    def pool(rows: Floats) -> Pieces:
        return pooled(rows, np.arange(len(rows)), bounds, cell)

    if len(pieces.rows) < 2 * _PIECES_A_TASK:
        return pool(pieces.rows)
    parts = workers.map(
        pool, np.array_split(pieces.rows, len(pieces.rows) // _PIECES_A_TASK // 2 * 2)
    )
    return pool(np.concatenate([part.rows for part in parts]))


@kernel
def pooled(rows: Floats, members: Ints, bounds: Bounds, cell: float) -> Pieces:
    """The member pieces as one point for each cell. A ring of cells takes all beyond `bounds`."""
    left, bottom, scale = bounds[0] - cell, bounds[1] - cell, 1.0 / cell
    width, height = int((bounds[2] - left) * scale) + 2, int((bounds[3] - bottom) * scale) + 2
    sums = np.zeros((width * height, 5))
    for piece in members:
        x0, y0 = (rows[piece, X0] - left) * scale, (rows[piece, Y0] - bottom) * scale
        run = (rows[piece, X1] - rows[piece, X0]) * scale
        rise = (rows[piece, Y1] - rows[piece, Y0]) * scale
        dots, part, cells = 1, 1.0, max(abs(run), abs(rise))
        if cells >= 1.0:
            dots = min(int(cells) + 1, _MOST_DOTS_IN_SIDES * max(width, height))
            part = 1.0 / dots
        r, b = rows[piece, R] * part, rows[piece, B] * part
        weight = abs(r) + abs(b)
        for dot in range(dots):
            x, y = x0 + (dot + 0.5) * part * run, y0 + (dot + 0.5) * part * rise
            column, row = int(min(max(x, 0.0), width - 1.0)), int(min(max(y, 0.0), height - 1.0))
            at = np.uint64(row * width + column)
            sums[at, 0] += weight * x
            sums[at, 1] += weight * y
            sums[at, 2] += r
            sums[at, 3] += b
            sums[at, 4] += weight
    points, count = np.empty((len(sums), 6)), 0
    for i in range(len(sums)):
        if sums[i, 4] > 0.0:
            points[count, X0] = points[count, X1] = left + cell * sums[i, 0] / sums[i, 4]
            points[count, Y0] = points[count, Y1] = bottom + cell * sums[i, 1] / sums[i, 4]
            points[count, R], points[count, B] = sums[i, 2], sums[i, 3]
            count += 1
    return Pieces(points[:count], np.arange(count), False, True)
