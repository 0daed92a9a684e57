"""The keywords of `read`, checked."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from trajscan.errors import TrajscanError

DATE_ORDERS = ("dmy", "mdy", "ymd")
TICKS_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

_SECONDS = {"": 1.0, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_KNOT = 1852 / 3600
_METRES_A_SECOND = {"": 1.0, "m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": _KNOT, "kt": _KNOT}


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadOptions:
    """See `read`."""

    id: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None
    geometry: str | None = None
    end_x: str | None = None
    end_y: str | None = None
    end_time: str | None = None
    crs: Any = None
    plane: Any = None
    swap_axes: bool = False
    layer: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    join: Any = None
    join_on: str | None = None
    split_gap: float | str | timedelta | None = None
    max_speed: float | str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise TrajscanError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
        named = (None, *DATE_ORDERS, *TICKS_A_SECOND, "excel")
        if self.time_format not in named and "%" not in str(self.time_format):
            raise TrajscanError(
                f"--time-format must be one of {', '.join(filter(None, named))}, or a pattern "
                f"such as '%d.%m.%Y %H:%M', not {self.time_format!r}."
            )
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.join_on is not None and self.join is None:
            raise TrajscanError("--join-on needs a table to join. Give it with --join.")
        _ = self.zone, self.gap_seconds, self.metres_a_second  # Fail before a long read.

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else parse_zone(self.timezone)

    @property
    def gap_seconds(self) -> float | None:
        gap = self.split_gap
        gap = gap.total_seconds() if isinstance(gap, timedelta) else gap
        return _quantity(gap, _SECONDS, "--split-gap", "a duration such as 90s, 30min, 2h or 1d")

    @property
    def metres_a_second(self) -> float | None:
        example = "a speed such as 40m/s, 150km/h, 90mph or 30kn"
        return _quantity(self.max_speed, _METRES_A_SECOND, "--max-speed", example)


def parse_zone(name: str) -> tzinfo:
    name = str(name).strip()
    if name.upper() == "UTC":
        return UTC
    if match := re.fullmatch(r"(?:UTC)?([+-])([01]?\d)(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    for known in available_timezones():
        if known.casefold() == name.casefold():
            return ZoneInfo(known)
    raise TrajscanError(f"--timezone must be a zone such as Europe/Lisbon or +05:30, not {name!r}.")


def _check_encoding(name: str) -> None:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError, TypeError) as error:
        raise TrajscanError(
            f"--encoding must be one such as utf-8, cp1251, gbk or shift_jis, not {name!r}."
        ) from error


def _quantity(value: Any, units: dict[str, float], option: str, example: str) -> float | None:
    if value is None:
        return None
    match = re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d+)?)\s*([a-z/]*)", str(value).strip().lower())
    amount = float(match[1]) * units.get(match[2], math.nan) if match else math.nan
    if not 0 < amount < math.inf:
        raise TrajscanError(f"{option} must be {example}, not {value!r}.")
    return amount
