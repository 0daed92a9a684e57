"""DataFrames, GeoDataFrames and MovingPandas trajectories."""

import re
from collections.abc import Container
from datetime import MAXYEAR, MINYEAR
from typing import Any

import numpy as np
import pandas as pd

from trajscan.errors import TrajscanError
from trajscan.io.table import TRACK, Table, column_names, free_name

# A byte order, a geometry type in that order, and then either a position or an empty shape.
_WKB = re.compile(rb"(?s)(\x01..\0.|\0.\0..)(.{16}|\0{4}$|.{4}\0{4}$)")


def read(frame: pd.DataFrame, name: str = "The table", shapes: Container[str] = ()) -> Table:
    """The caller's frame is left as it was. A named index becomes columns.

    Bytes become text, except in the columns named in `shapes` and others that hold WKB.
    """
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
    plain = plain.set_axis(names, axis="columns")
    for column in names:
        if column not in shapes and _holds_binary_codes(plain[column]):
            plain[column] = _spelled(plain[column])
        elif isinstance(plain[column].dtype, pd.DatetimeTZDtype):
            _check_years(plain[column], name)
    return Table(plain, geometry, crs=crs)


def _check_years(times: "pd.Series[Any]", owner: str) -> None:
    """pandas cannot spell a time with a zone outside these years."""
    in_utc = times.dt.tz_convert(None)
    if in_utc.min().year < MINYEAR or in_utc.max().year > MAXYEAR:
        raise TrajscanError(
            f"{owner} has times in {times.name!r} outside the years 1 to 9999. Empty those cells."
        )


def _holds_binary_codes(column: "pd.Series[Any]") -> bool:
    if column.dtype != object and "binary" not in str(column.dtype):
        return False
    present = (value for value in column if not pd.api.types.is_scalar(value) or pd.notna(value))
    first = next((value for value in present if not isinstance(value, bytes) or value), None)
    return isinstance(first, bytes) and not _WKB.match(first)


def _spelled(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """As the text that the bytes are, or else as hex."""
    cells = [cell if isinstance(cell, bytes) else None for cell in column]
    texts = {cell: cell.decode(errors="surrogateescape") for cell in set(cells) if cell is not None}
    if not all(text.isprintable() for text in texts.values()):
        texts = {cell: cell.hex() for cell in texts}
    return pd.Series([None if cell is None else texts[cell] for cell in cells], dtype="str")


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
