"""Threaded passes over all the data."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.compiled import inlined
from trajscan.geometry import Encoded
from trajscan.regions import Region
from trajscan.trajectories import Trajectories
from trajscan.workers import Workers

_POINTS_A_TASK = 60_000

TrackKernel = Callable[[Floats, Floats, Flags, Ints, Encoded], Floats]


@inlined
def step_from(x: Floats, y: Floats, clock: Floats, p: int) -> float:
    """The time from point `p` to the next, or the distance if `clock` is empty."""
    if len(clock):
        return float(clock[p + 1] - clock[p])
    return math.sqrt((x[p + 1] - x[p]) ** 2 + (y[p + 1] - y[p]) ** 2)


def batches(offsets: Ints) -> list[tuple[int, int]]:
    """Runs of whole trajectories that hold about the same number of points."""
    starts = np.searchsorted(offsets, np.arange(0, offsets[-1], _POINTS_A_TASK))
    return list(pairwise(sorted({*starts.tolist(), len(offsets) - 1})))


def each_trajectory(
    measure: TrackKernel, tracks: Trajectories, region: Region, workers: Workers
) -> Floats:
    def run(batch: tuple[int, int]) -> Floats:
        offsets = tracks.offsets[batch[0] : batch[1] + 1]
        return measure(tracks.x, tracks.y, tracks.linked, offsets, region.encoded())

    return np.concatenate(workers.map(run, batches(tracks.offsets)))
