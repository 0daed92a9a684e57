"""Disks by lifting: a sweep over the disks through each pair of net points.

A disk through a pivot lies within its diameter of it, so that is the window in which a pivot looks
for partners and sample points. (The paper's 5 × 5 cells of side r reach only half as far as a disk
of radius 2r.)
"""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.coresets.convex import keep_hull
from trajscan.scores.objective import Objective, phi_above
from trajscan.search.exclusions import clearance
from trajscan.search.net.jobs import Best, Job, Task
from trajscan.search.net.points import SamplePoints
from trajscan.search.net.sweep import Pencil, scratch_for, sweep, sweep_seconds
from trajscan.shapes.disk import DiskGeometry

_ROUNDING = 1e-12
# The Hull Trick costs about as much as this many sweeps save.
_PARTNERS_FOR_HULLS = 48
_PROBES, _PROBED_POINTS = 48, 1500


class Radii(NamedTuple):
    least: float
    most: float


def octaves(least: float, most: float, alpha: float) -> list[Radii]:
    """MultiScale's ranges [r, 2r]. Radii below α share a Grid Kernel, and so a range."""
    ranges = [Radii(least, min(2 * max(least, alpha), most))]
    while ranges[-1].most < most:
        ranges.append(Radii(ranges[-1].most, min(2 * ranges[-1].most, most)))
    return ranges


def job(
    net: Floats,
    sample: SamplePoints,
    objective: Objective,
    radii: Radii,
    *,
    hull_trick: bool = True,
) -> Job:
    x, y = np.unique(net, axis=0).T.copy()
    scale = min(radii.most, math.hypot(np.ptp(x), np.ptp(y)))
    hulls_from = _PARTNERS_FOR_HULLS if hull_trick and sample.once else len(x)
    return Job(
        lambda task, avoid: _scan(task, avoid, x, y, sample, objective, radii, scale, hulls_from),
        len(x),
        _seconds(x, y, sample, 2 * radii.most),
        sample,
    )


def _seconds(x: Floats, y: Floats, sample: SamplePoints, reach: float) -> float:
    """From the windows of a few pivots."""
    probes = slice(None, None, 1 + len(x) // _PROBES)

    def in_windows(xs: Floats, ys: Floats) -> Floats:
        some = slice(None, None, 1 + len(xs) // _PROBED_POINTS)
        squared = (xs[some] - x[probes, None]) ** 2 + (ys[some] - y[probes, None]) ** 2
        return np.asarray(len(xs) * np.mean(squared <= reach * reach, axis=1))

    windows = zip(in_windows(x, y), in_windows(sample.x, sample.y), strict=True)
    # Each pair is swept once, and about half of its crossings are at radii out of range.
    each = [(1 + net / 2) * sweep_seconds(net / 2, near) for net, near in windows]
    return len(x) * float(np.mean(each))


@inlined
def _gather(
    sample: SamplePoints, among: Ints, x: float, y: float, reach: float, window: SamplePoints
) -> SamplePoints:
    """The sample's points within reach of (x, y), which becomes their origin."""
    count = 0
    for i in among:
        dx, dy = sample.x[i] - x, sample.y[i] - y
        if dx * dx + dy * dy <= reach * reach:
            window.x[count], window.y[count], window.owners[count] = dx, dy, sample.owners[i]
            window.r[count], window.b[count] = sample.r[i], sample.b[i]
            count += 1
    return _first(window, count)


@inlined
def _first(points: SamplePoints, count: int) -> SamplePoints:
    x, y, r, b, owners, once = points
    return SamplePoints(x[:count], y[:count], r[:count], b[:count], owners[:count], once)


@kernel
def _hull_trick(points: SamplePoints) -> SamplePoints:
    """Drop, in place, the points that never decide whether a disk through the origin is touched.

    Inversion in the origin turns those disks into halfplanes, for which hulls are exact.
    """
    x, y, r, b, owners, _ = points
    rows, chain = np.empty((len(x), 4)), np.empty((2 * len(x), 4))
    kept, size, at_origin = 0, 0, False
    for i in range(len(x)):
        squared = x[i] * x[i] + y[i] * y[i]
        at_origin |= squared == 0.0
        rows[size, 0], rows[size, 1] = x[i] / squared, y[i] / squared
        rows[size, 2], rows[size, 3] = x[i], y[i]
        size += 1
        if i + 1 == len(x) or owners[i + 1] != owners[i]:
            if at_origin:
                rows[0, 2] = rows[0, 3] = 0.0
            for corner in range(1 if at_origin else keep_hull(rows[:size], chain)):
                x[kept], y[kept] = rows[corner, 2], rows[corner, 3]
                r[kept], b[kept], owners[kept] = r[i], b[i], owners[i]
                kept += 1
            size, at_origin = 0, False
    return _first(points, kept)


@inlined
def _shares_within(points: SamplePoints, radius: float) -> tuple[float, float]:
    r, b, counted = 0.0, 0.0, -1
    for i in range(len(points.x)):
        inside = points.x[i] ** 2 + points.y[i] ** 2 <= radius * radius
        if inside and not (points.once and points.owners[i] == counted):
            r, b, counted = r + points.r[i], b + points.b[i], points.owners[i]
    return r, b


@inlined
def _pencil(pivot: tuple[float, float], x: float, y: float, radii: Radii, scale: float) -> Pencil:
    """The disks through the pivot and a point (x, y) from it, centred t × scale off the chord."""
    squared = x * x + y * y
    rate = 2 * scale / math.sqrt(squared)
    near = math.sqrt(max(radii.least**2 - squared / 4, 0.0))
    far = math.sqrt(max(radii.most**2 - squared / 4, 0.0))
    least, most = near / (scale + near), far / (scale + far)
    return Pencil(*pivot, x, y, 1.0, _ROUNDING * squared, -y * rate, x * rate, least, most)


@kernel
def _scan(
    task: Task,
    avoid: Floats,
    x: Floats,
    y: Floats,
    sample: SamplePoints,
    objective: Objective,
    radii: Radii,
    scale: float,
    hulls_from: int,
) -> Best:
    """The best disk through one of the task's pivots and a later point of the net (x, y)."""
    reach = 2 * radii.most * (1 + _ROUNDING)
    # The net is sorted by x, so one strip holds all the windows of a task.
    left, right = x[task.first] - reach, x[task.stop - 1] + reach
    strip, size = np.empty(len(sample.x), np.int64), 0
    for i in range(len(sample.x)):
        strip[size] = i
        size += (left <= sample.x[i]) & (sample.x[i] <= right)
    owners = np.empty(size, np.int64)
    room = SamplePoints(
        np.empty(size), np.empty(size), np.empty(size), np.empty(size), owners, sample.once
    )
    net_x, net_y, scratch = np.empty(len(x)), np.empty(len(x)), scratch_for(len(x), size)
    best = 0.0, (0.0, 0.0, 0.0)
    for pivot in range(task.first, task.stop):
        near = partners = 0
        for i in range(len(x)):
            net_x[near], net_y[near] = x[i] - x[pivot], y[i] - y[pivot]
            if net_x[near] ** 2 + net_y[near] ** 2 <= reach * reach:
                near, partners = near + 1, partners + (i > pivot)
        window = _gather(sample, strip[:size], x[pivot], y[pivot], reach, room)

        r, b = _shares_within(window, radii.least)
        score = phi_above(objective, r, b, best[0])
        smallest = x[pivot], y[pivot], radii.least
        if score > best[0] and clearance(DiskGeometry(*smallest), avoid) > 0.0:
            best = score, smallest

        if partners >= hulls_from * task.stride:
            window = _hull_trick(window)
        near_x, near_y = net_x[:near], net_y[:near]
        for partner in range(near - partners + task.phase, near, task.stride):
            pencil = _pencil((x[pivot], y[pivot]), net_x[partner], net_y[partner], radii, scale)
            best = sweep(pencil, near_x, near_y, window, objective, avoid, best, scratch)
    return best
