"""Part of a data set, by attribute and by time."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags
from trajscan.data.labels import recorded_values
from trajscan.data.trajectories import AnySet, Trajectories
from trajscan.data.waypoints import offsets_from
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
        otherwise; a number is seconds. Prepared data cannot be cut by time.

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
    if not isinstance(tracks, Trajectories):
        raise TrajscanError(
            "A time window cannot cut prepared data. Filter by a column or by start_hour with "
            "`where=`, or prepare only the rows of that time."
        )
    return cast(AnySet, _cut(tracks, _seconds(start, -np.inf), _seconds(end, np.inf)))


def _not_empty(kept: Flags) -> Flags:
    if not kept.any():
        raise TrajscanError("The filter leaves no trajectory. Widen its rule or its time window.")
    return kept


def _cut(tracks: Trajectories, start: float, end: float) -> Trajectories:
    if tracks.time is None:
        raise TrajscanError("A time window needs times. Name that column with `time=`.")
    kept = _not_empty((tracks.time >= start) & (tracks.time < end))
    if kept.all():
        return tracks
    sizes = np.add.reduceat(kept, tracks.offsets[:-1], dtype=np.int64)
    present, changing = sizes > 0, tracks.point_attributes
    return replace(
        tracks,
        x=tracks.x[kept],
        y=tracks.y[kept],
        offsets=offsets_from(sizes[present]),
        linked=(tracks.linked & np.append(kept[1:], False))[kept],
        ids=tracks.ids[present],
        attributes=tracks.attributes[present].reset_index(drop=True),
        point_attributes=changing[kept].reset_index(drop=True) if len(changing) else changing,
        time=tracks.time[kept],
    )


def _seconds(time: Any, default: float) -> float:
    if time is None:
        return default
    if isinstance(time, int | float):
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
