"""A tiled lattice under many labellings."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trajscan._core.arrays import Floats, Ints, Words
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import differing, either, load, lowest_bit, store, zeros
from trajscan.sampling.pieces import Pieces
from trajscan.sampling.tables import Frame
from trajscan.scores.objective import Objective
from trajscan.search.lattice.cells import CELLS, CORE, WORD, draw_owners
from trajscan.search.lattice.replicates.counting import rows_of, scratch_for, take_in
from trajscan.search.lattice.replicates.maxima import (
    Labellings,
    Traced,
    draw_lanes,
    new_maxima,
    raise_maxima,
    restart,
)
from trajscan.search.lattice.replicates.pooling import pooled_maxima
from trajscan.search.lattice.stencils import Stencil
from trajscan.search.lattice.tally import Goal, conflict_at, first_anchor
from trajscan.search.lattice.tiles import MOST_PIECES_TO_BOUND, Levels, Tile, root_tile, walk_tiles
from trajscan.search.lattice.upper_bounds import Ratios, mass_of, upper_bound
from trajscan.search.problem import Problem

_FEWEST_TO_POOL = 20_000
_MOST_POOLED_CELLS = 100_000
_NO_USUAL_SHARES = np.full((2, 2), np.nan)
"""With these, `draw_owners` keeps the owners in order."""


def tiled_maxima(
    problem: Problem,
    levels_for: Callable[..., Levels],
    traced: Traced,
    labellings: Labellings,
    best: Floats,
    report: Callable[[float], None],
) -> Floats:
    # The search's finest level would cost more than all the others together.
    levels = levels_for(replace(problem.settings, alpha=2 * problem.settings.alpha), sparse=True)
    # The greatest parameter gives the greatest scores, so it bounds every lane's.
    bounding = problem.objective._replace(parameter=float(labellings.parameters.max()))
    problem = replace(problem, objective=bounding)
    ratios = Ratios(0.0, labellings.steepest, bool((traced.shares < 0).any()))
    if frame := _frame_for_pooling(problem, levels):
        coarse = {cell: stencil for cell, stencil in levels.items() if cell >= frame.cell}
        levels = {cell: stencil for cell, stencil in levels.items() if cell < frame.cell}

        def on_cells(cells: Problem, traced: Traced, lanes: Labellings, best: Floats) -> Floats:
            return _walk(cells, coarse, traced, lanes, ratios, best, lambda _: report(0.0))

        best = pooled_maxima(problem, traced, labellings, best, frame, on_cells)
    return _walk(problem, levels, traced, labellings, ratios, best, report) if levels else best


def _frame_for_pooling(problem: Problem, levels: Levels) -> Frame | None:
    """The finest level's grid that has fewer cells than there are pieces, if there are many."""
    count, root = len(problem.pieces.rows), root_tile(problem, max(levels))
    if problem.pieces.once or count < _FEWEST_TO_POOL:
        return None
    xmin, ymin, xmax, ymax = problem.bounds
    for cell in sorted(levels):
        # The outermost cells take what lies beyond `within`, where no region may reach.
        x, y = xmin - (xmin - root.x) % cell - cell, ymin - (ymin - root.y) % cell - cell
        width, height = int((xmax - x) / cell) + 2, int((ymax - y) / cell) + 2
        if width * height <= min(count, _MOST_POOLED_CELLS):
            return Frame(x, y, cell, width, height)
    return None


def _walk(
    problem: Problem,
    levels: Levels,
    traced: Traced,
    labellings: Labellings,
    ratios: Ratios,
    best: Floats,
    report: Callable[[float], None],
) -> Floats:
    pieces = problem.pieces

    def visit(tile: Tile, stencil: Stencil, scored: bool) -> tuple[float, Floats]:
        most, floor = math.inf, float(best.min())
        if tile.size <= MOST_PIECES_TO_BOUND:
            share = mass_of(pieces, tile.members, ratios._replace(signed=False))[1]
            most = _upper_bound_of(problem.objective, ratios, share)
        if not scored or most <= floor:
            return most, best
        goal = Goal.of(problem, floor, stencil, tile.window())
        aim = stencil, goal, ratios, best
        if not pieces.once:
            return most, _scan_sums(pieces, tile.members, traced, labellings, *aim)
        planes, _, shares, behind = draw_owners(
            pieces.rows, pieces.owners, tile.members, goal.window, _NO_USUAL_SHARES
        )
        slots = len(planes) * WORD
        own = labellings._replace(table=rows_of(labellings.table, traced.origins[behind[:slots]]))
        return most, _scan_owners(planes, shares[:slots, 1].copy(), own, *aim)

    def absorb(found: list[Floats], done: float) -> float:
        nonlocal best
        best = np.maximum.reduce(found)
        report(done**2)  # Fine levels take longest.
        return float(best.min())

    walk_tiles(problem, levels, visit, absorb)
    return best


@kernel
def _upper_bound_of(objective: Objective, ratios: Ratios, share: float) -> float:
    """The most that any lane can score on part of a set of pieces whose |B| add up to `share`."""
    if share <= 0.0:
        return 0.0
    if ratios.signed:
        return share * max(ratios.greatest - 1.0, 1.0)
    if math.isinf(ratios.greatest) or share * ratios.greatest >= 1.0:
        return math.inf
    return upper_bound(objective, ratios, share * ratios.greatest, share)


@kernel
def _scan_sums(
    pieces: Pieces,
    members: Ints,
    traced: Traced,
    labellings: Labellings,
    stencil: Stencil,
    goal: Goal,
    ratios: Ratios,
    best: Floats,
) -> Floats:
    """Each lane's best score after one tile, where shares add up over cells."""
    grid, shares = draw_lanes(pieces.rows, members, traced, labellings, goal.window)
    maxima, scratch = new_maxima(best), scratch_for(grid)
    cells, starts = np.empty(len(stencil.offsets), np.int64), stencil.starts
    for row in range(CORE):
        for column in range(CORE):
            anchor, around = first_anchor(row) + column, 0.0
            for i in range(starts[stencil.first_chain]):
                around += shares[1, anchor + stencil.offsets[i]]
            if _upper_bound_of(goal.objective, ratios, around) <= goal.floor:
                continue
            b = 0.0
            for step in range(len(stencil.restarts)):
                if stencil.restarts[step]:
                    restart(maxima)
                    b = 0.0
                count = 0
                for i in range(starts[step], starts[step + 1]):
                    cell = cells[count] = anchor + stencil.offsets[i]
                    b, count = b + shares[0, cell], count + (shares[1, cell] > 0.0)
                if count:
                    take_in(maxima.held, grid, cells, 0, count, len(cells), scratch)
                    place = conflict_at(goal, step, row, column), goal.factors[step]
                    raise_maxima(maxima, labellings, goal.objective, b, *place)
    return maxima.best


@kernel
def _scan_owners(
    planes: Words,
    shares: Floats,
    labellings: Labellings,
    stencil: Stencil,
    goal: Goal,
    ratios: Ratios,
    best: Floats,
) -> Floats:
    """Each lane's best score after one tile of `draw_owners`, where each trajectory counts once.

    `shares` and the labellings' table have a row for each bit of the planes.
    """
    steps, table, run = len(stencil.restarts), labellings.table, labellings.run
    maxima, scratch = new_maxima(best), scratch_for(table)
    unions = np.empty((steps, len(planes), CORE), np.uint64)
    joining, waiting = np.empty(len(planes) * WORD, np.int64), np.empty((2, len(planes)), np.uint64)
    ends, held = np.zeros(steps + 1, np.int64), np.empty(steps)
    for row in range(CORE):
        _unite(planes, stencil, row, unions)
        for column in range(CORE):
            first = 0
            while first < steps:
                last, b, ends[first] = first, 0.0, 0
                while last == first or (last < steps and not stencil.restarts[last]):
                    ends[last + 1], more = _list_owners(
                        joining, ends[last], unions, last, column, shares, waiting
                    )
                    held[last] = b = b + more
                    last += 1
                if _upper_bound_of(goal.objective, ratios, b) <= goal.floor:
                    first = last if first else steps  # The first chain holds all the others.
                    continue
                restart(maxima)
                for step in range(first, last):
                    start, end = ends[step], ends[step + 1]
                    if end > start:
                        take_in(maxima.held, table, joining, start, end, run, scratch)
                        place = conflict_at(goal, step, row, column), goal.factors[step]
                        raise_maxima(maxima, labellings, goal.objective, held[step], *place)
                first = last
    return maxima.best


@inlined
def _unite(planes: Words, stencil: Stencil, row: int, unions: Words) -> None:
    """The owners that each footprint adds to its chain, at each anchor of a row."""
    for plane in range(len(planes)):
        union = zeros(planes)
        for step in range(len(stencil.restarts)):
            if stencil.restarts[step]:
                union = zeros(planes)
            before = union
            for i in range(np.uint64(stencil.starts[step]), np.uint64(stencil.starts[step + 1])):
                union = either(
                    union, load(planes, plane * CELLS + first_anchor(row) + stencil.offsets[i])
                )
            store(unions, (step * len(planes) + plane) * CORE, differing(union, before))


@inlined
def _list_owners(
    joining: Ints,
    start: int,
    unions: Words,
    step: int,
    column: int,
    shares: Floats,
    waiting: Words,
) -> tuple[np.int64, float]:
    """List from `start` on the owners that a step adds. It gives the list's end, and their share.

    Each round takes one bit from every word that has any, so no branch depends on a single word.
    """
    end, count, one = np.uint64(start), np.uint64(0), np.uint64(1)
    for plane in range(unions.shape[1]):
        waiting[0, count] = word = unions[np.uint64(step), plane, np.uint64(column)]
        waiting[1, count] = plane * WORD
        count += np.uint64(word != 0)
    even = odd = 0.0  # Two sums, so that neither waits for the last addition.
    while count:
        words, count = count, np.uint64(0)
        for i in range(words):
            word, first_slot = waiting[0, i], waiting[1, i]
            slot, word = first_slot + np.uint64(lowest_bit(word)), word & (word - one)
            joining[end], even, odd = slot, odd, even + shares[slot]
            waiting[0, count], waiting[1, count] = word, first_slot
            end, count = end + one, count + np.uint64(word != 0)
    return np.int64(end), even + odd
