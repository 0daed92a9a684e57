"""Add up a region's labels in every lane, and keep each lane's best score."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import VECTOR_BYTES, add, load, store, zeros
from trajscan.scores.objective import Objective, phi
from trajscan.search.exclusions import clearance
from trajscan.search.lattice.cells import Window, cell_at, dots_near, stride
from trajscan.shapes.geometry import Encoded

Singles = NDArray[np.float32]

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
    """A row a trajectory and a column a lane: bytes if the labels are small whole numbers."""
    run: int
    """How many rows can be added without overflow."""
    scales: Floats
    """One over each lane's recorded total."""
    odds: Floats
    quick_scales: Singles
    quick_odds: Singles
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
def take_in(
    held: Singles,
    table: NDArray[Any],
    rows: Ints,
    first: int,
    last: int,
    run: int,
    sums: NDArray[Any],
) -> None:
    """Add the table's rows `rows[first:last]` to what is held. `sums` is scratch, like a row."""
    width = table.shape[1]
    for start in range(first, last, run):
        for lane in range(0, width, VECTOR_BYTES // table.itemsize):
            total = zeros(table)
            for i in range(np.uint64(start), np.uint64(min(start + run, last))):
                total = add(total, load(table, rows[i] * width + lane))
            store(sums, lane, total)
        for lane in range(width):
            held[lane] += np.float32(sums[lane])


@inlined
def raise_maxima(
    maxima: Maxima,
    labellings: Labellings,
    objective: Objective,
    b: float,
    region: Encoded,
    avoid: Floats,
) -> None:
    """Raise each lane's best to this region's score."""
    if abs(b) > objective.max_share or not _mark_hopeful(maxima, labellings, objective, b):
        return
    for lane in range(len(maxima.held)):
        if maxima.hopeful[lane]:
            r = maxima.held[lane] * labellings.scales[lane]
            own = Objective(
                objective.linear, objective.high, objective.low, 1.0, labellings.odds[lane]
            )
            score = phi(own, r if objective.linear else min(r, 1.0), b)
            if score > maxima.best[lane] and abs(r - b) > _ROUNDING * abs(b):
                ranks = lane if lane < labellings.observed else 0
                if labellings.scales[lane] > 0.0 and clearance(region, avoid, ranks) > 0.0:
                    maxima.best[lane], maxima.to_beat[lane] = score, _SLACK * score


@inlined
def _mark_hopeful(maxima: Maxima, labellings: Labellings, objective: Objective, b: float) -> bool:
    """Mark the lanes in which a bound on the score, with no logarithm, beats the best."""
    held, to_beat, hopeful = maxima.held, maxima.to_beat, maxima.hopeful
    scales, odds = labellings.quick_scales, labellings.quick_odds
    one, two, share = np.float32(1), np.float32(2), np.float32(b)
    up, down, spread = np.float32(objective.high), -np.float32(objective.low), share * (one - share)
    found = np.uint8(0)
    if objective.linear:
        for lane in range(len(held)):
            gap = held[lane] * scales[lane] - share
            hopeful[lane] = max(gap * up, gap * down) > to_beat[lane]
            found |= hopeful[lane]
        return bool(found)
    for lane in range(len(held)):
        r = held[lane] * scales[lane]
        gap, others = max((r - share) * up, (r - share) * down), share - odds[lane] * (r - share)
        # A divergence is at most gap² over b(1 - b), and over twice the least x(1 - x) on the way.
        least = max(spread, two * min(spread, r * (one - r), others * (one - others)))
        hopeful[lane] = gap * abs(gap) * (one + odds[lane]) > to_beat[lane] * least
        found |= hopeful[lane]
    return bool(found)


@kernel
def draw_lanes(
    rows: Floats, members: Ints, traced: Traced, table: NDArray[Any], window: Window, side: int
) -> tuple[Singles, Floats]:
    """`draw_sums` for every lane; and each cell's baseline share, with its sign and without."""
    width = table.shape[1]
    grid, shares = np.zeros((side * side, width), np.float32), np.zeros((2, side * side))
    for piece in members:
        x, y, dx, dy, steps = stride(rows, piece, window)
        x, y, origin = x + dx / 2, y + dy / 2, np.uint64(traced.origins[piece])
        unit, share = np.float32(traced.weights[piece] / steps), traced.shares[piece] / steps
        for dot in dots_near(side, x, y, dx, dy, steps):
            cell = cell_at(side, x + dot * dx, y + dot * dy)
            shares[0, cell] += share
            shares[1, cell] += abs(share)
            for lane in range(width):
                grid[cell, lane] += unit * np.float32(table[origin, lane])
    return grid, shares
