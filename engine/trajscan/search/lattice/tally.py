"""Score every footprint of a stencil at every anchor of a tile, and keep the best of each patch.

A whole row of anchors grows at once, with one anchor in each SIMD lane.
"""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints, Words
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import add, bit_counts, either, highest_bit, load, store, zeros
from trajscan.scores.objective import Objective, phi_above, with_parameter
from trajscan.search.lattice.cells import CELLS, CORE, MARGIN, MIXED, SIDE, WORD, Window
from trajscan.search.lattice.stencils import Stencil, conflicts_in
from trajscan.search.lattice.upper_bounds import Ratios, upper_bound
from trajscan.search.problem import Problem

PATCH = 2
PATCHES_ACROSS = CORE // PATCH
SCORE, COLUMN, ROW, STEP = range(4)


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
        conflicts = np.empty((0, 0, 0))
        if len(problem.avoid):
            conflicts = conflicts_in(problem.blank, stencil, window, problem.avoid)
        half_widths, factor = stencil.half_widths, problem.size_factor
        factors = factor(half_widths * window[2]) if factor else np.ones(len(half_widths))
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
        _keep_best(best, stencil, goal, held, row, 0, steps)
    return best


@kernel
def best_of_owners(
    planes: Words,
    kinds: Ints,
    shares: Floats,
    stencil: Stencil,
    goal: Goal,
    ratios: Ratios,
    cutoff: float,
) -> Floats:
    """`best_of_sums` for the planes of `draw_owners`. It may skip what is below `cutoff`."""
    best = np.zeros((PATCHES_ACROSS**2, 4))
    steps, whole = len(stencil.restarts), stencil.first_chain - 1
    held, counts = np.empty((2, steps, CORE)), np.empty((MIXED + 1, steps, CORE), np.uint64)
    for row in range(CORE):
        for first, last in ((0, whole + 1), (whole + 1, steps)):
            _tally_row(planes, kinds, shares, stencil, row, first, last, counts, held)
            r = b = 0.0
            for column in range(CORE):
                r, b = max(r, held[0, whole, column]), max(b, held[1, whole, column])
            if upper_bound(goal.objective, ratios, r, b) <= cutoff:
                break
            _keep_best(best, stencil, goal, held, row, first, last)
    return best


@inlined
def _tally_row(
    planes: Words,
    kinds: Ints,
    shares: Floats,
    stencil: Stencil,
    row: int,
    first: int,
    last: int,
    counts: Words,
    held: Floats,
) -> None:
    """Fill `held[:, step, column]` with r and b, for the steps from `first` up to `last`."""
    offsets, starts, restarts = stencil.offsets, stencil.starts, stencil.restarts
    steps = len(restarts)
    for step in range(first, last):
        for layer in range(2):
            store(held, (layer * steps + step) * CORE, zeros(held))
            store(counts, (layer * steps + step) * CORE, zeros(counts))
    unit = other_unit = 0
    for plane in range(len(kinds)):
        kind, union = kinds[plane], zeros(planes)
        for step in range(first, last):
            if restarts[step]:
                union = zeros(planes)
            for i in range(np.uint64(starts[step]), np.uint64(starts[step + 1])):
                union = either(union, load(planes, plane * CELLS + first_anchor(row) + offsets[i]))
            at = (kind * steps + step) * CORE
            store(counts, at, union if kind == MIXED else add(load(counts, at), bit_counts(union)))
        if kind == MIXED:
            _weigh_mixed(counts, shares, plane * WORD, stencil, first, last, held)
        elif kind:
            other_unit = plane * WORD
        else:
            unit = plane * WORD
    for side in range(2):
        one, other = shares[unit, side], shares[other_unit, side]
        for step in range(first, last):
            for i in range(CORE):
                held[side, step, i] += (
                    int(counts[0, step, i]) * one + int(counts[1, step, i]) * other
                )


@inlined
def _weigh_mixed(
    unions: Words, shares: Floats, slot: int, stencil: Stencil, first: int, last: int, held: Floats
) -> None:
    """Add the owners of one plane one by one, each at the step that takes it in."""
    for column in range(CORE):
        before, r, b = np.uint64(0), 0.0, 0.0
        for step in range(first, last):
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


@inlined
def _keep_best(
    best: Floats, stencil: Stencil, goal: Goal, held: Floats, row: int, first: int, last: int
) -> None:
    for column in range(CORE):
        patch = row // PATCH * PATCHES_ACROSS + column // PATCH
        to_beat = max(goal.floor, best[patch, SCORE])
        for step in range(max(first, 0), last):
            own = with_parameter(goal.objective, goal.objective.parameter * goal.factors[step])
            score = phi_above(own, held[0, step, column], held[1, step, column], to_beat)
            if score > to_beat and conflict_at(goal, step, row, column) == math.inf:
                best[patch, SCORE] = to_beat = score
                best[patch, COLUMN], best[patch, ROW], best[patch, STEP] = column, row, step
