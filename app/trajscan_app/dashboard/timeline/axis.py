"""Steps of time laid side by side: where a window lies on them, and what to call their borders."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property

import numpy as np

import trajscan

_DAY = 86_400
_CYCLE_SECONDS = {"daily": _DAY, "weekly": 7 * _DAY, "yearly": 366 * _DAY}
# A Monday, and a year that has every date.
_ORIGINS = {"weekly": datetime(2001, 1, 1, tzinfo=UTC), "yearly": datetime(2000, 1, 1, tzinfo=UTC)}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Axis:
    """A place on it is a number of steps from its start."""

    steps: tuple[trajscan.Window, ...]
    zone: tzinfo | None

    @property
    def cycle(self) -> str | None:
        return self.steps[0].cycle

    @cached_property
    def borders(self) -> list[float]:
        end = _CYCLE_SECONDS[self.cycle] if self.cycle else self.steps[-1].end
        return [*(step.start for step in self.steps), end]

    def span(self, window: trajscan.Window | None) -> list[float] | None:
        """The places of a window's ends. One that wraps round ends beyond the last step."""
        if window is None or window.cycle != self.cycle:
            return None
        places = np.arange(len(self.borders))
        first, last = np.interp((window.start, window.end), self.borders, places).tolist()
        return [first, last + len(self.steps) * (window.end < window.start)]

    def window(self, first: int, last: int) -> trajscan.Window | None:
        """The inverse of `span`, or None if these places make no window."""
        count = len(self.steps)
        fits = last - first < count if self.cycle else first >= 0 and last <= count
        if not (fits and first < last):
            return None
        opening, closing = self.steps[first % count], self.steps[(last - 1) % count]
        return trajscan.Window(opening.start, closing.end, opening.cycle, opening.dated)

    def names(self) -> list[str]:
        """Each border in full."""
        if self.zone is None:
            return [f"{border:,.10g}" for border in self.borders]
        date = {None: "{0.day} {0:%b %Y} ", "weekly": "{0:%a} ", "yearly": "{0.day} {0:%b} "}
        clock = "{0:%H:%M:%S}" if any(each.second for each in self._moments) else "{0:%H:%M}"
        has_clock = any(each.time() != datetime.min.time() for each in self._moments)
        form = date.get(self.cycle, "") + clock * has_clock
        return [form.format(moment).strip() for moment in self._moments]

    def ticks(self) -> list[tuple[int, str]]:
        """For each border, how round it is, and its name in short. The roundest are shown first."""
        if self.zone is None:
            return [(int(place % 5 == 0), name) for place, name in enumerate(self.names())]
        return [self._tick(moment) for moment in self._moments]

    def _tick(self, moment: datetime) -> tuple[int, str]:
        if moment.second:
            return 0, f"{moment:%H:%M:%S}"
        if moment.minute or moment.hour or self.cycle == "daily":
            return 1 if moment.minute else 2 + (moment.hour % 6 == 0), f"{moment:%H:%M}"
        if self.cycle == "weekly":
            return 4, f"{moment:%a}"
        if moment.day > 1 or self.borders[-1] - self.borders[0] < 90 * _DAY:
            return 4, f"{moment.day} {moment:%b}"
        if moment.month > 1 or self.cycle:
            return 5, f"{moment:%b}"
        return 6 + (moment.year % 5 == 0), f"{moment:%Y}"

    @cached_property
    def _moments(self) -> list[datetime]:
        origin = _ORIGINS.get(self.cycle or "", _EPOCH)
        moments = [origin + timedelta(seconds=border) for border in self.borders]
        return moments if self.cycle else [moment.astimezone(self.zone) for moment in moments]
