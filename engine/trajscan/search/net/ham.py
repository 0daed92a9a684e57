"""The Ham coreset: far fewer points that measure every halfplane about as well.

Points are halved, and then each pair of halves is cut by one line that halves both. A line misses
one of those four cells, so it crosses few in all, and only the crossed cells add error.
"""

import math

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import X0, Y0, B, Pieces, R, points

_BISECTIONS = 8
_POINTS_FOR_A_MEDIAN = 15


def ham_size(eps: float) -> int:
    return math.ceil(math.pow(math.log(1 / eps), 2 / 3) / (2 * math.pow(eps, 4 / 3)))


def compressed(sample: Pieces, size: int, rng: np.random.Generator) -> Pieces:
    """Up to `size` points for each kind: richer in r or in b, and positive or negative."""
    r, b = sample.rows[:, R], sample.rows[:, B]
    kinds, weights = 2 * (abs(r) > abs(b)) + (r + b < 0), abs(r) + abs(b)
    parts = []
    for kind in np.unique(kinds):
        rows, own = sample.rows[kinds == kind], weights[kinds == kind]
        kept, carried = ham(rows[:, X0].copy(), rows[:, Y0].copy(), own, size, rng)
        rows = rows[kept]
        rows[:, [R, B]] *= (carried / own[kept])[:, None]
        parts.append(rows)
    joined = np.concatenate(parts)
    return points(joined[:, X0], joined[:, Y0], joined[:, [R, B]])


def ham(
    x: Floats, y: Floats, weights: Floats, size: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """One point of each cell, drawn by weight, and the weight of its cell."""
    if len(x) <= size:
        return np.arange(len(x)), weights
    order = np.arange(len(x))
    borders = np.unique(_partition(x, y, weights, order, size))
    running = np.append(0.0, np.cumsum(weights[order]))
    carried = np.diff(running[borders])
    drawn = np.searchsorted(running, running[borders[:-1]] + rng.random(len(carried)) * carried)
    return order[np.clip(drawn - 1, borders[:-1], borders[1:] - 1)], carried


@inlined
def _rough_median(x: Floats, y: Floats, cell: Ints, angle: float, scratch: Floats) -> float:
    count, nx, ny = min(len(cell), len(scratch)), math.cos(angle), math.sin(angle)
    for i in range(count):
        p = cell[(2 * i + 1) * len(cell) // (2 * count)]
        value, place = nx * x[p] + ny * y[p], i
        while place and scratch[place - 1] > value:
            scratch[place] = scratch[place - 1]
            place -= 1
        scratch[place] = value
    return float(scratch[(count - 1) // 2] + scratch[count // 2]) / 2


@kernel
def _halve(x: Floats, y: Floats, weights: Floats, cell: Ints, angle: float) -> int:
    """Sort a cell along a direction, and count its first half. Ranks split even equal points."""
    along, total = np.empty(len(cell)), 0.0
    nx, ny = math.cos(angle), math.sin(angle)
    for i, p in enumerate(cell):
        along[i], total = nx * x[p] + ny * y[p], total + weights[p]
    before = cell.copy()
    for i, rank in enumerate(np.argsort(along)):
        cell[i] = before[rank]
    half, held = 1, weights[cell[0]]
    while half < len(cell) - 1 and 2 * held + weights[cell[half]] < total:
        half, held = half + 1, held + weights[cell[half]]
    return half


@kernel
def _partition(x: Floats, y: Floats, weights: Floats, order: Ints, size: int) -> Ints:
    """Reorder the points into at most `size` cells, two at least, and return their borders."""
    # A queue of pairs of cells: their three borders, and the normal of the line between them.
    pairs, angles = np.zeros((size + 1, 3), np.int64), np.zeros(size + 1)
    pairs[0, 1], pairs[0, 2] = _halve(x, y, weights, order, 0.0), len(order)
    scratch, count, done = np.empty(_POINTS_FOR_A_MEDIAN), 1, 0
    while done < count and count + 1 < size:
        start, middle, stop = pairs[done, 0], pairs[done, 1], pairs[done, 2]
        # Half a turn swaps the order of the two medians, so somewhere in it they meet.
        angle, step = angles[done] + math.pi / 2, math.pi / 4
        for _ in range(_BISECTIONS):
            first = _rough_median(x, y, order[start:middle], angle, scratch)
            second = _rough_median(x, y, order[middle:stop], angle, scratch)
            angle, step = angle + (step if first < second else -step), step / 2
        for low, high in ((start, middle), (middle, stop)):
            if high - low > 1 and count + 1 < size:
                pairs[count, 0], pairs[count, 2], angles[count] = low, high, angle
                pairs[count, 1] = low + _halve(x, y, weights, order[low:high], angle)
                count += 1
        done += 1
    return pairs[:count].ravel()
