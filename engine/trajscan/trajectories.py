"""Trajectories in flat arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from trajscan.arrays import Bounds, Flags, Floats, Ints, Words
from trajscan.compiled import kernel
from trajscan.errors import unknown_column

START_HOUR, START_WEEKDAY = "start_hour", "start_weekday"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_CALENDAR_SECONDS = (-6e10, 2.5e11)  # About the years 70 to 9900.
_STRAY_SHARE = 0.01
_FEWEST_POINTS_WITH_STRAYS = 12
_POINTS_FOR_QUANTILES = 50_000


@dataclass(frozen=True)
class Source:
    """What a reader found, guessed and dropped."""

    crs: str | None = None
    bounds: Bounds | None = None
    columns: Mapping[str, str | None] = field(default_factory=dict)
    dropped: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    group: str | None = None
    """Where tracks were split into trips, the column that holds each trip's original id."""
    timezone: tzinfo | None = None
    """Where hours and weekdays are counted. None if the times are not on the calendar."""
    unmatched: Mapping[str, int] = field(default_factory=dict)
    """After a join: how many `trajectories`, and `ids` of the table, found no partner."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trajectories:
    """Trajectories in a plane. Get them from `trajscan.read`, and do not change their arrays.

    Trajectory `i` is the points `offsets[i]:offsets[i + 1]`. Point `p` is joined to the next one
    where `linked[p]`, which is false at the end of a trajectory and of each of its parts.
    """

    x: Floats
    y: Floats
    offsets: Ints
    linked: Flags
    ids: "pd.Index[str]"
    attributes: pd.DataFrame
    """The columns that have one value a trajectory."""
    point_attributes: pd.DataFrame
    """The columns that change along a trajectory."""
    time: Floats | None = None
    """Each point's, in seconds: since 1970 in UTC if `source.timezone` is set."""
    plane: str | None = None
    source: Source = field(default_factory=Source)

    def __post_init__(self) -> None:
        # One layout for every input, or Numba would compile each kernel again.
        for name, dtype in (("x", "f8"), ("y", "f8"), ("offsets", "i8"), ("linked", "?")):
            object.__setattr__(self, name, np.require(getattr(self, name), dtype, ("C", "A", "W")))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __repr__(self) -> str:
        return f"<Trajectories: {len(self):,} with {len(self.x):,} points>"

    @property
    def columns(self) -> list[str]:
        """The columns that a label can use."""
        return [*self.attributes.columns, *self.point_attributes.columns]

    @property
    def time_columns(self) -> list[str]:
        """Further columns that a label can use, worked out from when each trajectory starts."""
        dated = self.time is not None and self.source.timezone is not None
        return [name for name in (START_HOUR, START_WEEKDAY) if dated and name not in self.columns]

    def column(self, name: str) -> "pd.Series[Any]":
        """A column's values: one a trajectory where they are constant, else one a point."""
        for table in (self.attributes, self.point_attributes):
            if name in table.columns:
                return table[name]
        if name == self.source.columns.get("id"):
            return pd.Series(self.ids, name=name)
        if name in self.time_columns:
            return self._of_start(name)
        raise unknown_column(name, self.columns + self.time_columns)

    def _of_start(self, name: str) -> "pd.Series[Any]":
        assert self.time is not None
        seconds = np.floor(self.time[self.offsets[:-1]]).clip(*_CALENDAR_SECONDS)
        starts = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC")
        starts = starts.tz_convert(self.source.timezone)
        values = starts.hour if name == START_HOUR else np.array(WEEKDAYS)[starts.weekday]
        return pd.Series(values, name=name)

    @cached_property
    def lengths(self) -> Floats:
        """Each trajectory's length in the plane."""
        return _lengths(self.x, self.y, self.linked, self.offsets)

    @cached_property
    def bounds(self) -> Bounds:
        """The box around all points, in the plane."""
        return bounds_of(self.x, self.y)

    @cached_property
    def core_bounds(self) -> Bounds:
        """The box around all points but far strays, which should set no default and no view."""
        if len(self.x) < _FEWEST_POINTS_WITH_STRAYS:
            return self.bounds
        stride = 1 + len(self.x) // _POINTS_FOR_QUANTILES
        (left, right), (bottom, top) = _bulk(self.x[::stride]), _bulk(self.y[::stride])
        margin = max(right - left, top - bottom)
        left, bottom, right, top = left - margin, bottom - margin, right + margin, top + margin
        xmin, ymin, xmax, ymax = self.bounds
        if margin == 0 or (left <= xmin and xmax <= right and bottom <= ymin and ymax <= top):
            return self.bounds
        near = (left <= self.x) & (self.x <= right) & (bottom <= self.y) & (self.y <= top)
        return bounds_of(self.x[near], self.y[near])

    @property
    def extent(self) -> float:
        """The longer side of `core_bounds`; 1 when all points coincide."""
        xmin, ymin, xmax, ymax = self.core_bounds
        return max(xmax - xmin, ymax - ymin) or 1.0

    @cached_property
    def _id_hashes(self) -> Words:
        return pd.util.hash_array(self.ids.to_numpy(dtype=object), categorize=False)


def bounds_of(x: Floats, y: Floats) -> Bounds:
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _bulk(values: Floats) -> tuple[float, float]:
    trimmed = math.ceil(_STRAY_SHARE * len(values))
    ordered = np.partition(values, [trimmed, -1 - trimmed])
    return float(ordered[trimmed]), float(ordered[-1 - trimmed])


@kernel
def _lengths(x: Floats, y: Floats, linked: Flags, offsets: Ints) -> Floats:
    lengths = np.zeros(len(offsets) - 1)
    for track in range(len(lengths)):
        for p in range(offsets[track], offsets[track + 1]):
            if linked[p]:
                lengths[track] += math.sqrt((x[p + 1] - x[p]) ** 2 + (y[p + 1] - y[p]) ** 2)
    return lengths
