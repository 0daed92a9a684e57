"""Trajectories cut in time. Between waypoints, a trajectory moves evenly."""

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.data.trajectories import Trajectories, TrajectorySet

_NO_COLUMNS = pd.DataFrame()


def are_within(seconds: Floats, intervals: Floats) -> Flags:
    return np.asarray(np.searchsorted(intervals.ravel(), seconds, "right") % 2 == 1)


def are_active(
    tracks: TrajectorySet, intervals: Floats, chosen: Ints | slice = slice(None)
) -> Flags:
    """Whether each trajectory's time from first to last meets one of the intervals."""
    assert tracks.timing is not None
    starts, lasts = tracks.timing.starts[chosen], tracks.last_times[chosen]
    following = np.append(intervals[:, 0], np.inf)[
        np.searchsorted(intervals[:, 1], starts, "right")
    ]
    return np.asarray(following <= lasts)


def cut(tracks: Trajectories, chosen: Ints, intervals: Floats) -> tuple[Trajectories, Ints]:
    """A stretch for each trajectory and interval that meet, and its owner's place in `chosen`."""
    time = np.require(tracks.time, np.float64, ("C", "W"))
    points, linked, offsets, owners = _cut(
        tracks.x, tracks.y, tracks.linked, time, tracks.offsets, chosen, intervals
    )
    stretches = Trajectories(
        x=points[0],
        y=points[1],
        time=points[2],
        linked=linked,
        offsets=offsets,
        ids=pd.RangeIndex(len(owners)),  # type: ignore[arg-type]
        attributes=_NO_COLUMNS,
        point_attributes=_NO_COLUMNS,
    )
    return stretches, owners


@kernel
def _cut(
    x: Floats,
    y: Floats,
    linked: Flags,
    time: Floats,
    offsets: Ints,
    chosen: Ints,
    intervals: Floats,
) -> tuple[Floats, Flags, Ints, Ints]:
    """Rows of the stretches' x, y and time; their links; their offsets; and their owners."""
    most, room = 0, 0
    for track in chosen:
        low, high = _intervals_met(intervals, time[offsets[track]], time[offsets[track + 1] - 1])
        most, room = most + high - low, room + offsets[track + 1] - offsets[track]
    points, links = np.empty((3, room + 2 * most)), np.empty(room + 2 * most, np.bool_)
    starts, owners, stretches, count = np.zeros(most + 1, np.int64), np.empty(most, np.int64), 0, 0
    for owner, track in enumerate(chosen):
        first, stop = offsets[track], offsets[track + 1]
        low, high = _intervals_met(intervals, time[first], time[stop - 1])
        p = first
        for k in range(low, high):
            start, end = intervals[k, 0], intervals[k, 1]
            while p < stop and time[p] < start:
                p += 1
            if first < p < stop and linked[p - 1] and time[p] > start:
                _put_between(points, count, x, y, time, p, start)
                links[count], count = True, count + 1
            while p < stop and time[p] < end:
                points[0, count], points[1, count], points[2, count] = x[p], y[p], time[p]
                links[count], count, p = linked[p], count + 1, p + 1
            if count > starts[stretches]:
                if links[count - 1]:
                    _put_between(points, count, x, y, time, p, end)
                    links[count], count = False, count + 1
                owners[stretches], stretches = owner, stretches + 1
                starts[stretches] = count
    return points[:, :count].copy(), links[:count], starts[: stretches + 1], owners[:stretches]


@inlined
def _intervals_met(intervals: Floats, first: float, last: float) -> tuple[int, int]:
    """The range of the intervals that end after `first` and start by `last`."""
    low, high = 0, len(intervals)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if intervals[middle, 1] <= first else (low, middle)
    while high < len(intervals) and intervals[high, 0] <= last:
        high += 1
    return low, high


@inlined
def _put_between(
    points: Floats, at: int, x: Floats, y: Floats, time: Floats, p: int, moment: float
) -> None:
    """Write where a trajectory is at a moment on its way from point p - 1 to point p."""
    back = (time[p] - moment) / (time[p] - time[p - 1])
    points[0, at], points[1, at] = x[p] + back * (x[p - 1] - x[p]), y[p] + back * (y[p - 1] - y[p])
    points[2, at] = moment
