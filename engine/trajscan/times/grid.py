"""The steps of time that windows are made of, and which windows a scan tries."""

import math
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.times.clock import DAY, FIRST_MONDAY, WEEK, Duration, moments_of, offsets_at
from trajscan.times.windows import CYCLES, Window

Steps = tuple[int, int]
"""A window on the grid: its first step, and how many it has."""

MOST_STEPS = 2000
_USUAL_STEPS = 48
_LADDER = "1s 5s 15s 1min 5min 15min 1h 3h 6h 1d 1w 1mo 3mo 1y 5y 25y 250y"
_CYCLE_STEPS = {"daily": "1h", "weekly": "6h", "yearly": "1mo"}
_DATES = -6e10, 2.5e11  # About the years 70 to 9900.
_MOST_LATEST_WINDOWS = 32
# On little data one trajectory decides a score, and trying every window is cheap.
_MOST_WINDOWS_FOR_ALL, _MOST_TRAJECTORIES_FOR_ALL = 250, 500


@dataclass(frozen=True, eq=False)
class TimeGrid:
    when: str
    step: Duration
    max_duration: Duration
    edges: Floats
    """The borders of the steps: moments, or for a cycle its phases from 0 to its length."""
    span: tuple[float, float]
    """The data's first and last time."""
    zone: tzinfo | None

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def cycle(self) -> Any:
        return self.when if self.when in CYCLES else None

    @cached_property
    def longest(self) -> int:
        """The most steps in a window. A whole cycle would be no window."""
        # A little slack lets 365d or 30d stand for a year or a month of steps.
        slack = 0.02 * self.step.seconds if self.step.months else 1e-9 * self.step.seconds
        steps = int((self.max_duration.seconds + slack) // self.step.seconds)
        return min(steps, len(self) - bool(self.cycle))

    def window(self, steps: Steps) -> Window:
        first, count = steps
        last = (first + count) % len(self) if self.cycle else first + count
        return Window(
            float(self.edges[first]), float(self.edges[last]), self.cycle, self.zone is not None
        )

    def allowed(self, first: int, count: int) -> Steps | None:
        if not 1 <= count <= self.longest:
            return None
        if self.cycle:
            return first % len(self), count
        spare = len(self) - first - count
        return (
            (first, count)
            if first >= 0 and spare >= 0 and not (self.when == "latest" and spare)
            else None
        )

    def lattice(self, trajectories: int) -> list[Steps]:
        """The windows to start from, the longest first: octaves, at half their length apart."""
        counts = range(self.longest, 0, -1)
        if self.when == "latest":
            spaced = (
                np.geomspace(self.longest, 1, _MOST_LATEST_WINDOWS).round().astype(int).tolist()
            )
            some = counts if len(counts) <= len(spaced) else dict.fromkeys(spaced)
            return [(len(self) - count, count) for count in some]
        is_small = trajectories <= _MOST_TRAJECTORIES_FOR_ALL
        if is_small and len(self) * self.longest <= _MOST_WINDOWS_FOR_ALL:
            return [each for n in counts for i in range(len(self)) if (each := self.allowed(i, n))]
        windows: dict[Steps, None] = {}
        octaves = [2**power for power in range(int(math.log2(self.longest / 1.3)), -1, -1)]
        for count in dict.fromkeys([self.longest, *octaves, 1]):
            room = len(self) - (0 if self.cycle else count)
            firsts = np.linspace(0, room, math.ceil(room / math.ceil(count / 2)) + 1).round()
            windows |= {(int(first) % len(self), count): None for first in firsts}
        return list(windows)

    def steps_of(self, seconds: Floats) -> Ints:
        """The step that each moment is in."""
        if self.cycle:
            wall = seconds + offsets_at(seconds, self.zone)
            seconds = (wall - FIRST_MONDAY) % CYCLES[self.cycle]
        if self.cycle == "yearly":
            years = np.floor(wall).astype("datetime64[s]").astype("datetime64[Y]")
            this, following = (
                each.astype("datetime64[s]").astype(np.float64) for each in (years, years + 1)
            )
            seconds = wall - this
            seconds += DAY * ((following - this < 366 * DAY) & (seconds >= 59 * DAY))
        return (np.searchsorted(self.edges, seconds, "right") - 1).clip(0, len(self) - 1)


def time_span(tracks: TrajectorySet, when: str) -> tuple[float, float]:
    """The data's first and last time, or an error if it has none that serve."""
    if tracks.timing is None:
        raise TrajscanError(
            "A scan in time needs times, and this data has none. Name their column with `time=`."
        )
    first, last = float(tracks.timing.starts.min()), float(tracks.last_times.max())
    if tracks.source.timezone is None and when in CYCLES:
        raise TrajscanError(
            f"A {when} window needs dates, and these times are plain numbers. Say what they count "
            "with `time_format=`, or use `when='window'`."
        )
    if tracks.source.timezone is not None and not _DATES[0] < first <= last < _DATES[1]:
        raise TrajscanError("Some times lie outside the calendar. Check `time_format=`.")
    return first, last


def grid_for(
    tracks: TrajectorySet, when: str, step: Any, max_duration: Any, usual_steps: int = _USUAL_STEPS
) -> TimeGrid:
    """The grid for these options. `step` and `max_duration` may be None."""
    (first, last), zone = time_span(tracks, when), tracks.source.timezone
    if first == last:
        raise TrajscanError(
            "All of this data has one and the same time, so there is no when to find."
        )
    period = CYCLES.get(when, last - first)
    step = (
        _default_step(when, period, zone, usual_steps)
        if step is None
        else Duration.of(step, "time_step")
    )
    if period / step.seconds > MOST_STEPS:
        raise TrajscanError(
            f"A time_step of {step} makes {period / step.seconds:,.0f} steps, and the most is "
            f"{MOST_STEPS:,}. Use one such as {_default_step(when, period, zone)}, or take a "
            "shorter period."
        )
    if step.months and zone is None:
        raise TrajscanError("A time_step of months needs dates, and these times are plain numbers.")
    edges = _phases(when, step) if when in CYCLES else _moments(first, last, step, zone)
    if len(edges) < 3:
        raise TrajscanError(
            f"With a time_step of {step}, all the data is in one step. Use a shorter one."
        )
    half = (len(edges) - 1) // 2
    longest = Duration(half * step.seconds, half * step.months)
    longest = longest if max_duration is None else Duration.of(max_duration, "max_duration")
    grid = TimeGrid(when, step, longest, edges, (first, last), zone)
    if grid.longest < 1:
        raise TrajscanError(f"max_duration ({longest}) is less than one time_step ({step}).")
    return grid


def _default_step(
    when: str, period: float, zone: tzinfo | None, most: int = _USUAL_STEPS
) -> Duration:
    if when in CYCLES:
        return Duration.of(_CYCLE_STEPS[when], "time_step")
    if zone is None or period < 1:
        power = 10.0 ** math.floor(math.log10(period / most))
        return Duration(next(n * power for n in (1, 2, 5, 10) if period <= n * power * most))
    steps = [Duration.of(each, "time_step") for each in _LADDER.split()]
    return next(step for step in steps if period <= step.seconds * most)


def _phases(cycle: str, step: Duration) -> Floats:
    if step.months and cycle == "yearly":
        months = np.arange("2000-01", "2001-01", step.months, dtype="datetime64[M]")
        starts = (months - months[0].astype("datetime64[s]")).astype(np.float64)
    else:
        starts = np.arange(0, CYCLES[cycle] - 1e-6, step.seconds)
    return np.append(starts, CYCLES[cycle])


def _moments(first: float, last: float, step: Duration, zone: tzinfo | None) -> Floats:
    """Borders on the calendar, from the last at or before `first` to the first after `last`."""
    low, high = np.array([first, last]) + (offsets_at(np.array([first, last]), zone) if zone else 0)
    if step.months:
        start, stop = (
            np.array([low, high]).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        )
        months = np.arange(start - start % step.months, stop + 2 * step.months + 1, step.months)
        wall = months.astype("datetime64[M]").astype("datetime64[s]").astype(np.float64)
    else:
        origin = (
            0.0 if zone is None else FIRST_MONDAY if not step.seconds % WEEK else low // DAY * DAY
        )
        spare = 2 + (
            math.ceil(7200 / step.seconds) if zone and high - low > 600 else 0
        )  # Clocks change.
        counts = np.arange(
            (low - origin) // step.seconds - 1, (high - origin) // step.seconds + spare
        )
        wall = origin + counts * step.seconds
    edges = np.unique(moments_of(wall, zone) if zone else wall)
    inside = np.searchsorted(edges, (first, last), "right")
    return edges[max(inside[0] - 1, 0) : inside[1] + 1]
