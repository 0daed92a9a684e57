"""Halfplanes under many labellings."""

import math

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.sampling.pieces import X0, X1, Y0, Y1
from trajscan.sampling.tables import Frame
from trajscan.search.exclusions import first_conflict
from trajscan.search.histograms import bin_of
from trajscan.search.lattice.directions import halfplane_at, lattice_of
from trajscan.search.lattice.replicates.counting import scratch_for, take_in
from trajscan.search.lattice.replicates.maxima import (
    Labellings,
    Traced,
    new_maxima,
    raise_maxima,
    restart,
)
from trajscan.search.lattice.replicates.pooling import pooled_maxima
from trajscan.search.problem import Problem, Space

_DIRECTIONS_A_TASK = 32
_CELLS_ACROSS = 64


def halfplane_maxima(
    problem: Problem, traced: Traced, labellings: Labellings, best: Floats, _report: object
) -> Floats:
    if problem.pieces.once:
        return _maxima(problem, traced, labellings, best)
    xmin, ymin, xmax, ymax = problem.core_bounds
    cell, side = (max(xmax - xmin, ymax - ymin) or 1.0) / _CELLS_ACROSS, _CELLS_ACROSS + 3
    frame = Frame(xmin - 1.5 * cell, ymin - 1.5 * cell, cell, side, side)
    return pooled_maxima(problem, traced, labellings, best, frame, _maxima)


def _maxima(problem: Problem, traced: Traced, labellings: Labellings, best: Floats) -> Floats:
    space, pieces = Space.of(problem), problem.pieces
    angles, offsets = lattice_of(space, problem.settings.alpha)

    def scan(some: Floats) -> Floats:
        bins, lasts = _first_bins(pieces.rows, traced.origins, some, offsets, space)
        own = traced.origins[lasts], traced.shares[lasts]
        return _scan(bins, *own, labellings, some, offsets, space, best)

    tasks = np.array_split(angles, max(2, len(angles) // _DIRECTIONS_A_TASK))
    return np.asarray(np.maximum.reduce(problem.workers.map(scan, tasks)))


@kernel
def _first_bins(
    rows: Floats, origins: Ints, angles: Floats, offsets: int, space: Space
) -> tuple[NDArray[np.uint16], Ints]:
    """For each direction and owner, the offset that first reaches it; and owners' last pieces."""
    count = 1
    for i in range(1, len(origins)):
        count += origins[i] != origins[i - 1]
    bins, lasts = np.empty((len(angles), count), np.uint16), np.empty(count, np.int64)
    nx, ny, furthest = np.empty(len(angles)), np.empty(len(angles)), np.empty(len(angles))
    for k, angle in enumerate(angles):
        nx[k], ny[k], furthest[k] = math.cos(angle), math.sin(angle), -math.inf
    per_step, count = offsets / (2 * space.radius), 0
    for i in range(len(rows)):
        x0, y0 = rows[i, X0] - space.x, rows[i, Y0] - space.y
        x1, y1 = rows[i, X1] - space.x, rows[i, Y1] - space.y
        for k in range(len(nx)):
            furthest[k] = max(furthest[k], nx[k] * x0 + ny[k] * y0, nx[k] * x1 + ny[k] * y1)
        if i + 1 == len(rows) or origins[i + 1] != origins[i]:
            for k in range(len(nx)):
                bins[k, count] = bin_of((space.radius - furthest[k]) * per_step, offsets + 2)
                furthest[k] = -math.inf
            lasts[count] = i
            count += 1
    return bins, lasts


@kernel
def _scan(
    bins: NDArray[np.uint16],
    origins: Ints,
    shares: Floats,
    labellings: Labellings,
    angles: Floats,
    offsets: int,
    space: Space,
    best: Floats,
) -> Floats:
    """Each lane's best score after these directions.

    The table's rows are sorted by the offset that first reaches them, and added in that order.
    """
    table, run = labellings.table, labellings.run
    maxima, scratch = new_maxima(best), scratch_for(table)
    step, size = 2 * space.radius / offsets, offsets + 2
    joining = np.empty(len(origins), np.int64)
    for direction in range(len(angles)):
        ends, joined, own = np.zeros(size + 1, np.int64), np.zeros(size), bins[direction]
        for i in range(len(own)):
            ends[own[i] + np.uint64(1)] += 1
            joined[own[i]] += shares[i]
        for k in range(size):
            ends[k + 1] += ends[k]
        for i in range(len(own)):
            joining[np.uint64(ends[own[i]])] = origins[i]
            ends[own[i]] += 1
        restart(maxima)
        first, b = 0, 0.0
        for k in range(size - 1):
            if ends[k] > first:
                take_in(maxima.held, table, joining, first, ends[k], run, scratch)
                first, b = ends[k], b + joined[k]
                conflict = first_conflict(
                    halfplane_at(space, angles[direction], space.radius - k * step), space.avoid
                )
                raise_maxima(maxima, labellings, space.objective, b, conflict, 1.0)
    return maxima.best
