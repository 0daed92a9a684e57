"""Rectangles on a grid: for each bottom and top, every left and right side within the limit."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.scores.objective import LINEAR_CODE, Objective, phi_above
from trajscan.search.exclusions import clearance
from trajscan.search.net.axes import Axis
from trajscan.search.net.jobs import Best, Job, Task
from trajscan.search.net.points import SamplePoints
from trajscan.shapes.rectangle import RectangleGeometry


class _Entries(NamedTuple):
    """The sample by row, with one entry for an owner in a cell."""

    row_starts: Ints
    columns: Ints
    owners: Ints
    r: Floats
    b: Floats
    below: Ints
    """The next row down in which the owner has this column, or -1."""


def job(across: Axis, upward: Axis, sample: SamplePoints, objective: Objective) -> Job:
    entries = _entries(across, upward, sample)
    scan = _scan_trajectories if sample.once else _scan_points

    def run(task: Task, avoid: Floats) -> Best:
        return scan(task, avoid, entries, across, upward, objective)

    seconds = _seconds(across, upward, entries, sample.once, objective)
    return Job(run, len(upward.lows), seconds, sample)


def _entries(across: Axis, upward: Axis, sample: SamplePoints) -> _Entries:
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
        return 1e-9 * (slabs * (3 * sides + 10 * width) + 1.5 * float(heights @ (held + 0.0)))
    if objective.score == LINEAR_CODE and math.isinf(objective.max_share):
        sides = 0.0
    return 1e-9 * (slabs * (3 * sides + 5 * width) + filling)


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
            region = RectangleGeometry(across.lows[left], slab[0], across.highs[right], slab[1])
            if clearance(region, avoid) <= 0.0:
                break
            best = score, region
    return best


@inlined
def _kadane(sums: Floats, stops: Ints, sign: float, peaks: Floats, upper_bounds: Floats) -> None:
    """Raise each left side's upper bound to its best sum of sign × (r − b) within the largest side.

    The columns before `split` follow Kadane's recurrence. `peaks` holds the best sums from `split`
    to each later stop, and is made anew when the stops pass it.
    """
    split, best, total = len(sums), 0.0, 0.0
    peaks[split] = 0.0
    for left in range(len(sums) - 1, -1, -1):
        gain = sign * (sums[left, 0] - sums[left, 1])
        best, total = max(best + gain, 0.0), total + gain
        if stops[left] < split:
            split, best, total, running = left, 0.0, 0.0, 0.0
            peaks[split] = 0.0
            for right in range(split, stops[left]):
                running += sign * (sums[right, 0] - sums[right, 1])
                peaks[right + 1] = max(peaks[right], running)
        upper_bounds[left] = max(upper_bounds[left], best, total + peaks[stops[left]])


@kernel
def _scan_points(
    task: Task, avoid: Floats, entries: _Entries, across: Axis, upward: Axis, objective: Objective
) -> Best:
    """The best rectangle whose bottom row is in the task, where the points' shares add up."""
    best, width = (0.0, RectangleGeometry(0.0, 0.0, 0.0, 0.0)), len(across.lows)
    upper_bounds, peaks = np.full(width, np.inf), np.empty(width + 1)
    for bottom in range(task.first, task.stop):
        sums = np.zeros((width, 2))
        for top in range(bottom, upward.stops[bottom]):
            for i in range(entries.row_starts[top], entries.row_starts[top + 1]):
                sums[entries.columns[i], 0] += entries.r[i]
                sums[entries.columns[i], 1] += entries.b[i]
            if top % task.stride != task.phase:
                continue
            candidate = 0
            if objective.score == LINEAR_CODE:
                upper_bounds[:] = 0.0
                for sign, wanted in ((1.0, objective.high), (-1.0, objective.low)):
                    if wanted:
                        _kadane(sums, across.stops, sign, peaks, upper_bounds)
                # The best left side goes first. Unless a limit forbids it, no other is then tried.
                highest = best[0]
                for left in range(width):
                    if upper_bounds[left] > highest:
                        candidate, highest = left, upper_bounds[left]
            if upper_bounds[candidate] <= best[0]:
                continue
            for step in range(width):
                left = candidate + step if candidate + step < width else candidate + step - width
                if upper_bounds[left] > best[0] and (sums[left, 0] != 0.0 or sums[left, 1] != 0.0):
                    slab = upward.lows[bottom], upward.highs[top]
                    best = _best_right(sums, left, across, slab, objective, avoid, best)
    return best


@kernel
def _scan_trajectories(
    task: Task, avoid: Floats, entries: _Entries, across: Axis, upward: Axis, objective: Objective
) -> Best:
    """The best rectangle whose bottom row is in the task, where each trajectory counts once."""
    best, width = (0.0, RectangleGeometry(0.0, 0.0, 0.0, 0.0)), len(across.lows)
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
            if not grew or top % task.stride != task.phase:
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
