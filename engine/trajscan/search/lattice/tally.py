"""Score every footprint of a stencil at every anchor of a tile, and keep the best of each patch.

A whole row of anchors grows at once, with one anchor in each SIMD lane.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints, Words
from trajscan._core.jit import inlined, kernel, switch
from trajscan._core.simd import add, bit_counts, either, has_bits, highest_bit, load, store, zeros
from trajscan.sampling.pieces import Pieces
from trajscan.scores.objective import SCORES, Objective, phi_above, with_parameter
from trajscan.search.histograms import is_last_of_owner
from trajscan.search.lattice.cells import (
    CELLS,
    CORE,
    HALO,
    MARGIN,
    MIXED,
    SIDE,
    WORD,
    Window,
    draw_owners,
)
from trajscan.search.lattice.stencils import Stencil, conflicts_in
from trajscan.search.lattice.upper_bounds import Ratios, upper_bound
from trajscan.search.problem import Problem

PATCH = 2
PATCHES_ACROSS = CORE // PATCH
SCORE, COLUMN, ROW, STEP = range(4)
_PIECES_A_SLICE = 8192
_NO_CONFLICTS = np.empty((0, 0, 0))
_ones = cache(np.ones)


class Goal(NamedTuple):
    """What a footprint must do to be kept."""

    objective: Objective
    floor: float
    window: Window
    conflicts: Floats
    """From `conflicts_in`, or empty if nothing is excluded."""
    factors: Floats
    """By which each footprint's size scales the score's parameter; see `Problem.size_factor`."""

    @classmethod
    def of(cls, problem: Problem, floor: float, stencil: Stencil, window: Window) -> "Goal":
        conflicts = _NO_CONFLICTS
        if len(problem.avoid):
            conflicts = conflicts_in(problem.blank, stencil, window, problem.avoid)
        half_widths, factor = stencil.half_widths, problem.size_factor
        factors = factor(half_widths * window[2]) if factor else _ones(len(half_widths))
        return cls(problem.objective, floor, window, conflicts, factors)


@inlined
def conflict_at(goal: Goal, step: int, row: int, column: int) -> float:
    """The lowest rank among the exclusions that one of the tile's regions meets, or infinity."""
    return float(goal.conflicts[step, row, column]) if len(goal.conflicts) else math.inf


@kernel
def best_of_sums(sums: Floats, stencil: Stencil, goal: Goal) -> Floats:
    """From `draw_sums`, the best footprint of each patch of anchors: SCORE, COLUMN, ROW, STEP.

    The score is 0 if nothing met the goal.
    """
    best = np.zeros((PATCHES_ACROSS**2, 4))
    steps = len(stencil.restarts)
    held = np.empty((2, steps, CORE))
    for row in range(CORE):
        for side in range(2):
            total = zeros(sums)
            for step in range(steps):
                if stencil.restarts[step]:
                    total = zeros(sums)
                for i in range(stencil.starts[step], stencil.starts[step + 1]):
                    start = side * CELLS + first_anchor(row) + stencil.offsets[i]
                    total = add(total, load(sums, start))
                store(held, (side * steps + step) * CORE, total)
        _keep_best(best, stencil, goal, held, row)
    return best


@kernel
def tally_owners(
    pieces: Pieces, members: Ints, usual: Floats, stencil: Stencil, window: Window
) -> Floats:
    """The shares in each footprint, by row, side, step and column, where owners count once."""
    steps = len(stencil.restarts)
    held, counts = np.zeros((CORE, 2, steps, CORE)), np.empty((MIXED + 1, steps, CORE), np.uint64)
    start = 0
    while start < len(members):  # A slice at a time, so that its planes stay in the cache.
        stop = min(start + _PIECES_A_SLICE, len(members))
        while not is_last_of_owner(pieces.owners, members, stop - 1):
            stop += 1
        some, start = members[start:stop], stop
        planes, kinds, shares, _ = draw_owners(pieces.rows, pieces.owners, some, window, usual)
        lines = _lines_drawn(planes)
        for row in range(CORE):
            _tally_row(planes, kinds, shares, lines, usual, stencil, row, counts, held[row])
    return held


@kernel
def best_of_tally(
    held: Floats, stencil: Stencil, goal: Goal, ratios: Ratios, cutoff: float
) -> Floats:
    """`best_of_sums`, from `tally_owners`. It may skip what is below `cutoff`."""
    best, whole = np.zeros((PATCHES_ACROSS**2, 4)), stencil.first_chain - 1
    for row in range(CORE):
        r = b = 0.0
        for column in range(CORE):
            r, b = max(r, held[row, 0, whole, column]), max(b, held[row, 1, whole, column])
        if upper_bound(goal.objective, ratios, r, b) > cutoff:
            _keep_best(best, stencil, goal, held[row], row)
    return best


@inlined
def _lines_drawn(planes: Words) -> Words:
    """For each plane, a bit for each line of cells that is not empty."""
    lines = np.zeros(len(planes), np.uint64)
    for plane in range(len(planes)):
        for line in range(MARGIN - HALO, SIDE - 1):
            start = plane * CELLS + line * SIDE + 1
            cells = either(load(planes, start), load(planes, start + 2 * HALO))
            lines[plane] |= np.uint64(has_bits(cells)) << np.uint64(line)
    return lines


@inlined
def _tally_row(
    planes: Words,
    kinds: Ints,
    shares: Floats,
    lines: Words,
    usual: Floats,
    stencil: Stencil,
    row: int,
    counts: Words,
    held: Floats,
) -> None:
    """Add the planes' r and b to `held[:, step, column]`."""
    offsets, starts, restarts = stencil.offsets, stencil.starts, stencil.restarts
    steps, reached = len(restarts), np.uint64((2 ** (2 * HALO + 1) - 1) << (row + MARGIN - HALO))
    is_empty = True
    for plane in range(len(kinds)):
        if not lines[plane] & reached:
            continue
        for step in range(2 * steps * is_empty):
            store(counts, step * CORE, zeros(counts))
        kind, union, is_empty = kinds[plane], zeros(planes), False
        for step in range(steps):
            if restarts[step]:
                union = zeros(planes)
            for i in range(np.uint64(starts[step]), np.uint64(starts[step + 1])):
                union = either(union, load(planes, plane * CELLS + first_anchor(row) + offsets[i]))
            at = (kind * steps + step) * CORE
            store(counts, at, union if kind == MIXED else add(load(counts, at), bit_counts(union)))
        if kind == MIXED:
            _weigh_mixed(counts, shares, plane * WORD, stencil, held)
    if not is_empty:
        ones, others = counts[0].reshape(-1), counts[1].reshape(-1)
        for side in range(2):
            sums, one, other = held[side].reshape(-1), usual[0, side], usual[1, side]
            for i in range(len(sums)):
                sums[i] += np.int64(ones[i]) * one + np.int64(others[i]) * other


@inlined
def _weigh_mixed(unions: Words, shares: Floats, slot: int, stencil: Stencil, held: Floats) -> None:
    """Add the owners of one plane one by one, each at the step that takes it in."""
    for column in range(CORE):
        before, r, b = np.uint64(0), 0.0, 0.0
        for step in range(len(stencil.restarts)):
            if stencil.restarts[step]:
                before, r, b = np.uint64(0), 0.0, 0.0
            added, before = unions[MIXED, step, column] ^ before, unions[MIXED, step, column]
            while added:
                bit = highest_bit(added)
                added ^= np.uint64(1) << np.uint64(bit)
                r, b = r + shares[slot + bit, 0], b + shares[slot + bit, 1]
            held[0, step, column] += r
            held[1, step, column] += b


@inlined
def first_anchor(row: int) -> int:
    return (row + MARGIN) * SIDE + MARGIN


def _marking(may_exceed: Callable[..., bool]) -> Callable[..., bool]:
    """Each score gets its own copy of the loop, since a choice inside it would prevent SIMD."""

    def mark(hopeful: Flags, held: Floats, step: int, own: Objective, to_beat: Floats) -> bool:
        up, down, found = 1.0 * own.high, -1.0 * own.low, False
        for column in range(len(hopeful)):
            r, b = held[0, np.uint64(step), column], held[1, np.uint64(step), column]
            gap = max((r - b) * up, (r - b) * down)
            hopeful[column] = is_hopeful = may_exceed(gap, r, b, own.parameter, to_beat[column])
            found |= is_hopeful
        return found

    mark.__qualname__ = f"mark_columns_{may_exceed.__module__}"  # Compiled names must differ.
    return inlined(mark)


_mark_hopeful = switch([_marking(score.may_exceed) for score in SCORES.values()])


@kernel
def _keep_best(best: Floats, stencil: Stencil, goal: Goal, held: Floats, row: int) -> None:
    first, width = row // PATCH * PATCHES_ACROSS, held.shape[2]
    to_beat, hopeful = np.empty(width), np.empty(width, np.bool_)
    for column in range(width):
        to_beat[column] = max(goal.floor, best[first + column // PATCH, SCORE])
    for step in range(len(stencil.restarts)):
        own = with_parameter(goal.objective, goal.objective.parameter * goal.factors[step])
        if not _mark_hopeful(own.score, hopeful, held, step, own, to_beat):
            continue
        for column in range(width):
            if not hopeful[column]:
                continue
            patch = first + column // PATCH
            least = max(goal.floor, best[patch, SCORE])
            score = phi_above(own, held[0, step, column], held[1, step, column], least)
            if score > least and conflict_at(goal, step, row, column) == math.inf:
                best[patch, SCORE] = to_beat[column] = score
                best[patch, COLUMN], best[patch, ROW], best[patch, STEP] = column, row, step
