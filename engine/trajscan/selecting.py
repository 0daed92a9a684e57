"""Part of a data set, by attribute and by time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trajscan.errors import TrajscanError
from trajscan.labels import recorded_values
from trajscan.trajectories import Trajectories


def select(
    tracks: Trajectories, *, where: str | None = None, start: Any = None, end: Any = None
) -> Trajectories:
    """The trajectories that meet the rule `where`, cut to their points from `start` up to `end`.

    Times are ISO 8601, in UTC unless they say otherwise, or numbers of seconds. `end` itself is
    left out. The plane stays the same.
    """
    sizes = np.diff(tracks.offsets)
    kept = np.ones(len(tracks.x), dtype=bool)
    if where is not None:
        kept &= np.repeat(recorded_values(tracks, where) > 0, sizes)
    if start is not None or end is not None:
        if tracks.time is None:
            raise TrajscanError("A time window needs times. Name that column with --time.")
        kept &= (tracks.time >= _seconds(start, -np.inf)) & (tracks.time < _seconds(end, np.inf))
    if kept.all():
        return tracks
    if not kept.any():
        raise TrajscanError("The filter leaves no trajectory. Widen its rule or its time window.")
    sizes = np.add.reduceat(kept, tracks.offsets[:-1], dtype=np.int64)
    present, changing = sizes > 0, tracks.point_attributes
    return replace(
        tracks,
        x=tracks.x[kept],
        y=tracks.y[kept],
        offsets=np.append(0, np.cumsum(sizes[present])),
        linked=(tracks.linked & np.append(kept[1:], False))[kept],
        ids=tracks.ids[present],
        attributes=tracks.attributes[present].reset_index(drop=True),
        point_attributes=changing[kept].reset_index(drop=True) if len(changing) else changing,
        time=None if tracks.time is None else tracks.time[kept],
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
