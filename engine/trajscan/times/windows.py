"""A window of time: one interval, or the same part of every day, week or year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats
from trajscan.data.trajectories import WEEKDAYS
from trajscan.errors import TrajscanError
from trajscan.times.clock import DAY, FIRST_MONDAY, WEEK, steady_spans

Cycle = Literal["daily", "weekly", "yearly"]
CYCLES = {"daily": DAY, "weekly": WEEK, "yearly": 366 * DAY}
FIELDS = ("cycle", "start", "end")

_LEAP_YEAR = datetime(2000, 1, 1)  # Parts of a year are counted in one that has every date.
_MARCH = 60 * DAY
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EXAMPLES = {"daily": "22:30", "weekly": "Fri 18:00", "yearly": "08-15"}


@dataclass(frozen=True)
class Window:
    """The time from `start` up to, but not including, `end`.

    Attributes
    ----------
    start, end : float
        Seconds since 1970 in UTC, or on the data's own clock if it has no dates. With a `cycle`,
        seconds by the local clock since midnight, Monday or New Year; an end before the start
        wraps round.
    cycle : {"daily", "weekly", "yearly"} or None
        How the window repeats.
    dated : bool
        Whether the seconds stand for dates.

    Examples
    --------
    >>> import trajscan
    >>> night = trajscan.Window.from_dict({"cycle": "daily", "start": "22:00", "end": "02:00"})
    >>> trajscan.Disk(0, 0, 5).during(night).to_dict()["end"], night.start
    ('02:00', 79200.0)
    """

    start: float
    end: float
    cycle: Cycle | None = None
    dated: bool = True

    def __post_init__(self) -> None:
        if self.start == self.end or not (self.cycle or self.start < self.end):
            raise TrajscanError("A window's end must come after its start.")

    def to_dict(self) -> dict[str, Any]:
        """The fields that a region's JSON has for it."""
        ends = {"start": self._spelled(self.start), "end": self._spelled(self.end)}
        return {"cycle": self.cycle, **ends} if self.cycle else ends

    @classmethod
    def from_dict(cls, description: Mapping[str, Any]) -> "Window":
        """The window that `to_dict` described. Times are ISO 8601 (UTC by default) or seconds."""
        cycle, start, end = map(description.get, FIELDS)
        if start is None or end is None:
            raise TrajscanError('A window needs both a "start" and an "end".')
        if cycle is None:
            return cls(_moment(start), _moment(end), dated=not isinstance(start, Real))
        if not isinstance(cycle, str) or cycle not in CYCLES:
            raise TrajscanError(f"A window's cycle is daily, weekly or yearly, not {cycle!r}.")
        return cls(_phase(start, cycle), _phase(end, cycle), description["cycle"])

    def intervals(self, first: float, last: float, zone: tzinfo | None) -> Floats:
        """The start and end of each occurrence, in seconds, for data from `first` to `last`."""
        if self.cycle is None:
            return np.array([[self.start, self.end]], dtype=np.float64)
        starts, ends = (
            _wall_times(each, self.cycle, first, last) for each in (self.start, self.end)
        )
        wall = np.column_stack([starts[:-1], ends[1:] if self.end < self.start else ends[:-1]])
        # An hour that the clocks repeat is in the window twice, and one that they skip never.
        parts = []
        for start, end, offset in steady_spans(first, last, zone):
            near = slice(*np.searchsorted(wall[:, 0], (start - 2 * CYCLES[self.cycle], end + DAY)))
            parts.append((wall[near] - offset).clip(start, end))
        borders = np.concatenate([each[each[:, 0] < each[:, 1]] for each in parts]).ravel()
        meets = np.flatnonzero(borders[1:-1:2] == borders[2::2])
        return np.delete(borders, [*(2 * meets + 1), *(2 * meets + 2)]).reshape(-1, 2)

    def overlaps(self, other: "Window") -> bool:
        """Whether the two share a moment. Both have the same cycle, or none."""
        return self._holds(other.start) or other._holds(self.start)

    def _holds(self, time: float) -> bool:
        if self.end < self.start:
            return time >= self.start or time < self.end
        return self.start <= time < self.end

    def _spelled(self, seconds: float) -> str | float:
        if not self.dated:
            return seconds
        if self.cycle is None:
            return (_EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")
        moment = _LEAP_YEAR + timedelta(seconds=seconds)
        clock = moment.time().isoformat("auto" if seconds % 60 else "minutes")
        if self.cycle == "yearly":
            return f"{moment:%m-%d}" + (f" {clock}" if seconds % DAY else "")
        return f"{WEEKDAYS[int(seconds // DAY)]} {clock}" if self.cycle == "weekly" else clock


def _moment(time: Any) -> float:
    is_number = isinstance(time, Real) and not isinstance(time, bool)
    if is_number and abs(float(time)) < 1e18:
        return float(time)
    is_time = isinstance(time, str | datetime | np.datetime64)
    moment = pd.to_datetime(time, format="ISO8601", utc=True, errors="coerce") if is_time else None
    if not isinstance(moment, pd.Timestamp):
        raise TrajscanError(f"{time!r} is not a time such as 2024-05-31 or 2024-05-31T18:00Z.")
    return moment.timestamp()


def _phase(text: Any, cycle: str) -> float:
    day = {"daily": "", "weekly": "|".join(WEEKDAYS), "yearly": r"\d\d-\d\d"}[cycle]
    clock = r"(?:([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?"
    match = re.fullmatch(rf"({day})\s*{clock}", str(text).strip())
    date = pd.to_datetime(f"2000-{match[1]}", errors="coerce") if match and cycle == "yearly" else 0
    if not (match and match[0]) or pd.isna(date):
        raise TrajscanError(f"A {cycle} window's ends look like {_EXAMPLES[cycle]}, not {text!r}.")
    days = date.day_of_year - 1 if isinstance(date, pd.Timestamp) else 0
    days = WEEKDAYS.index(match[1]) if cycle == "weekly" else days
    hours, minutes, seconds = (float(each or 0) for each in match.groups()[1:])
    return (days * DAY + hours * 3600 + minutes * 60 + seconds) % CYCLES[cycle]


def _wall_times(phase: float, cycle: str, first: float, last: float) -> Floats:
    """A phase in each cycle, from well before `first` to well after `last`, as local seconds."""
    if cycle != "yearly":
        length = CYCLES[cycle]
        return (
            np.arange(first // length - 3, last // length + 4) * length
            + FIRST_MONDAY % length
            + phase
        )
    years = np.array([first, last]).astype("datetime64[s]").astype("datetime64[Y]")
    new_years = np.arange(years[0] - 2, years[1] + 4).astype("datetime64[s]").astype(np.float64)
    is_common = np.diff(new_years) < CYCLES[cycle]
    return np.asarray(new_years[:-1] + phase - is_common * np.clip(phase - (_MARCH - DAY), 0, DAY))
