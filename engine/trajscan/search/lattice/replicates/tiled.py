"""A tiled lattice under many labellings."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import either, highest_bit, load, store, zeros
from trajscan.sampling.pieces import Pieces
from trajscan.scores.objective import Objective
from trajscan.search.lattice.cells import (
    CELLS,
    CORE,
    SIDE,
    WORD,
    Window,
    cell_at,
    dots_near,
    stride,
)
from trajscan.search.lattice.replicates.maxima import (
    Labellings,
    Traced,
    draw_lanes,
    new_maxima,
    raise_maxima,
    restart,
    take_in,
)
from trajscan.search.lattice.stencils import Stencil
from trajscan.search.lattice.tally import Goal, conflict_at, first_anchor
from trajscan.search.lattice.tiles import Levels, Tile, reaching_into, walk_tiles
from trajscan.search.lattice.upper_bounds import Ratios, upper_bound
from trajscan.search.problem import Problem


def tiled_maxima(
    problem: Problem,
    levels_for: Callable[..., Levels],
    traced: Traced,
    labellings: Labellings,
    best: Floats,
    report: Callable[[float], None],
) -> Floats:
    pieces, signed = problem.pieces, bool((traced.shares < 0).any())
    # The search's finest level would cost more than all the others together.
    levels = levels_for(replace(problem.settings, alpha=2 * problem.settings.alpha), sparse=True)
    # The greatest parameter gives the greatest scores, so it bounds every lane's.
    bounding = problem.objective._replace(parameter=float(labellings.parameters.max()))
    problem = replace(problem, objective=bounding)
    ratios = Ratios(0.0, labellings.steepest, signed)
    scan = _scan_owners if pieces.once else _scan_sums

    def visit(tile: Tile, stencil: Stencil, scored: bool) -> tuple[Ints, float, Floats]:
        members, _, share = reaching_into(pieces, tile, ratios._replace(signed=False))
        most, floor = _upper_bound_of(bounding, ratios, share), float(best.min())
        if not scored or most <= floor:
            return members, most, best
        goal = Goal.of(problem, floor, stencil, tile.window())
        return members, most, scan(pieces, members, traced, labellings, stencil, goal, ratios, best)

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
    grid, shares = draw_lanes(pieces.rows, members, traced, labellings.table, goal.window, SIDE)
    maxima, sums = new_maxima(best), np.empty(len(best), np.float32)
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
                take_in(maxima.held, grid, cells, 0, count, len(cells), sums)
                if count:
                    place = conflict_at(goal, step, row, column), goal.factors[step]
                    raise_maxima(maxima, labellings, goal.objective, b, *place)
    return maxima.best


@kernel
def _scan_owners(
    pieces: Pieces,
    members: Ints,
    traced: Traced,
    labellings: Labellings,
    stencil: Stencil,
    goal: Goal,
    ratios: Ratios,
    best: Floats,
) -> Floats:
    """Each lane's best score after one tile, where each trajectory counts once."""
    planes, owners, shares = _draw_planes(pieces, members, traced, goal.window)
    steps, table, run = len(stencil.restarts), labellings.table, labellings.run
    maxima, sums = new_maxima(best), np.empty(len(best), table.dtype)
    unions = np.empty((steps, len(planes), CORE), np.uint64)
    joining, held = np.empty(len(owners), np.int64), np.empty(steps)
    ends = np.zeros(steps + 1, np.int64)
    for row in range(CORE):
        _unite(planes, stencil, row, unions)
        for column in range(CORE):
            first = 0
            while first < steps:
                last = _list_chain(
                    unions, column, stencil, first, owners, shares, joining, ends, held
                )
                if _upper_bound_of(goal.objective, ratios, held[last - 1]) <= goal.floor:
                    first = last if first else steps  # The first chain holds all the others.
                    continue
                restart(maxima)
                for step in range(first, last):
                    if ends[step + 1] > ends[step]:
                        take_in(maxima.held, table, joining, ends[step], ends[step + 1], run, sums)
                        place = conflict_at(goal, step, row, column), goal.factors[step]
                        raise_maxima(maxima, labellings, goal.objective, held[step], *place)
                first = last
    return maxima.best


@inlined
def _draw_planes(
    pieces: Pieces, members: Ints, traced: Traced, window: Window
) -> tuple[np.ndarray, Ints, Floats]:
    """As `draw_owners`, but in order, with the trajectory and baseline share behind each bit."""
    owners, shares, count = np.empty(len(members), np.int64), np.empty(len(members)), 0
    for piece in members:
        if count == 0 or traced.origins[piece] != owners[count - 1]:
            owners[count], shares[count] = traced.origins[piece], traced.shares[piece]
            count += 1
    planes, slot = np.zeros((count // WORD + 1, CELLS), np.uint64), 0
    for piece in members:
        slot += traced.origins[piece] != owners[slot]
        x, y, dx, dy, steps = stride(pieces.rows, piece, window)
        for dot in dots_near(SIDE, x, y, dx, dy, steps + 1):
            cell = cell_at(SIDE, x + dot * dx, y + dot * dy)
            planes[slot // WORD, cell] |= np.uint64(1) << np.uint64(slot % WORD)
    return planes, owners[:count], shares[:count]


@inlined
def _unite(planes: np.ndarray, stencil: Stencil, row: int, unions: np.ndarray) -> None:
    """The owners in each footprint at each anchor of a row."""
    for plane in range(len(planes)):
        union = zeros(planes)
        for step in range(len(stencil.restarts)):
            if stencil.restarts[step]:
                union = zeros(planes)
            for i in range(stencil.starts[step], stencil.starts[step + 1]):
                union = either(
                    union, load(planes, plane * CELLS + first_anchor(row) + stencil.offsets[i])
                )
            store(unions, (step * len(planes) + plane) * CORE, union)


@inlined
def _list_chain(
    unions: np.ndarray,
    column: int,
    stencil: Stencil,
    first: int,
    owners: Ints,
    shares: Floats,
    joining: Ints,
    ends: Ints,
    held: Floats,
) -> int:
    """List the owners that join at each step of one chain, and return the step after it."""
    step, count, b = first, np.uint64(0), 0.0
    ends[first] = 0
    while step == first or (step < len(stencil.restarts) and not stencil.restarts[step]):
        for plane in range(unions.shape[1]):
            added = unions[step, plane, column]
            if step > first:
                added ^= unions[step - 1, plane, column]
            while added:
                lowest = added & (~added + np.uint64(1))
                slot = np.uint64(plane * WORD + highest_bit(lowest))
                joining[count], b, added = owners[slot], b + shares[slot], added ^ lowest
                count += np.uint64(1)
        ends[step + 1], held[step] = count, b
        step += 1
    return step
