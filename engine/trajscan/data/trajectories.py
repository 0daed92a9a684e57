"""Trajectories in memory, in flat arrays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.threads import Workers
from trajscan.data import outliers
from trajscan.data.projection import ground_length
from trajscan.data.trajectory_set import Measurement, Outlines, Timing, TrajectorySet

_POINTS_A_TASK = 60_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trajectories(TrajectorySet):
    """Trajectories in a plane. Get them from `trajscan.read`, and do not change their arrays.

    Trajectory `i` is the points `offsets[i]:offsets[i + 1]`. Point `p` is joined to the next one
    where `linked[p]`, which is false at the end of a trajectory and of each of its parts.
    """

    x: Floats
    y: Floats
    linked: Flags
    point_attributes: pd.DataFrame
    """The columns that change along a trajectory."""
    time: Floats | None = None
    """Each point's, in seconds: since 1970 in UTC if `source.timezone` is set."""

    in_memory = True

    def __post_init__(self) -> None:
        # One layout for every input, or Numba would compile each kernel again.
        for name, dtype in (("x", "f8"), ("y", "f8"), ("offsets", "i8"), ("linked", "?")):
            object.__setattr__(self, name, np.require(getattr(self, name), dtype, ("C", "A", "W")))

    def take(self, which: ArrayLike) -> "Trajectories":
        return self.subset(self.positions(which))

    def subset(self, chosen: Ints) -> Self:
        points, changing = runs(self.offsets[chosen], self.sizes[chosen]), self.point_attributes
        return replace(
            self,
            x=self.x[points],
            y=self.y[points],
            offsets=offsets_from(self.sizes[chosen]),
            linked=self.linked[points],
            ids=self.ids[chosen],
            attributes=self.attributes.take(chosen).reset_index(drop=True),
            point_attributes=(
                changing.take(points).reset_index(drop=True) if len(changing.columns) else changing
            ),
            time=None if self.time is None else self.time[points],
        )

    @cached_property
    def core_bounds(self) -> Bounds:
        stride = outliers.sampling_stride(len(self.x))
        box = outliers.fence(self.x[::stride], self.y[::stride], self.bounds)
        return self.bounds if box is None else outliers.bounds_within(self.x, self.y, box)

    @property
    def overview(self) -> "Trajectories":
        return self

    @cached_property
    def outlines(self) -> Outlines:
        return Outlines(*_outline(self.x, self.y, self.linked, self.offsets))

    @cached_property
    def timing(self) -> Timing | None:
        if self.time is None:
            return None
        steps, firsts = np.diff(self.time, append=0.0) * self.linked, self.offsets[:-1]
        return Timing(self.time[firsts], np.add.reduceat(steps, firsts))

    @property
    def has_times(self) -> bool:
        return self.time is not None

    @property
    def ground_length(self) -> float:
        length = self.plane and ground_length(self.x, self.y, self.linked, self.plane)
        return length or float(self.lengths.sum())

    @property
    def changing_columns(self) -> list[str]:
        return list(self.point_attributes.columns)

    def changing_column(self, name: str) -> "pd.Series[Any]":
        return self.point_attributes[name]

    def at_hand(
        self, chosen: Ints, workers: Workers, times: bool = False
    ) -> tuple["Trajectories", Ints]:
        return self, chosen

    def measured(
        self, measure: Measurement, chosen: Ints, workers: Workers, times: bool = False
    ) -> Floats:
        parts = [chosen[batch] for batch in batches(self.sizes[chosen], _POINTS_A_TASK)]
        return np.concatenate(workers.map(lambda some: measure(self, some), parts or [chosen]))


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
def _outline(x: Floats, y: Floats, linked: Flags, offsets: Ints) -> tuple[Floats, Floats, Floats]:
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
        boxes[track, 0], boxes[track, 1], boxes[track, 2], boxes[track, 3] = (
            left,
            bottom,
            right,
            top,
        )
        ends[track, 0], ends[track, 1] = x[first], y[first]
        ends[track, 2], ends[track, 3] = x[last], y[last]
    return lengths, boxes, ends
