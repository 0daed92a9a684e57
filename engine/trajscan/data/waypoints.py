"""Arithmetic on waypoints that are held in flat arrays, a trajectory after another."""

import math
from itertools import pairwise

import numpy as np

from trajscan._core.arrays import Bounds, Flags, Floats, Ints
from trajscan._core.jit import kernel


def bounds_of(x: Floats, y: Floats) -> Bounds:
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def offsets_from(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)])


def runs(starts: Ints, sizes: Ints) -> Ints:
    """The ranges of these sizes from these starts, joined."""
    offsets = offsets_from(sizes)
    return np.repeat(starts - offsets[:-1], sizes) + np.arange(offsets[-1])


def batches(sizes: Ints, points: int) -> list[slice]:
    """Runs of whole trajectories that each hold about so many points."""
    offsets = offsets_from(sizes)
    starts = np.searchsorted(offsets, np.arange(0, offsets[-1], points))
    return [slice(*ends) for ends in pairwise(sorted({*starts.tolist(), len(sizes)}))]


@kernel
def outlines_of(
    x: Floats, y: Floats, linked: Flags, offsets: Ints
) -> tuple[Floats, Floats, Floats]:
    """The fields of `Outlines`: each trajectory's length, box and two ends."""
    count = len(offsets) - 1
    lengths, boxes, ends = np.empty(count), np.empty((count, 4)), np.empty((count, 4))
    for track in range(count):
        first, last = offsets[track], offsets[track + 1] - 1
        length, left, bottom, right, top = 0.0, x[last], y[last], x[last], y[last]
        for p in range(np.uint64(first), np.uint64(last)):
            q = p + np.uint64(1)
            length += linked[p] * math.sqrt((x[q] - x[p]) ** 2 + (y[q] - y[p]) ** 2)
            left, right = min(left, x[p]), max(right, x[p])
            bottom, top = min(bottom, y[p]), max(top, y[p])
        lengths[track] = length
        boxes[track, 0], boxes[track, 1] = left, bottom
        boxes[track, 2], boxes[track, 3] = right, top
        ends[track, 0], ends[track, 1] = x[first], y[first]
        ends[track, 2], ends[track, 3] = x[last], y[last]
    return lengths, boxes, ends
