"""Coresets that keep points in each cell of a grid that a trajectory visits."""

import math

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.lengths import Length
from trajscan.coresets.base import Coreset, Polylines, collect, positive
from trajscan.coresets.convex import keep_distinct, keep_kernel, sort_rows
from trajscan.data.trajectories import Trajectories

_COLUMN, _ROW, _X0, _Y0, _X1, _Y1 = range(6)
# A segment of length l falls into at most 3 + √2 l / side cells.
_CELLS_PER_SEGMENT, _CELLS_PER_SIDE = 3, 1.5


def gridding(tracks: Trajectories, alpha: Length, *, which: ArrayLike | None = None) -> Coreset:
    """Gridding: a point in each visited cell of a grid whose cells have diagonal α.

    It is an α-approximation for every shape.

    Parameters
    ----------
    tracks : Trajectories
    alpha : float or str
        The error α: a length in the plane's units, or text such as ``"50m"``.
    which : array_like of int, optional
        Positions in `tracks.ids`. By default, all.

    Returns
    -------
    Coreset

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coresets.gridding(corner, 7).sizes.tolist()
    [3]
    """
    side = positive(alpha) / math.sqrt(2)
    room = {"per_waypoint": _CELLS_PER_SEGMENT, "per_length": _CELLS_PER_SIDE / side}
    return collect(_point_per_cell, tracks, which, side, **room)


def grid_kernel(
    tracks: Trajectories, alpha: Length, radius: Length, *, which: ArrayLike | None = None
) -> Coreset:
    """Grid Kernel: a hull, true to α/2, in each visited cell of side γ = √(2αr − α²/2).

    It is an α-approximation for disks of radius r or more, and so for halfplanes.

    Parameters
    ----------
    tracks : Trajectories
    alpha : float or str
        The error α: a length in the plane's units, or text such as ``"50m"``.
    radius : float or str
        The smallest radius r of the disks that will be scanned.
    which : array_like of int, optional
        Positions in `tracks.ids`. By default, all.

    Returns
    -------
    Coreset

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coresets.grid_kernel(corner, 1, 100)[0].tolist()
    [[0.0, 1.0], [8.0, 1.0], [8.0, 9.0]]
    """
    error = positive(alpha)
    # Nothing is α deep in a disk of radius below α.
    side = math.sqrt(error * (2 * max(positive(radius, "radius"), error) - error / 2))
    room = {"per_waypoint": 2 * _CELLS_PER_SEGMENT, "per_length": 2 * _CELLS_PER_SIDE / side}
    return collect(_hull_per_cell, tracks, which, side, error / 2, **room)


@inlined
def _borders(start: float, end: float, side: float) -> tuple[int, float, float]:
    """The cell borders that a move from `start` to `end` crosses along one axis.

    Returns their number, the fraction of the move at the first, and the fraction between two.
    """
    first, last = math.floor(start / side), math.floor(end / side)
    border = (first + (end > start)) * side
    return abs(last - first), (border - start) / (end - start), side / abs(end - start)


@kernel
def _cut(paths: Polylines, track: int, side: float) -> Floats:
    """Cut trajectory `track` at the borders of square cells of this `side`.

    Returns a row for each piece, sorted by cell: the cell's column and row, then x0, y0, x1, y1.
    """
    x, y, count = paths.x, paths.y, 0
    for p in range(paths.starts[track], paths.stops[track]):
        q = p + paths.linked[p]
        count += 1 + _borders(x[p], x[q], side)[0] + _borders(y[p], y[q], side)[0]
    pieces, count = np.empty((count, 6)), 0
    for p in range(paths.starts[track], paths.stops[track]):
        q = p + paths.linked[p]
        columns, next_column, column_step = _borders(x[p], x[q], side)
        rows, next_row, row_step = _borders(y[p], y[q], side)
        x0, y0 = x[p], y[p]
        for _ in range(1 + columns + rows):
            x1, y1 = x[q], y[q]
            if columns or rows:
                if columns and (not rows or next_column < next_row):
                    along, next_column = next_column, next_column + column_step
                    columns -= 1
                else:
                    along, next_row, rows = next_row, next_row + row_step, rows - 1
                along = min(max(along, 0.0), 1.0)
                x1, y1 = x[p] + along * (x1 - x[p]), y[p] + along * (y1 - y[p])
            pieces[count, _COLUMN] = math.floor((x0 + x1) / 2 / side)
            pieces[count, _ROW] = math.floor((y0 + y1) / 2 / side)
            pieces[count, _X0], pieces[count, _Y0] = x0, y0
            pieces[count, _X1], pieces[count, _Y1] = x1, y1
            x0, y0, count = x1, y1, count + 1
    sort_rows(pieces)
    return pieces


@inlined
def _ends_cell(pieces: Floats, i: int) -> bool:
    """Whether row `i` of the sorted pieces is the last in its cell."""
    cell = pieces[i, _COLUMN], pieces[i, _ROW]
    return i + 1 == len(pieces) or cell != (pieces[i + 1, _COLUMN], pieces[i + 1, _ROW])


@kernel
def _point_per_cell(paths: Polylines, points: Floats, offsets: Ints, side: float) -> None:
    """Keep the middle of one piece in each visited cell of this `side`.

    Fills `points` and `offsets` for `paths`, as `collect` describes.
    """
    count = 0
    for track in range(len(paths.starts)):
        pieces = _cut(paths, track, side)
        for i in range(len(pieces)):
            if _ends_cell(pieces, i):
                points[count, 0] = (pieces[i, _X0] + pieces[i, _X1]) / 2
                points[count, 1] = (pieces[i, _Y0] + pieces[i, _Y1]) / 2
                count += 1
        offsets[track + 1] = count


@kernel
def _hull_per_cell(
    paths: Polylines, points: Floats, offsets: Ints, side: float, tolerance: float
) -> None:
    """Keep a hull, true to `tolerance`, of the pieces in each visited cell of this `side`.

    Fills `points` and `offsets` for `paths`, as `collect` describes.
    """
    for track in range(len(paths.starts)):
        pieces = _cut(paths, track, side)
        scratch = np.empty((4 * len(pieces), 2))
        kept = count = offsets[track]
        for i in range(len(pieces)):
            points[count, 0], points[count, 1] = pieces[i, _X0], pieces[i, _Y0]
            points[count + 1, 0], points[count + 1, 1] = pieces[i, _X1], pieces[i, _Y1]
            count += 2
            if _ends_cell(pieces, i):
                kept = count = kept + keep_kernel(points[kept:count], scratch, tolerance)
        # Neighbouring cells share the points on their border.
        offsets[track + 1] = offsets[track] + keep_distinct(points[offsets[track] : kept])
