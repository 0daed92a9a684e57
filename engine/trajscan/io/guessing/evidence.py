"""A table's first rows with their positions, against which a guess is tried."""

import re
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan._core.text import MISSING_WORDS, as_text
from trajscan.errors import TrajscanError
from trajscan.io import steps
from trajscan.io.columns.positions import find_decimal_mark, read_positions
from trajscan.io.columns.roles import Columns, check_columns, has_trip_rows, parts_of, track_ids
from trajscan.io.columns.times import read_times
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report, Table

_POINT_ROWS, _TRIP_ROWS = 10_000, 1000
_VALUES_TO_MATCH, _VALUES_FOR_A_MAJORITY = 200, 20


class Evidence:
    """Nothing is parsed until it is asked for, so telling names cost no time."""

    def __init__(self, table: Table, position: Columns, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self._position = replace(position, id=None, time=None, end_time=None)
        self.trips = has_trip_rows(table, position)
        self.rows = table.frame.head(_TRIP_ROWS if self.trips else _POINT_ROWS)
        files = None if table.files is None else table.files.head(len(self.rows))
        self._head = replace(table, frame=self.rows, files=files)
        self._values: dict[str, list[str]] = {}

    @cached_property
    def decimal(self) -> str | None:
        try:
            return find_decimal_mark(self._head, self._position, self.options)
        except TrajscanError:
            return None

    @cached_property
    def places(self) -> pd.DataFrame:
        """The `first` and `last` position and the `size` of each row that has any."""
        try:
            check_columns(self._head, self._position)
            points = read_positions(
                self._head, self._position, self.options, self.decimal, Report()
            )
            x, y, rows = points.x, points.y, points.rows
        except TrajscanError:  # Reading proper will say what is wrong.
            x, y, rows = np.empty(0), np.empty(0), np.empty(0, dtype=np.int64)
        real = (np.abs(x) < 1e15) & (np.abs(y) < 1e15)
        numbers, firsts, sizes = np.unique(rows[real], return_index=True, return_counts=True)
        places = x[real] + 1j * y[real]
        ends = {"first": places[firsts], "last": places[firsts + sizes - 1], "size": sizes}
        return pd.DataFrame(ends, index=numbers)

    def tracks(self, id: str | None) -> Ints:
        return track_ids(self._head, Columns(id=id))[0]

    def seconds(self, time: str | None) -> Floats | None:
        """The rows' times, if they can be read. Doubtful dates are taken day first."""
        columns = [self.rows[name] for name in parts_of(time, self.table.names)]
        for order in (self.options.time_format, "dmy") if columns else ():
            try:
                options = replace(self.options, time_format=order)
                return read_times(columns, options, self.decimal, Report()).seconds
            except TrajscanError:
                continue
        return None

    def path_length(self, tracks: Ints, key: Floats | None) -> float:
        """Of all tracks, with their points in order of `key`, or else of their rows."""
        rows, places = self.places.index.to_numpy(), self.places["first"].to_numpy()
        if key is not None:  # A row without a key stays beside its neighbour.
            key = pd.Series(key).ffill().bfill().to_numpy()[rows]
        return float(steps.lengths(places, tracks[rows], key).sum())

    def values(self, name: str) -> list[str]:
        """The column's first values that are not missing, as text."""
        if name not in self._values:
            column = self.rows[name]
            if (first := column.head(_VALUES_TO_MATCH)).hasnans:
                first = column.dropna().head(_VALUES_TO_MATCH)
            self._values[name] = _present(first)
        return self._values[name]

    def most_match(self, name: str, pattern: str) -> bool:
        values = self.values(name)[:_VALUES_FOR_A_MAJORITY]
        return 2 * sum(bool(re.fullmatch(pattern, value)) for value in values) > len(values)

    def all_match(self, name: str, pattern: str) -> bool:
        values = self.values(name)
        return bool(values) and all(re.fullmatch(pattern, value) for value in values)


def _present(column: "pd.Series[Any]") -> list[str]:
    values = column.tolist()
    if values and isinstance(values[0], bytes | list | dict | np.ndarray):
        return []
    if not all(isinstance(value, str) for value in values):
        values = as_text(column).tolist()
    return [text for value in values if (text := value.strip()).lower() not in MISSING_WORDS]
