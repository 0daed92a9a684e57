"""A set of trajectories, and the kind that is held in memory."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats, Ints
from trajscan._core.threads import Workers
from trajscan.data import outliers
from trajscan.data.projection import ground_length
from trajscan.data.storage import Evaluate, Measurement, Outlines, Storage, Timing, enclosing
from trajscan.data.waypoints import batches, offsets_from, outlines_of, runs
from trajscan.errors import unknown_column

_POINTS_A_TASK = 60_000
START_HOUR, START_WEEKDAY = "start_hour", "start_weekday"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_CALENDAR_SECONDS = (-6e10, 2.5e11)  # About the years 70 to 9900.

AnySet = TypeVar("AnySet", bound="TrajectorySet")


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
    consecutive: bool = False
    """Whether the trajectories of each `group` are pieces of one track, in their order along it."""
    curated: bool = False
    """Whether this is a shipped sample, to which advice on reading options does not apply."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrajectorySet(Storage["Trajectories"]):
    """`Trajectories` in memory, or `PreparedTrajectories` on disk. `scan` takes either.

    Attributes
    ----------
    ids : pandas.Index of str
        Each trajectory's id. Arrays with a value for each trajectory are in this order.
    offsets : ndarray of int
        Trajectory `i` has the points from `offsets[i]` up to `offsets[i + 1]`.
    attributes : pandas.DataFrame
        The columns that have one value for each trajectory.
    plane : str or None
        The projection of the coordinates, for pyproj. None if the data is planar.
    source : Source
        What the reader found, guessed and dropped.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> len(storms), len(storms.take([0, 5]))
    (728, 2)
    """

    attributes: pd.DataFrame
    plane: str | None = None
    source: Source = field(default_factory=Source)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,} with {self.point_count:,} points>"

    @property
    def point_count(self) -> int:
        return int(self.offsets[-1])

    @property
    def has_times(self) -> bool:
        return self.timing is not None

    @property
    def columns(self) -> list[str]:
        """The columns that a label can use."""
        return [*self.attributes.columns, *self.changing_columns]

    @property
    def time_columns(self) -> list[str]:
        """Further columns that a label can use, worked out from when each trajectory starts."""
        dated = self.source.timezone is not None and self.has_times
        return [name for name in (START_HOUR, START_WEEKDAY) if dated and name not in self.columns]

    def column(self, name: str) -> "pd.Series[Any]":
        """A column's values: one a trajectory where they are constant, else one a point."""
        if name in self.attributes.columns:
            return self.attributes[name]
        if name in self.changing_columns:
            return self.changing_column(name)
        if name == self.source.columns.get("id"):
            return pd.Series(self.ids, name=name)
        if name in self.time_columns:
            return self._of_start(name)
        raise unknown_column(name, self.columns + self.time_columns)

    def _of_start(self, name: str) -> "pd.Series[Any]":
        assert self.timing is not None
        seconds = np.floor(self.timing.starts).clip(*_CALENDAR_SECONDS)
        starts = pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC")
        starts = starts.tz_convert(self.source.timezone)
        values = starts.hour if name == START_HOUR else np.array(WEEKDAYS)[starts.day_of_week]
        return pd.Series(values, name=name)

    @property
    def lengths(self) -> Floats:
        """Each trajectory's length in the plane."""
        return self.outlines.lengths

    @cached_property
    def last_times(self) -> Floats:
        """When each trajectory ends. On disk this takes a pass, as durations leave out pauses."""
        return self.measured(_last_times, np.arange(len(self)), Workers(), times=True)

    @cached_property
    def bounds(self) -> Bounds:
        """The box around all points, in the plane."""
        return enclosing(self.outlines.boxes)

    @property
    def extent(self) -> float:
        """The longer side of `core_bounds`; 1 when all points coincide."""
        xmin, ymin, xmax, ymax = self.core_bounds
        return max(xmax - xmin, ymax - ymin) or 1.0

    def range_in_each(self, name: str, evaluate: Evaluate) -> tuple[Floats, Floats]:
        """The least and the greatest that a column comes to along each trajectory."""
        values = evaluate(self.column(name))
        if len(values) == len(self):
            return values, values
        starts = self.offsets[:-1]
        return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)

    @abstractmethod
    def take(self, which: ArrayLike) -> "Trajectories":
        """The trajectories at these places in `ids`, in memory."""

    @property
    @abstractmethod
    def core_bounds(self) -> Bounds:
        """The box around all points but outliers, which should set no default and no view."""

    @property
    @abstractmethod
    def overview(self) -> "Trajectories":
        """Those that are at hand for drawing: all if they are in memory, else a sample."""

    @property
    def overview_places(self) -> Ints:
        """Where each of the `overview` is in `ids`."""
        return np.arange(len(self))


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
        return self.trimmed(chosen, 0 * chosen, self.sizes[chosen])

    def trimmed(self, chosen: Ints, skipped: Ints, sizes: Ints) -> Self:
        points, changing = runs(self.offsets[chosen] + skipped, sizes), self.point_attributes
        offsets, linked = offsets_from(sizes), self.linked[points]
        linked[offsets[1:] - 1] = False
        return replace(
            self,
            x=self.x[points],
            y=self.y[points],
            offsets=offsets,
            linked=linked,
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
        return Outlines(*outlines_of(self.x, self.y, self.linked, self.offsets))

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
        self,
        measure: Measurement["Trajectories"],
        chosen: Ints,
        workers: Workers,
        times: bool = False,
    ) -> Floats:
        parts = [chosen[batch] for batch in batches(self.sizes[chosen], _POINTS_A_TASK)]
        return np.concatenate(workers.map(lambda some: measure(self, some), parts or [chosen]))


def _last_times(tracks: Trajectories, chosen: Ints) -> Floats:
    assert tracks.time is not None
    return tracks.time[tracks.offsets[chosen + 1] - 1]
