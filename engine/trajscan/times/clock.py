"""Seconds, and what a clock on the wall shows at them in the data's time zone."""

import re
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats
from trajscan.errors import TrajscanError

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
WEEK, YEAR = 7 * DAY, 365.2425 * DAY
FIRST_MONDAY = 4 * DAY
_UNITS = {"y": YEAR, "mo": YEAR / 12, "w": WEEK, "d": DAY, "h": HOUR, "min": MINUTE, "s": 1.0}


class Duration(NamedTuple):
    seconds: float
    """On average, for months and years."""
    months: int = 0

    @classmethod
    def of(cls, value: Any, name: str) -> "Duration":
        """From seconds, a timedelta, or text such as `6h`."""
        text = str(value.total_seconds() if hasattr(value, "total_seconds") else value)
        match = re.fullmatch(
            r"(\d*\.?\d+(?:e[+-]?\d+)?)\s*(y|mo|w|d|h|min|s|)", text.strip().lower()
        )
        seconds = float(match[1]) * _UNITS[match[2] or "s"] if match else 0.0
        months = seconds / _UNITS["mo"] if match and match[2] in ("y", "mo") else 0.0
        if not 0 < seconds < np.inf or abs(months - round(months)) > 1e-9:
            raise TrajscanError(
                f"{name} must be a duration such as 15min, 6h, 1d, 2w, 1mo or 1y, not {value!r}."
            )
        return cls(seconds, round(months))

    def __str__(self) -> str:
        if self.months:
            return f"{self.months}mo" if self.months % 12 else f"{self.months // 12}y"
        unit = next((unit for unit in ("d", "h", "min") if not self.seconds % _UNITS[unit]), "s")
        return f"{self.seconds / _UNITS[unit]:.15g}{unit}"


def offsets_at(seconds: Floats, zone: tzinfo | None) -> Floats:
    """How far the zone's clocks are ahead of UTC at each moment."""
    whole = np.floor(seconds).astype("datetime64[s]")
    wall = pd.DatetimeIndex(whole, tz="UTC").tz_convert(zone or "UTC").tz_localize(None)
    return np.asarray((wall.to_numpy() - whole) / np.timedelta64(1, "s"))


def steady_spans(first: float, last: float, zone: tzinfo | None) -> Floats:
    """Rows of start, end and offset, cut where clocks change. The outer two have no end."""
    days = np.arange(np.floor(first / DAY) - 2, last / DAY + 3) * DAY
    offsets = offsets_at(days, zone)
    changed = np.flatnonzero(np.diff(offsets))
    minutes = days[changed, None] + np.arange(DAY / MINUTE + 1) * MINUTE
    is_later = offsets_at(minutes.ravel(), zone).reshape(minutes.shape) != offsets[changed, None]
    changes = minutes[np.arange(len(changed)), is_later.argmax(axis=1)]
    borders = np.concatenate([[-np.inf], changes, [np.inf]])
    return np.column_stack([borders[:-1], borders[1:], offsets[np.append(0, changed + 1)]])


def moments_of(wall: Floats, zone: tzinfo | None) -> Floats:
    """When the clock first shows each of these ascending times, or skips it."""
    starts, ends, offsets = steady_spans(wall[0], wall[-1], zone).T
    span = np.searchsorted(np.maximum.accumulate(ends + offsets), wall, "right")
    return np.asarray(np.maximum(wall - offsets[span], starts[span]))
