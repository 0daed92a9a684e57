"""Rectangles on a grid: for each bottom and top, every left and right side within the limit."""

import math
from typing import NamedTuple

import numpy as np

from trajscan.arrays import Floats, Ints
from trajscan.compiled import inlined, kernel
from trajscan.geometry import RECTANGLE
from trajscan.scores import Objective, phi_above
from trajscan.search.avoidance import room_to_grow
from trajscan.search.net.axes import Axis
from trajscan.search.net.jobs import Best, Job, Task
from trajscan.search.net.points import Points


class _Entries(NamedTuple):
    """The sample by row, with one entry for an owner in a cell."""

    row_starts: Ints
    columns: Ints
    owners: Ints
    r: Floats
    b: Floats
    below: Ints
    """The next row down in which the owner has this column, or -1."""


def job(across: Axis, upward: Axis, sample: Points, objective: Objective) -> Job:
    entries = _entries(across, upward, sample)
    scan = _scan_trajectories if sample.once else _scan_points

    def run(task: Task, avoid: Floats) -> Best:
        return scan(task, avoid, entries, across, upward, objective)

    seconds = _seconds(across, upward, entries, sample.once, objective)
    return Job(run, len(upward.lows), seconds, sample)


def _entries(across: Axis, upward: Axis, sample: Points) -> _Entries:
    columns, rows, height = across.of_points, upward.of_points, len(upward.lows)
    kept, below = np.arange(len(rows)), np.full(len(rows), -1)
    if sample.once:
        stacks = sample.owners * len(across.lows) + columns
        kept = np.lexsort((rows, stacks))
        stacked = np.diff(stacks[kept], prepend=-1) == 0
        below = np.where(stacked, np.roll(rows[kept], 1), -1)
        kept, below = kept[below != rows[kept]], below[below != rows[kept]]
    by_row = np.argsort(rows[kept], kind="stable")
    kept = kept[by_row]
    starts = np.searchsorted(rows[kept], np.arange(height + 1))
    r, b = sample.r[kept], sample.b[kept]
    return _Entries(starts, columns[kept], sample.owners[kept], r, b, below[by_row])


def _seconds(
    across: Axis, upward: Axis, entries: _Entries, once: bool, objective: Objective
) -> float:
    width, heights = len(across.stops), upward.stops - np.arange(len(upward.stops))
    sides = float((across.stops - np.arange(width)).sum())
    held = entries.row_starts[upward.stops] - entries.row_starts[:-1]
    slabs, filling = float(heights.sum()), 2.0 * float(held.sum())
    if once:
        return 1e-9 * (slabs * (1.0 * sides + 3 * width) + 0.7 * float(heights @ (held + 0.0)))
    if objective.linear and math.isinf(objective.max_share):
        # Kadane's bound rules out less the more the largest side binds.
        sides *= (1 - 2 * sides / (width * (width + 1))) / 4
    return 1e-9 * (slabs * (1.0 * sides + 2 * width) + filling)


@inlined
def _best_right(
    sums: Floats,
    left: int,
    across: Axis,
    slab: tuple[float, float],
    objective: Objective,
    avoid: Floats,
    best: Best,
) -> Best:
    r = b = 0.0
    for right in range(left, across.stops[left]):
        r, b = r + sums[np.uint32(right), 0], b + sums[np.uint32(right), 1]
        score = phi_above(objective, r, b, best[0])
        if score > best[0]:
            region = RECTANGLE, across.lows[left], slab[0], across.highs[right], slab[1]
            if room_to_grow(region, avoid) <= 0.0:
                break
            best = score, region
    return best


@inlined
def _kadane(sums: Floats, objective: Objective, ceilings: Floats) -> int:
    """Fill in the best linear score from each left side, limits aside; return the best side."""
    high, low = np.float64(objective.high), np.float64(objective.low)
    surplus = deficit = highest = 0.0
    best = 0
    for left in range(len(sums) - 1, -1, -1):
        difference = sums[left, 0] - sums[left, 1]
        surplus, deficit = max(surplus + difference, 0.0), max(deficit - difference, 0.0)
        ceilings[left] = max(surplus * high, deficit * low)
        if ceilings[left] > highest:
            highest, best = ceilings[left], left
    return best


@kernel
def _scan_points(
    task: Task, avoid: Floats, entries: _Entries, across: Axis, upward: Axis, objective: Objective
) -> Best:
    best, width = (0.0, (RECTANGLE, 0.0, 0.0, 0.0, 0.0)), len(across.lows)
    ceilings = np.full(width, np.inf)
    for bottom in range(task.first, task.stop):
        sums = np.zeros((width, 2))
        for top in range(bottom, upward.stops[bottom]):
            for i in range(entries.row_starts[top], entries.row_starts[top + 1]):
                sums[entries.columns[i], 0] += entries.r[i]
                sums[entries.columns[i], 1] += entries.b[i]
            if top % task.lanes != task.lane:
                continue
            # Kadane's left side goes first. Unless a limit binds, no other can then beat it.
            leader = _kadane(sums, objective, ceilings) if objective.linear else 0
            if ceilings[leader] <= best[0]:
                continue
            for step in range(width):
                left = leader + step if leader + step < width else leader + step - width
                if ceilings[left] > best[0] and (sums[left, 0] != 0.0 or sums[left, 1] != 0.0):
                    slab = upward.lows[bottom], upward.highs[top]
                    best = _best_right(sums, left, across, slab, objective, avoid, best)
    return best


@kernel
def _scan_trajectories(
    task: Task, avoid: Floats, entries: _Entries, across: Axis, upward: Axis, objective: Objective
) -> Best:
    """As the left side moves left, each trajectory counts in the first column that it meets."""
    best, width = (0.0, (RECTANGLE, 0.0, 0.0, 0.0, 0.0)), len(across.lows)
    starts, owners = np.zeros(width + 1, np.int64), 0
    for i in range(entries.row_starts[task.first], entries.row_starts[upward.stops[task.stop - 1]]):
        starts[entries.columns[i] + 1] += 1
        owners = max(owners, entries.owners[i] + 1)
    for column in range(width):
        starts[column + 1] += starts[column]
    members, shares = np.empty(starts[width], np.int64), np.empty((owners, 2))
    # The spare last column takes what a trajectory leaves behind when it is first met.
    sums, counted_in = np.zeros((width + 1, 2)), np.empty(owners, np.int64)
    for bottom in range(task.first, task.stop):
        ends = starts.copy()
        for top in range(bottom, upward.stops[bottom]):
            grew = False
            for i in range(entries.row_starts[top], entries.row_starts[top + 1]):
                if entries.below[i] < bottom:
                    owner, column = entries.owners[i], entries.columns[i]
                    shares[owner, 0], shares[owner, 1] = entries.r[i], entries.b[i]
                    members[ends[column]] = owner
                    ends[column] += 1
                    grew = True
            if not grew or top % task.lanes != task.lane:
                continue
            counted_in[:] = width
            for left in range(width - 1, -1, -1):
                r = b = 0.0
                for i in range(starts[left], ends[left]):
                    owner = members[i]
                    sums[counted_in[owner], 0] -= shares[owner, 0]
                    sums[counted_in[owner], 1] -= shares[owner, 1]
                    r, b, counted_in[owner] = r + shares[owner, 0], b + shares[owner, 1], left
                sums[left, 0], sums[left, 1] = r, b
                if starts[left] < ends[left]:
                    slab = upward.lows[bottom], upward.highs[top]
                    best = _best_right(sums, left, across, slab, objective, avoid, best)
    return best
