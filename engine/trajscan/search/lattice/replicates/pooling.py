"""Shares that add up, pooled in the cells of a grid under many labellings."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.simd import DOTS, VECTOR_BYTES, load, prefetch, store, store_cells
from trajscan.sampling.pieces import B, points
from trajscan.sampling.tables import Frame
from trajscan.search.lattice.cells import AHEAD, stride
from trajscan.search.lattice.replicates.counting import PACKED, SINGLES, Singles, add_row
from trajscan.search.lattice.replicates.maxima import Labellings, Traced
from trajscan.search.problem import Problem

_BY_LANE = "scales", "parameters", "quick_scales", "quick_parameters"
_PARTS = 2
_CELLS_A_TASK = 256
# A piece that runs to a far outlier may take longer steps.
_MOST_DOTS_IN_SIDES = 8


class _Visits(NamedTuple):
    """The trajectories in each cell: those of cell i are at `starts[i]` up to `starts[i + 1]`."""

    starts: Ints
    origins: NDArray[np.int32]
    weights: Singles
    shares: Floats
    """A row a cell: its baseline share, with its sign and without."""


def pooled_maxima(
    problem: Problem,
    traced: Traced,
    labellings: Labellings,
    best: Floats,
    frame: Frame,
    maxima: Callable[[Problem, Traced, Labellings, Floats], Floats],
) -> Floats:
    """`maxima` of the same shares as points at the centres of cells, each a row of a new table."""
    rows, workers = problem.pieces.rows, problem.workers
    ends = np.arange(_PARTS + 1) * len(rows) // _PARTS

    def visits_in(part: int) -> _Visits:
        some = slice(ends[part], ends[part + 1])
        own = Traced(traced.origins[some], traced.weights[some], traced.shares[some])
        return _visits(rows[some], own, frame)

    parts = workers.map(visits_in, range(_PARTS))
    shares = np.sum([part.shares for part in parts], axis=0)
    cells = np.flatnonzero(shares[:, 1])
    lines, columns = np.divmod(cells, frame.width)
    x, y = frame.x + (columns + 0.5) * frame.cell, frame.y + (lines + 0.5) * frame.cell
    problem = replace(problem, pieces=points(x, y, shares[cells][:, [1, 1]]))
    of_cells = Traced(np.arange(len(cells)), np.ones(len(cells)), shares[cells, 0])
    table = np.empty((len(cells), VECTOR_BYTES), np.float32)

    def gather(lane: int, first: int) -> None:
        some = slice(first, first + _CELLS_A_TASK)
        table[some] = 0
        for part in parts:
            _gather(table[some], cells[some], part, labellings.table, labellings.run, lane)

    def in_lanes(lane: int) -> Floats:
        """A few at a time, since the new table has four bytes for each lane of each cell."""
        workers.map(partial(gather, lane), range(0, len(cells), _CELLS_A_TASK))
        some = slice(lane, lane + VECTOR_BYTES)
        own = labellings._replace(
            table=table,
            run=len(cells) + 1,
            observed=0 if lane else labellings.observed,
            **{name: getattr(labellings, name)[some] for name in _BY_LANE},
        )
        return maxima(problem, of_cells, own, best[some])

    if not len(cells):
        return best
    return np.concatenate([in_lanes(lane) for lane in range(0, len(best), VECTOR_BYTES)])


@kernel
def _visits(rows: Floats, traced: Traced, frame: Frame) -> _Visits:
    """Draw the pieces as `draw_sums` does, and sort the dots by cell."""
    window, size = (frame.x, frame.y, frame.cell), (frame.width, frame.height)
    most, total = _MOST_DOTS_IN_SIDES * max(size), 0
    for piece in range(len(rows)):
        total += min(stride(rows, piece, window)[4], most)
    cells, ends = np.empty(total + DOTS, np.uint32), np.zeros(len(rows) + 1, np.int64)
    for piece in range(len(rows)):
        x, y, dx, dy, steps = stride(rows, piece, window)
        if steps > most:
            dx, dy, steps = dx * steps / most, dy * steps / most, most
        for dot in range(0, steps, DOTS):
            line = x + (dot + 0.5) * dx, y + (dot + 0.5) * dy, dx, dy
            store_cells(cells, ends[piece] + dot, line, size)
        ends[piece + 1] = ends[piece] + steps
    starts = np.zeros(frame.width * frame.height + 2, np.int64)
    for i in range(total):
        starts[cells[i] + np.uint64(2)] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    origins, weights = np.zeros(total + AHEAD, np.int32), np.empty(total, np.float32)
    shares = np.zeros((len(starts) - 2, 2))
    for piece in range(len(rows)):
        part = 1.0 / (ends[piece + 1] - ends[piece])
        for i in range(np.uint64(ends[piece]), np.uint64(ends[piece + 1])):
            after = cells[i] + np.uint64(1)
            at = np.uint64(starts[after])
            origins[at], weights[at] = traced.origins[piece], traced.weights[piece] * part
            starts[after] += 1
            shares[cells[i], 0] += traced.shares[piece] * part
            shares[cells[i], 1] += rows[piece, B] * part
    return _Visits(starts, origins, weights, shares)


@kernel
def _gather(
    pooled: Singles, cells: Ints, visits: _Visits, table: NDArray[Any], run: int, lane: int
) -> None:
    """Add to each cell's row of `pooled` its visitors' weighted labels, from this lane on."""
    starts, origins, weights, _ = visits
    skipped = lane // 8 if run == PACKED else lane
    for row, cell in enumerate(cells):
        at = row * VECTOR_BYTES
        first, second = load(pooled, at), load(pooled, at + SINGLES)
        third, fourth = load(pooled, at + 2 * SINGLES), load(pooled, at + 3 * SINGLES)
        for i in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
            prefetch(table, origins[i + np.uint64(AHEAD)] * table.shape[1] + skipped)
            origin, weight = origins[i], weights[i]
            first = add_row(first, table, run, origin, lane, weight)
            second = add_row(second, table, run, origin, lane + SINGLES, weight)
            third = add_row(third, table, run, origin, lane + 2 * SINGLES, weight)
            fourth = add_row(fourth, table, run, origin, lane + 3 * SINGLES, weight)
        store(pooled, at, first)
        store(pooled, at + SINGLES, second)
        store(pooled, at + 2 * SINGLES, third)
        store(pooled, at + 3 * SINGLES, fourth)
