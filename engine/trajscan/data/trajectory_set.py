"""What trajectories in memory and trajectories on disk have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Floats, Ints, Words
from trajscan._core.hashing import id_hashes
from trajscan._core.threads import Workers
from trajscan.errors import TrajscanError, unknown_column

if TYPE_CHECKING:
    from trajscan.data.trajectories import Trajectories

START_HOUR, START_WEEKDAY = "start_hour", "start_weekday"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_CALENDAR_SECONDS = (-6e10, 2.5e11)  # About the years 70 to 9900.

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
AnySet = TypeVar("AnySet", bound="TrajectorySet")

Measurement = Callable[["Trajectories", Ints], Floats]
"""Gives a row of numbers for each of some trajectories. It may be sent to another machine."""
Evaluate = Callable[["pd.Series[Any]"], Floats]
"""Gives a number for each value of a column. It too may be sent."""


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


class Outlines(NamedTuple):
    """A row a trajectory. Most questions are settled by these, without its waypoints."""

    lengths: Floats
    boxes: Floats
    """xmin, ymin, xmax, ymax."""
    ends: Floats
    """The x and y of the start, and those of the end."""


class Timing(NamedTuple):
    starts: Floats
    durations: Floats
    """Without the time between the parts of a trajectory."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrajectorySet(ABC):
    """`Trajectories` in memory, or `PreparedTrajectories` on disk. `scan` takes either."""

    offsets: Ints
    ids: "pd.Index[str]"
    attributes: pd.DataFrame
    """The columns that have one value a trajectory."""
    plane: str | None = None
    source: Source = field(default_factory=Source)
    in_memory: ClassVar[bool] = False

    def __len__(self) -> int:
        return len(self.offsets) - 1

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
    def bounds(self) -> Bounds:
        """The box around all points, in the plane."""
        return enclosing(self.outlines.boxes)

    @property
    def extent(self) -> float:
        """The longer side of `core_bounds`; 1 when all points coincide."""
        xmin, ymin, xmax, ymax = self.core_bounds
        return max(xmax - xmin, ymax - ymin) or 1.0

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def id_hashes(self) -> Words:
        return id_hashes(self.ids)

    def range_in_each(self, name: str, evaluate: Evaluate) -> tuple[Floats, Floats]:
        """The least and the greatest that a column comes to along each trajectory."""
        values = evaluate(self.column(name))
        if len(values) == len(self):
            return values, values
        starts = self.offsets[:-1]
        return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)

    def spread(
        self, task: Callable[[Workers, Item], Outcome], items: Sequence[Item], workers: Workers
    ) -> Iterator[Outcome]:
        """Long tasks, in order: one by one on these threads, or side by side on a cluster."""
        return (task(workers, item) for item in items)

    def positions(self, which: ArrayLike) -> Ints:
        chosen = np.atleast_1d(which)
        whole = chosen.ndim == 1 and (chosen.dtype.kind in "iu" or not chosen.size)
        if not whole or np.any((chosen < 0) | (chosen >= len(self))):
            raise TrajscanError(
                f"Choose trajectories by position: whole numbers from 0 to {len(self) - 1}."
            )
        return chosen.astype(np.int64)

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

    @property
    @abstractmethod
    def outlines(self) -> Outlines: ...

    @property
    @abstractmethod
    def timing(self) -> Timing | None: ...

    @property
    @abstractmethod
    def ground_length(self) -> float: ...

    @property
    @abstractmethod
    def changing_columns(self) -> list[str]: ...

    @abstractmethod
    def changing_column(self, name: str) -> "pd.Series[Any]": ...

    @abstractmethod
    def subset(self, chosen: Ints) -> Self: ...

    @abstractmethod
    def at_hand(
        self, chosen: Ints, workers: Workers, times: bool = False
    ) -> tuple["Trajectories", Ints]:
        """Trajectories in memory that include these, and their places there. Times on request."""

    @abstractmethod
    def measured(
        self, measure: Measurement, chosen: Ints, workers: Workers, times: bool = False
    ) -> Floats:
        """`measure` of these trajectories, whose places ascend, wherever their waypoints are."""


def enclosing(boxes: Floats | Sequence[Any]) -> Bounds:
    """The box around these boxes."""
    xmin, ymin, xmax, ymax = np.asarray(boxes).T
    return float(xmin.min()), float(ymin.min()), float(xmax.max()), float(ymax.max())
