"""The sweep that halfplanes and disks share.

Lifted to (x, y, x² + y²), the halfplanes through one point and the disks through two are both a
halfspace that turns about a line. At slope t it holds the points with level + t × rate ≥ 0, where
level and rate are linear in the lifted point. The sweep runs over the turn t / (1 + |t|), from -1
to 1, and each point enters or leaves once.

It stops once between each two turns at which a net point crosses. No stop then depends on how a
tie is rounded, and collinear or cocircular points need no special case.
"""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.scores.objective import Objective, phi_above
from trajscan.search.exclusions import clearance
from trajscan.search.net.jobs import Best
from trajscan.search.net.points import SamplePoints
from trajscan.shapes.disk import DiskGeometry
from trajscan.shapes.halfplane import HalfplaneGeometry

# A disk of a fixed radius cannot grow clear of its two net points, so it moves towards them.
_CLEARANCE = 1e-9
_SAME_TURN = 1e-10
# Off centre, since on gridded data a sample point often lies exactly midway.
_STOP_IN_GAP = 0.4871
_SLOTS_A_STOP = 4
_FULLEST_BUCKET = 100


class Pencil(NamedTuple):
    """level = x × level_x + y × level_y − (x² + y²) × lift + slack; rate likewise."""

    pivot_x: float
    pivot_y: float
    """Where the origin of the other numbers lies in the plane."""
    level_x: float
    level_y: float
    lift: float
    slack: float
    """Above 0, to keep the points that define the pencil inside."""
    rate_x: float
    rate_y: float
    least: float
    most: float
    """The sweep covers the turns with least ≤ |turn| ≤ most."""


class Scratch(NamedTuple):
    turns: Floats
    rates: Floats
    stops: Floats
    changes: Floats
    """What r and b gain on the way to each stop."""
    slots: Ints
    """The first stop at or after each of some evenly spaced turns."""


@kernel
def scratch_for(net_size: int, sample_size: int) -> Scratch:
    """Working arrays for a sweep with so many stops and sample points."""
    points, stops = max(net_size + 4, sample_size), net_size + 6
    slots = np.empty(_SLOTS_A_STOP * stops + 2, np.int64)
    return Scratch(np.empty(points), np.empty(points), np.empty(stops), np.empty((stops, 2)), slots)


@inlined
def _index(value: float) -> int:
    """Unsigned, which spares Numba's check for a negative index."""
    return np.uint32(value)  # type: ignore[return-value]


@inlined
def _region_at(pencil: Pencil, turn: float) -> tuple[float, float, float]:
    """The numbers of the pencil's disk or halfplane at a turn."""
    x, y, slope = pencil.pivot_x, pencil.pivot_y, turn / (1.0 - abs(turn))
    dx, dy = pencil.level_x + slope * pencil.rate_x, pencil.level_y + slope * pencil.rate_y
    length = math.hypot(dx, dy)
    if not pencil.lift:
        return dx / length, dy / length, (dx * x + dy * y) / length
    dx, dy = dx - _CLEARANCE * slope * pencil.rate_x, dy - _CLEARANCE * slope * pencil.rate_y
    return x + dx / 2, y + dy / 2, length / 2


@inlined
def _crossings(pencil: Pencil, x: Floats, y: Floats, turns: Floats, rates: Floats) -> None:
    """The turn at which each point crosses: inward if its rate is at least 0."""
    for i in range(len(x)):
        level = x[i] * pencil.level_x + y[i] * pencil.level_y
        level = level - (x[i] * x[i] + y[i] * y[i]) * pencil.lift + pencil.slack
        rate = x[i] * pencil.rate_x + y[i] * pencil.rate_y
        turn = level / (abs(level) + abs(rate) + 1e-300)
        turns[i], rates[i] = -turn if rate >= 0.0 else turn, rate


@inlined
def _slot(turn: float, most: float, slots: int) -> int:
    """Which of some even steps from -most to most a turn is in."""
    return _index(min(max((turn + most) * (slots / (2 * most + _SAME_TURN)), 0.0), slots - 1))


@inlined
def _bucket_sort(turns: Floats, most: float, slots: Ints, ordered: Floats) -> None:
    """Several times faster than a general sort, on turns that are spread out."""
    size, fullest = 2 * len(turns), 0
    slots[: size + 1] = 0
    for turn in turns:
        slots[_slot(turn, most, size) + 1] += 1
    for slot in range(size):
        fullest = max(fullest, slots[slot + 1])
        slots[slot + 1] += slots[slot]
    for turn in turns:
        slot = _slot(turn, most, size)
        ordered[slots[slot]] = turn
        slots[slot] += 1
    if fullest > _FULLEST_BUCKET:
        ordered[: len(turns)].sort()
    for last in range(1, len(turns)):
        turn, i = ordered[last], last
        while i and ordered[i - 1] > turn:
            ordered[i] = ordered[i - 1]
            i -= 1
        ordered[i] = turn


@kernel
def _place_stops(pencil: Pencil, turns: Floats, size: int, slots: Ints, stops: Floats) -> int:
    """From the first `size` turns, which it overwrites, to the number of stops."""
    least, most = pencil.least, pencil.most
    if most - least < 1e3 * _SAME_TURN:
        stops[0], stops[1] = -most, most
        return 2
    crossings = 0
    for i in range(size):
        turn = turns[crossings] = turns[i]
        crossings += (least <= abs(turn)) & (abs(turn) < most)
    for i, limit in enumerate((-most, most, -least, least)):
        turns[crossings + i] = limit
    crossings += 4 if least > 0.0 else 2
    _bucket_sort(turns[:crossings], most, slots, stops)
    count = 0
    for i in range(crossings - 1):
        gap = stops[i + 1] - stops[i]
        stops[count] = stops[i] + _STOP_IN_GAP * gap
        count += (gap > _SAME_TURN) & (abs(stops[count]) >= least)
    return count


@inlined
def _next_stop(turn: float, stops: Floats, low: int, high: int) -> int:
    """The first stop at or after a turn, known to be from `low` to `high`."""
    while high - low > 2:
        middle = (low + high) >> 1
        low, high = (middle, high) if stops[middle] < turn else (low, middle)
    return _index(low + (stops[_index(low)] < turn) + (stops[_index(low + 1)] < turn))


@kernel
def sweep(
    pencil: Pencil,
    net_x: Floats,
    net_y: Floats,
    sample: SamplePoints,
    objective: Objective,
    avoid: Floats,
    best: Best,
    scratch: Scratch,
) -> Best:
    """The better of `best` and the best of this pencil. The points have the pivot as origin."""
    turns, rates, stops, changes, slots = scratch
    _crossings(pencil, net_x, net_y, turns, rates)
    count = _place_stops(pencil, turns, len(net_x), slots, stops)
    stops[count] = stops[count + 1] = np.inf
    most, steps = pencil.most, _SLOTS_A_STOP * count
    changes[: count + 1] = 0.0
    slots[: steps + 1] = 0
    for stop in range(count):
        slots[_slot(stops[stop], most, steps) + 1] += 1
    for step in range(steps):
        slots[step + 1] += slots[step]

    _crossings(pencil, sample.x, sample.y, turns, rates)
    shares_r, shares_b, owners, size = sample.r, sample.b, sample.owners, len(sample.x)
    r = b = 0.0
    if sample.once:
        # A trajectory's count of points inside is 0 only from its last exit to its first entry.
        leaves, enters = -2.0, 2.0
        for i in range(size):
            enters = min(enters, turns[i] if rates[i] >= 0.0 else 2.0)
            leaves = max(leaves, -2.0 if rates[i] >= 0.0 else turns[i])
            if i + 1 == size or owners[i + 1] != owners[i]:
                r, b = r + shares_r[i], b + shares_b[i]
                if leaves < enters:
                    for turn, sign in ((leaves, -1.0), (enters, 1.0)):
                        slot = _slot(turn, most, steps)
                        stop = _next_stop(turn, stops, slots[slot], slots[slot + 1])
                        changes[stop, 0] += sign * shares_r[i]
                        changes[stop, 1] += sign * shares_b[i]
                leaves, enters = -2.0, 2.0
    else:
        for i in range(size):
            slot = _slot(turns[i], most, steps)
            stop = _next_stop(turns[i], stops, slots[slot], slots[slot + 1])
            leaving = np.float64(rates[i] < 0.0)
            r, b = r + leaving * shares_r[i], b + leaving * shares_b[i]
            changes[stop, 0] += (1.0 - 2.0 * leaving) * shares_r[i]
            changes[stop, 1] += (1.0 - 2.0 * leaving) * shares_b[i]

    for stop in range(count):
        r, b = r + changes[stop, 0], b + changes[stop, 1]
        score = phi_above(objective, r, b, best[0])
        if score > best[0]:
            region = _region_at(pencil, stops[stop])
            disk, halfplane = DiskGeometry(*region), HalfplaneGeometry(*region)
            if (clearance(disk, avoid) if pencil.lift else clearance(halfplane, avoid)) > 0.0:
                best = score, region
    return best


def sweep_seconds(net_size: float, sample_size: float) -> float:
    return 1e-9 * (300 + 20 * net_size + 7 * sample_size)
