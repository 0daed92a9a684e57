"""A table's rows as points, whether it has coordinate columns or geometry."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajscan.arrays import Floats, Ints
from trajscan.errors import TrajscanError
from trajscan.io.columns import Columns
from trajscan.values import as_numbers, as_text, says_missing

_POINT, _LINES = 0, (1, 2, 5)  # Shapely's type ids.


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    rows: Ints
    """The table row that each point comes from."""
    parts: Ints | None = None
    """For lines, the unbroken part that each point is on."""

    def take(self, chosen: Any) -> "Points":
        parts = None if self.parts is None else self.parts[chosen]
        return Points(self.x[chosen], self.y[chosen], self.rows[chosen], parts)

    def moved(self, x: Floats, y: Floats) -> "Points":
        return replace(self, x=x, y=y)


def from_columns(table: pd.DataFrame, columns: Columns) -> Points:
    x, y = (_coordinates(table[name]) for name in (columns.x, columns.y))
    return Points(x, y, np.arange(len(table)))


def from_geometry(geometries: Any) -> Points:
    """A row without geometry gives one point with no position, to be counted as dropped."""
    absent = shapely.is_missing(geometries) | shapely.is_empty(geometries)
    kinds = shapely.get_type_id(geometries[~absent])
    lines = bool(np.isin(kinds, _LINES).any())
    wrong = ~np.isin(kinds, _LINES if lines else _POINT)
    if wrong.any():
        raise TrajscanError(
            f"The geometry holds a {geometries[~absent][wrong][0].geom_type}. Trajectories need "
            "either a point a row or a line a row."
        )
    geometries = np.where(absent, shapely.points(np.nan, 0.0), geometries)
    if not lines:
        return Points(shapely.get_x(geometries), shapely.get_y(geometries), np.arange(len(absent)))
    parts, row_of_part = shapely.get_parts(geometries, return_index=True)
    coordinates, part_of_point = shapely.get_coordinates(parts, return_index=True)
    return Points(coordinates[:, 0], coordinates[:, 1], row_of_part[part_of_point], part_of_point)


def read_times(column: "pd.Series[Any]") -> Floats:
    """Seconds since 1970, with NaN where missing. Plain numbers are kept as they are."""
    if not pd.api.types.is_datetime64_any_dtype(column):
        text = column if pd.api.types.is_numeric_dtype(column) else as_text(column)
        if as_numbers(text.head(1000))[1] is None:
            numbers, wrong = as_numbers(text)
            if wrong is None:
                return numbers
        column = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
        unparsed = text[column.isna()]
        if len(unparsed := unparsed[~says_missing(unparsed)]):
            raise TrajscanError(
                f"Column {text.name!r} holds {unparsed.iloc[0]!r}, which is not a time such as "
                "2024-05-31 18:00:00. Rewrite the times, name another column with --time, or "
                "keep the rows' order with --time none."
            )
    since_1970 = pd.to_datetime(column, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
    return as_numbers(since_1970.dt.total_seconds())[0]


def _coordinates(column: "pd.Series[Any]") -> Floats:
    numbers, wrong = as_numbers(column)
    if wrong is not None:
        raise TrajscanError(
            f"Column {column.name!r} holds {str(column.iloc[wrong])!r} in data row {wrong + 1}. "
            "Coordinates must be plain numbers with a decimal point, such as -8.61."
        )
    return numbers
