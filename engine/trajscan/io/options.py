"""The keywords of `read`: their table, and their checks.

A new one needs a row in `ReadOptions`, which gives it a flag and a field in the upload form, and a
line in `ReadKeywords`, which lets editors complete it.
"""

# ruff: noqa: RUF009 - `_row` returns a `field`

import inspect
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, timedelta, timezone, tzinfo
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from trajscan._core.option import Option
from trajscan.errors import TrajscanError, UnknownKeywordError

if TYPE_CHECKING:  # `trajscan --help` reads this table, and must not wait for pandas.
    import pandas as pd

Text = str | None
FilePath = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])

DATE_ORDERS = ("dmy", "mdy", "ymd")
TICKS_A_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

_SECONDS = {"": 1.0, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "w": 604800.0}
_MONTHS = {"mo": 1, "y": 12}
_LONGEST_MONTH = 31 * 86400.0
_KNOT = 1852 / 3600
_METRES_A_SECOND = {"": 1.0, "m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": _KNOT, "kt": _KNOT}


class Period(NamedTuple):
    seconds: float
    """Its length, or for months their greatest."""
    months: int = 0


class ReadKeywords(TypedDict, total=False):
    id: Text
    x: Text
    y: Text
    time: Text
    geometry: Text
    end_x: Text
    end_y: Text
    end_time: Text
    crs: Any
    plane: Any
    swap_axes: bool
    layer: Text
    encoding: Text
    decimal: Literal[".", ","] | None
    time_format: Text
    timezone: Text
    join: "FilePath | pd.DataFrame | None"
    join_on: Text
    split_gap: float | str | timedelta | None
    split_by: Text
    split_every: float | str | timedelta | None
    max_speed: float | str | None
    keep_flagged: bool


def _row(title: str, help: str, metavar: str = "COLUMN", example: str = "") -> Any:
    """A row without a `metavar` is a switch. The example defaults to the one that ends `help`."""
    example = example or "".join(help.partition("such as")[1:])
    kind: Any = "text" if metavar else "switch"
    row = Option(kind, help, title=title, metavar=metavar, example=example)
    return field(default=None if metavar else False, metadata={"option": row})


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadOptions:
    """The keywords that were given, checked. `read` says what each means."""

    id: Text = _row("Trajectory id", "the trajectory's id, or several as in user+trip; guessed")
    x: Text = _row("Longitude or x", "longitude or easting; guessed")
    y: Text = _row("Latitude or y", "latitude or northing; guessed")
    time: Text = _row("Time", "orders the points; guessed; 'none' keeps the rows' order")
    geometry: Text = _row("Position or line", "WKT, a list of positions or 'lat, lon'; guessed")
    end_x: Text = _row("End longitude or x", "the destination's x, if a row is a trip; guessed")
    end_y: Text = _row("End latitude or y", "the destination's y; guessed")
    end_time: Text = _row("End time", "when a trip or a line ends; guessed")
    crs: Any = _row("CRS", "the input's CRS, such as EPSG:32629, or 'planar'", "CRS")
    plane: Any = _row("Plane", "the projection in which shapes are true", "CRS", "local")
    swap_axes: bool = _row("Swap the axes", "the input has y where x belongs", metavar="")
    layer: Text = _row(
        "Sheet or layer",
        "a workbook's sheet, or one part of a GeoPackage, GTFS feed or Google Timeline",
        "NAME",
    )
    encoding: Text = _row("Encoding", "of text that is not Unicode, such as cp1251", "NAME")
    decimal: Text = _row(
        "Decimal mark", "'.' or ',', where numbers such as 1,234 leave it open", "MARK"
    )
    time_format: Text = _row(
        "Time format",
        "dmy, mdy, ymd, s, ms, us, ns, excel or a pattern",
        "FORMAT",
        "dmy, mdy, ms, %d.%m.%Y",
    )
    timezone: Text = _row(
        "Time zone",
        "of times with no offset, and of start_hour (default: UTC)",
        "ZONE",
        "UTC, or Europe/Lisbon",
    )
    join: Any = _row(
        "Join a table of labels", "a table of labels or other columns, joined by id", "FILE"
    )
    join_on: Text = _row(
        "Join on", "its key, or OURS=THEIRS; guessed", example="a column, or ours=theirs"
    )
    split_gap: float | str | timedelta | None = _row(
        "Split at pauses over", "start a new trip after a pause, such as 30min", "DURATION"
    )
    split_by: Text = _row(
        "Split where this changes",
        "start a new trajectory where a column or a rule changes, such as occupied",
        "RULE",
        "a column, or speed > 30",
    )
    split_every: float | str | timedelta | None = _row(
        "Split every", "start a new trajectory each period, such as 1d, 1w or 1mo", "DURATION"
    )
    max_speed: float | str | None = _row(
        "Drop jumps over", "drop jumps faster than this, such as 150km/h", "SPEED"
    )
    keep_flagged: bool = _row(
        "Keep points marked as bad", "keep fixes that a column marks as outliers", metavar=""
    )

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        if unknown := keywords.keys() - READ_OPTIONS.keys():
            raise UnknownKeywordError.among(min(unknown), READ_OPTIONS, "reading option")
        return cls(**keywords)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise TrajscanError(f"`decimal=` must be '.' or ',', not {self.decimal!r}.")
        named = (None, *DATE_ORDERS, *TICKS_A_SECOND, "excel")
        if self.time_format not in named and "%" not in str(self.time_format):
            raise TrajscanError(
                f"`time_format=` must be one of {', '.join(filter(None, named))}, or a pattern "
                f"such as '%d.%m.%Y %H:%M', not {self.time_format!r}."
            )
        try:
            b"text".decode("utf-8" if self.encoding is None else self.encoding, "replace")
        except (LookupError, ValueError, TypeError) as error:
            raise TrajscanError(
                "`encoding=` must be one such as utf-8, cp1251, gbk or shift_jis, not "
                f"{self.encoding!r}."
            ) from error
        if self.join_on is not None and self.join is None:
            raise TrajscanError("`join_on=` needs a table to join. Give it with `join=`.")
        if self.split_by is not None and not (isinstance(self.split_by, str) and self.split_by):
            raise TrajscanError("`split_by=` must be a column, or a rule such as 'speed > 30'.")
        _ = (
            self.zone,
            self.gap_seconds,
            self.period,
            self.metres_a_second,
        )  # Fail before a long read.

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else parse_zone(self.timezone)

    @property
    def gap_seconds(self) -> float | None:
        example = "a duration such as 90s, 30min, 2h or 1d"
        return _quantity(self.split_gap, _SECONDS, "`split_gap=`", example)

    @property
    def period(self) -> Period | None:
        if match := re.fullmatch(r"([1-9]\d{0,3})\s*(mo|y)", str(self.split_every).strip().lower()):
            months = int(match[1]) * _MONTHS[match[2]]
            return Period(months * _LONGEST_MONTH, months)
        example = "a period such as 6h, 1d, 1w, 1mo or 1y"
        seconds = _quantity(self.split_every, _SECONDS, "`split_every=`", example)
        return None if seconds is None else Period(seconds)

    @property
    def splits(self) -> bool:
        return any(each is not None for each in (self.split_gap, self.split_by, self.split_every))

    @property
    def metres_a_second(self) -> float | None:
        example = "a speed such as 40m/s, 150km/h, 90mph or 30kn"
        return _quantity(self.max_speed, _METRES_A_SECOND, "`max_speed=`", example)


READ_OPTIONS: Mapping[str, Option] = {
    row.name: replace(row.metadata["option"], name=row.name, default=row.default)
    for row in fields(ReadOptions)
}
"""The keywords of `read` by name, from which a front end can build its flags or its form."""


def spells_out_keywords(function: Function) -> Function:
    """Show each of `ReadKeywords` in place of `**reading`, to `help` and to notebooks."""
    signature, keywords = inspect.signature(function), inspect.signature(ReadOptions).parameters
    spelled = [*list(signature.parameters.values())[:-1], *keywords.values()]
    function.__dict__["__signature__"] = signature.replace(parameters=spelled)
    return function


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
    raise TrajscanError(
        f"`timezone=` must be a zone such as Europe/Lisbon or +05:30, not {name!r}."
    )


def _quantity(value: Any, units: dict[str, float], option: str, example: str) -> float | None:
    if value is None:
        return None
    value = value.total_seconds() if isinstance(value, timedelta) else value
    match = re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d+)?)\s*([a-z/]*)", str(value).strip().lower())
    amount = float(match[1]) * units.get(match[2], math.nan) if match else math.nan
    if not 0 < amount < math.inf:
        raise TrajscanError(f"{option} must be {example}, not {value!r}.")
    return amount
