"""Part of a data set, by attribute and by time."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.threads import Workers
from trajscan.data.labels import recorded_values
from trajscan.data.trajectories import AnySet, Trajectories, TrajectorySet
from trajscan.data.waypoints import runs
from trajscan.errors import TrajscanError


def select(
    tracks: AnySet, *, where: str | None = None, start: Any = None, end: Any = None
) -> AnySet:
    """Keep the trajectories that meet a rule, and their points within a time window.

    Parameters
    ----------
    tracks : Trajectories or PreparedTrajectories
    where : str, optional
        A yes/no column, or a rule such as ``"wind >= 96"``.
    start, end : str, datetime or float, optional
        Keep points from `start` up to, but not at, `end`. Text is ISO 8601, in UTC unless it says
        otherwise; a number is seconds.

    Returns
    -------
    Trajectories or PreparedTrajectories
        Of the same kind as `tracks`, and in the same plane.

    Raises
    ------
    TrajscanError
        If no trajectory is left.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> len(trajscan.select(storms, where="major"))
    129
    """
    if where is not None:
        chosen = np.flatnonzero(_not_empty(recorded_values(tracks, where) > 0))
        tracks = tracks if len(chosen) == len(tracks) else tracks.subset(chosen)
    if start is None and end is None:
        return tracks
    dated = tracks.source.timezone is not None
    first, stop = _seconds(start, -np.inf, dated), _seconds(end, np.inf, dated)
    if not tracks.has_times:
        raise TrajscanError("A time window needs times. Name that column with `time=`.")
    skipped, sizes = _points_between(tracks, first, stop)
    present = np.flatnonzero(_not_empty(sizes > 0))
    if np.array_equal(sizes, tracks.sizes):
        return tracks
    return tracks.trimmed(present, skipped[present], sizes[present])


def _not_empty(kept: Flags) -> Flags:
    if not kept.any():
        raise TrajscanError("The filter leaves no trajectory. Widen its rule or its time window.")
    return kept


def _points_between(tracks: TrajectorySet, start: float, end: float) -> tuple[Ints, Ints]:
    """How many of each trajectory's points come before `start`, and how many from then to `end`."""
    assert tracks.timing is not None
    starts, lasts = tracks.timing.starts, tracks.last_times
    is_whole = (starts >= start) & (lasts < end)
    counts = np.column_stack([0 * tracks.sizes, is_whole * tracks.sizes])
    crossing = np.flatnonzero(~is_whole & (lasts >= start) & (starts < end))
    counts[crossing] = tracks.measured(
        partial(_counts, start, end), crossing, Workers(), True
    ).reshape(-1, 2)
    return counts[:, 0], counts[:, 1]


def _counts(start: float, end: float, tracks: Trajectories, chosen: Ints) -> Floats:
    assert tracks.time is not None
    times = tracks.time[runs(tracks.offsets[chosen], tracks.sizes[chosen])]
    owners = np.repeat(np.arange(len(chosen)), tracks.sizes[chosen])
    sides = times < start, (times >= start) & (times < end)
    return np.column_stack([np.bincount(owners, side, len(chosen)) for side in sides])


def _seconds(time: Any, default: float, dated: bool) -> float:
    if time is None:
        return default
    if isinstance(time, int | float):
        return float(time)
    if not dated:  # On such a clock, "2000" is no year.
        with suppress(TypeError, ValueError):
            return float(time)
    moment = pd.to_datetime(time, format="ISO8601", utc=True, errors="coerce")
    if not isinstance(moment, pd.Timestamp):
        try:
            return float(time)
        except (TypeError, ValueError):
            raise TrajscanError(
                f"{time!r} is not a time such as 2024-05-31 or 2024-05-31T18:00."
            ) from None
    return moment.timestamp()
