"""DataFrames, GeoDataFrames and MovingPandas trajectories."""

from typing import Any

import numpy as np
import pandas as pd

from trajscan.errors import TrajscanError
from trajscan.io.table import TRACK, Table, column_names, free_name


def read(frame: pd.DataFrame, name: str = "The table") -> Table:
    """The caller's frame is left as it was. A named index becomes columns."""
    geometry = getattr(frame, "active_geometry_name", None)
    crs = frame.crs if geometry is not None else None
    plain = pd.DataFrame(frame)
    if isinstance(plain.index, pd.DatetimeIndex) and plain.index.name is None:
        plain = plain.rename_axis(free_name("time", plain.columns))
    levels = [level for level in plain.index.names if level and level not in plain.columns]
    plain = (plain.reset_index(levels) if levels else plain).reset_index(drop=True)
    names = column_names(plain.columns, name)
    if geometry is not None:
        geometry = names[list(plain.columns).index(geometry)]
    return Table(plain.set_axis(names, axis="columns"), geometry, crs=crs)


def is_movingpandas(source: Any) -> bool:
    return any(kind.__module__.startswith("movingpandas") for kind in type(source).__mro__)


def read_movingpandas(source: Any) -> Table:
    members = list(getattr(source, "trajectories", [source]))
    if not members:
        raise TrajscanError("The collection has no trajectories.")
    frames = [member.to_point_gdf(return_orig_tz=True) for member in members]
    frame = pd.concat(frames)
    time = free_name("time", frame.columns)
    table = read(frame.rename_axis(time))
    table.time = time
    table.frame[TRACK] = np.repeat([str(member.id) for member in members], list(map(len, frames)))
    return table
