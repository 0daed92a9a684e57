"""Add up a region's labels in every lane, and keep each lane's best score."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel, switch
from trajscan._core.simd import load, load_word, lowest_bit, store
from trajscan.sampling.pieces import B
from trajscan.scores.objective import SCORES, Objective, is_allowed, phi, with_parameter
from trajscan.search.lattice.cells import CELLS, SIDE, Window, cell_at, dots_near, stride
from trajscan.search.lattice.replicates.counting import SINGLES, Singles, add_row

# The quick bound is taken in single precision, so it leaves room for rounding.
_SLACK = 0.999
_ROUNDING = 1e-6


class Traced(NamedTuple):
    """For each piece: its trajectory, its weight for each unit of label, and its baseline share."""

    origins: Ints
    weights: Floats
    shares: Floats


class Labellings(NamedTuple):
    table: NDArray[Any]
    """Labels by trajectory and lane, as bytes if they are small whole numbers."""
    run: int
    """How many rows can be added without overflow, or `PACKED` if the labels are bits."""
    scales: Floats
    """One over each lane's recorded total."""
    parameters: Floats
    """That of the score, in each lane."""
    quick_scales: Singles
    quick_parameters: Singles
    steepest: float
    """No piece's r exceeds its b by a greater factor in any lane."""
    observed: int


class Maxima(NamedTuple):
    """The labels that the current region holds, and the best scores so far."""

    held: Singles
    best: Floats
    to_beat: Singles
    hopeful: NDArray[np.uint8]


@inlined
def new_maxima(best: Floats) -> Maxima:
    to_beat = np.empty(len(best), np.float32)
    for lane in range(len(best)):
        to_beat[lane] = _SLACK * best[lane]
    return Maxima(
        np.zeros(len(best), np.float32), best.copy(), to_beat, np.empty(len(best), np.uint8)
    )


@inlined
def restart(maxima: Maxima) -> None:
    for lane in range(len(maxima.held)):
        maxima.held[lane] = 0.0


@inlined
def raise_maxima(
    maxima: Maxima,
    labellings: Labellings,
    objective: Objective,
    b: float,
    conflict: float,
    factor: float,
) -> None:
    """Raise each lane's best to the score of the region that is held, whose baseline share is b.

    `conflict` is the region's `first_conflict`. Observed lane k must avoid the first k regions.
    `factor` scales the score's parameter for the region's size.
    """
    quick = objective.high, objective.low, np.float32(b), np.float32(factor)
    if abs(b) > objective.max_share or not _mark_hopeful(
        objective.score, maxima, labellings, *quick
    ):
        return
    for first in range(0, len(maxima.held), 8):  # Few are hopeful, so eight are read at once.
        marks = load_word(maxima.hopeful, first)
        while marks:
            lane, marks = first + lowest_bit(marks) // 8, marks & (marks - np.uint64(1))
            r = maxima.held[lane] * labellings.scales[lane]
            score = phi(with_parameter(objective, labellings.parameters[lane] * factor), r, b)
            is_real = abs(r - b) > _ROUNDING * abs(b) and is_allowed(
                objective, r * (1 + _ROUNDING), b
            )
            if score > maxima.best[lane] and is_real:
                ranks = lane if lane < labellings.observed else 0
                if labellings.scales[lane] > 0.0 and conflict >= ranks:
                    maxima.best[lane], maxima.to_beat[lane] = score, _SLACK * score


def _marking(may_exceed: Callable[..., bool]) -> Callable[..., bool]:
    """Each score gets its own copy of the loop, since a choice inside it would prevent SIMD."""

    def mark(
        maxima: Maxima, labellings: Labellings, high: bool, low: bool, b: Any, factor: Any
    ) -> bool:
        """Mark the lanes in which the score's quick bound beats the best, and say if any does."""
        held, to_beat, hopeful = maxima.held, maxima.to_beat, maxima.hopeful
        scales, parameters = labellings.quick_scales, labellings.quick_parameters
        up, down, found = np.float32(high), -np.float32(low), np.uint8(0)
        for lane in range(len(held)):
            r = held[lane] * scales[lane]
            gap = max((r - b) * up, (r - b) * down)
            hopeful[lane] = may_exceed(gap, r, b, parameters[lane] * factor, to_beat[lane])
            found |= hopeful[lane]
        return bool(found)

    mark.__qualname__ = f"mark_{may_exceed.__module__}"  # Compiled names must differ.
    return inlined(mark)


_mark_hopeful = switch([_marking(score.may_exceed) for score in SCORES.values()])


@kernel
def draw_lanes(
    rows: Floats, members: Ints, traced: Traced, labellings: Labellings, window: Window
) -> tuple[Singles, Floats]:
    """Draw pieces on a tile, as `draw_sums` does, for every labelling.

    It gives each cell's labels by lane, and each cell's baseline share, with its sign and without.
    """
    table, run, width = labellings.table, labellings.run, len(labellings.scales)
    grid, shares = np.zeros((CELLS, width), np.float32), np.zeros((2, CELLS))
    for piece in members:
        x, y, dx, dy, steps = stride(rows, piece, window)
        x, y, origin = x + dx / 2, y + dy / 2, traced.origins[piece]
        unit, share = np.float32(traced.weights[piece] / steps), traced.shares[piece] / steps
        for dot in dots_near(SIDE, x, y, dx, dy, steps):
            cell = cell_at(SIDE, x + dot * dx, y + dot * dy)
            shares[0, cell] += share
            shares[1, cell] += rows[piece, B] / steps
            for lane in range(0, width, SINGLES):
                at = np.int64(cell) * width + lane
                store(grid, at, add_row(load(grid, at), table, run, origin, lane, unit))
    return grid, shares
