"""Halfplanes under many labellings."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.sampling.pieces import X0, X1, Y0, Y1, Pieces, points
from trajscan.search.exclusions import first_conflict
from trajscan.search.histograms import bin_of
from trajscan.search.lattice.directions import halfplane_at, lattice_of
from trajscan.search.lattice.replicates.maxima import (
    Labellings,
    Traced,
    draw_lanes,
    new_maxima,
    raise_maxima,
    restart,
    take_in,
)
from trajscan.search.problem import Problem, Space

_DIRECTIONS_A_TASK = 16
_CELLS_ACROSS = 64


def halfplane_maxima(
    problem: Problem, traced: Traced, labellings: Labellings, best: Floats, _report: object
) -> Floats:
    space, pieces = Space.of(problem), problem.pieces
    angles, offsets = lattice_of(space, problem.settings.alpha)
    table, run, origins, shares = labellings.table, labellings.run, traced.origins, traced.shares
    if not pieces.once:
        pieces, table, origins, shares = _gridded(pieces, traced, table, space)
        run = len(table)

    def scan(some: Floats) -> Floats:
        return _scan(
            pieces.rows, origins, shares, table, run, labellings, some, offsets, space, best
        )

    tasks = np.array_split(angles, len(angles) // _DIRECTIONS_A_TASK)
    return np.asarray(np.maximum.reduce(problem.workers.map(scan, tasks)))


def _gridded(
    pieces: Pieces, traced: Traced, table: NDArray[Any], space: Space
) -> tuple[Pieces, NDArray[Any], Ints, Floats]:
    """Spread shares as the centres of a grid's cells, each a row of a new table."""
    xmin, ymin, xmax, ymax = space.core
    cell, side = (max(xmax - xmin, ymax - ymin) or 1.0) / _CELLS_ACROSS, _CELLS_ACROSS + 3
    window = xmin - 1.5 * cell, ymin - 1.5 * cell, cell
    grid, shares = draw_lanes(pieces.rows, np.arange(len(pieces.rows)), traced, table, window, side)
    cells = np.flatnonzero(shares[1])
    x, y = window[0] + (cells % side + 0.5) * cell, window[1] + (cells // side + 0.5) * cell
    return points(x, y, np.zeros((len(cells), 2))), grid, cells, shares[0, cells]


@kernel
def _scan(
    rows: Floats,
    origins: Ints,
    shares: Floats,
    table: NDArray[Any],
    run: int,
    labellings: Labellings,
    angles: Floats,
    offsets: int,
    space: Space,
    best: Floats,
) -> Floats:
    """Each lane's best score after these directions.

    The table's rows are sorted by the offset that first reaches them, and added in that order.
    """
    maxima, sums = new_maxima(best), np.empty(len(best), table.dtype)
    step, size = 2 * space.radius / offsets, offsets + 2
    lasts, bins = np.empty(len(rows), np.int64), np.empty(len(rows), np.int64)
    joining = np.empty(len(rows), np.int64)
    for angle in angles:
        nx, ny, count, furthest = math.cos(angle), math.sin(angle), 0, -math.inf
        ends, joined = np.zeros(size + 1, np.int64), np.zeros(size)
        for i in range(len(rows)):
            start = nx * (rows[i, X0] - space.x) + ny * (rows[i, Y0] - space.y)
            furthest = max(
                furthest, start, nx * (rows[i, X1] - space.x) + ny * (rows[i, Y1] - space.y)
            )
            if i + 1 == len(rows) or origins[i + 1] != origins[i]:
                lasts[count], bins[count] = i, bin_of((space.radius - furthest) / step, size)
                ends[bins[count] + 1] += 1
                joined[bins[count]] += shares[i]
                count, furthest = count + 1, -math.inf
        for k in range(size):
            ends[k + 1] += ends[k]
        for i in range(count):
            joining[ends[bins[i]]] = origins[lasts[i]]
            ends[bins[i]] += 1
        restart(maxima)
        first, b = 0, 0.0
        for k in range(size - 1):
            if ends[k] > first:
                take_in(maxima.held, table, joining, first, ends[k], run, sums)
                first, b = ends[k], b + joined[k]
                conflict = first_conflict(
                    halfplane_at(space, angle, space.radius - k * step), space.avoid
                )
                raise_maxima(maxima, labellings, space.objective, b, conflict, 1.0)
    return maxima.best
