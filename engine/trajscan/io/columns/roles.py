"""Which columns hold the id, the position and the time."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Ints
from trajscan._core.text import MISSING_WORDS, as_numbers, as_text
from trajscan.errors import TrajscanError, listed, unknown_column
from trajscan.io import names
from trajscan.io.columns import geometries
from trajscan.io.columns.ids import number_ids
from trajscan.io.options import ReadOptions
from trajscan.io.table import TRACK, Report, Table

NONE = "none"
"""As an id, a time or an end: the data has no such column."""

_OPTIONAL = ("id", "time", "end_x", "end_y", "end_time")
_COMPOSITE = ("id", "time", "end_time", "geometry")
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_ROWS_TO_JUDGE_BY = 2000
_DIGIT_CLOCK = r"([01]\d|2[0-3])([0-5]\d){1,2}"
_CLOCK = r"(?i)\d{1,2}:\d\d[\d:.,]*\s*([ap]m|z|utc)?"


@dataclass(frozen=True)
class Columns:
    """The column that has each role, or None.

    An id or a time may be several columns, as in `date+hour`, and the geometry two, as in
    `origin+destination`.
    """

    id: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None
    geometry: str | None = None
    end_x: str | None = None
    end_y: str | None = None
    end_time: str | None = None

    @property
    def say_degrees(self) -> bool:
        both = self.x or "", self.y or ""
        return all(names.is_longitude(name) or names.is_latitude(name) for name in both)

    def reported(self) -> dict[str, str | None]:
        always = ("id", "x", "y", "time")
        return {role: name for role, name in vars(self).items() if name or role in always}


def parts_of(name: str | None, known: list[str]) -> list[str]:
    """The columns that a name stands for, in any letter case."""
    if name is None:
        return []
    if found := _match(name, known):
        return [found]
    pieces = [_match(piece, known) for piece in str(name).split("+")]
    if not all(pieces):
        raise unknown_column(str(name).split("+")[pieces.index(None)], known)
    return [piece for piece in pieces if piece]


def guess_columns(table: Table, options: ReadOptions) -> Columns:
    """The columns that were asked for, and guesses for the rest. The position may be missing."""
    asked = _asked(table, options)
    taken = {part for name in asked.values() for part in parts_of(name, table.names)}
    free = [name for name in table.names if name not in taken]
    head = table.frame.head(_ROWS_TO_JUDGE_BY)
    columns = replace(_position(table, head, free, asked), **asked)
    free = [name for name in free if name not in vars(columns).values()]
    trips = has_trip_rows(table, columns)
    if "time" not in asked:
        columns = replace(columns, time=table.time or _time(table, head, free, trips))
    if trips and columns.time and "end_time" not in asked:
        columns = replace(columns, end_time=next(iter(names.trip_times(free)[1]), None))
    if "id" not in asked and TRACK not in table.frame:
        free = [name for name in free if name not in parts_of(columns.time, table.names)]
        columns = replace(columns, id=_id(table, head, free, trips))
    return columns


def choose_columns(table: Table, options: ReadOptions, report: Report) -> Columns:
    """`guess_columns`, checked, and noted where there was no header to go by."""
    columns = guess_columns(table, options)
    check_columns(table, columns)
    if not table.has_header and options.x is None and options.geometry is None:
        roles = ", ".join(f"`{role}='{name}'`" for role, name in columns.reported().items() if name)
        report.note(f"There is no header, so the columns were guessed from their values: {roles}.")
    return columns


def check_columns(table: Table, columns: Columns) -> None:
    if columns.geometry is None and (columns.x is None or columns.y is None):
        lead = "" if table.has_header else "There is no header. "
        raise TrajscanError(
            f"{lead}Cannot tell which columns hold the position. Name them with `x=` and `y=`, or "
            f"one that holds both with `geometry=`. The columns are: {listed(table.names)}."
        )
    if columns.geometry and (columns.x or columns.y or columns.end_x):
        raise TrajscanError("Give the position by `geometry=` or by `x=` and `y=`, not by both.")
    if columns.x is not None and columns.x == columns.y:
        raise TrajscanError(
            f"`x=` and `y=` both name {columns.x!r}. Give each its own column, or name one that "
            "holds both with `geometry=`."
        )
    if (columns.end_x is None) != (columns.end_y is None):
        raise TrajscanError("A destination needs both `end_x=` and `end_y=`.")
    if columns.end_time and not (columns.time and has_trip_rows(table, columns)):
        raise TrajscanError("`end_time=` is for a row a trip or a line, and needs `time=` too.")
    roles = columns.x, columns.y, columns.geometry, columns.id
    needed = [part for name in roles for part in parts_of(name, table.names)]
    for file, present in table.names_by_file.items():
        for name in needed:
            if name not in present:
                raise TrajscanError(
                    f"{file} has no column {name!r}, unlike the other files. Rename its columns, "
                    "leave it out, or if it holds labels give it with `join=`."
                )


def has_trip_rows(table: Table, columns: Columns) -> bool:
    """Whether a row is a whole line or trip, not a point."""
    if columns.geometry is None or has_two_ends(table, columns):
        return has_two_ends(table, columns)
    return geometries.holds_lines(table.frame[columns.geometry])


def track_ids(table: Table, columns: Columns) -> tuple[Ints, "pd.Index[str]"]:
    """`number_ids` of the id's columns; else of the format's own tracks; else of the files."""
    used = parts_of(columns.id, table.names) or [TRACK] * (TRACK in table.frame)
    if used or table.files is not None:
        return number_ids([table.frame[name] for name in used] or [pd.Series(table.files)])
    return np.zeros(len(table.frame), dtype=np.int64), pd.Index(["0"])


def has_two_ends(table: Table, columns: Columns) -> bool:
    return columns.end_x is not None or len(parts_of(columns.geometry, table.names)) == 2


def _match(name: str, known: list[str]) -> str | None:
    if name in known:
        return name
    wanted = as_text(pd.Series([name])).iloc[0].casefold()
    alike = [other for other in known if other.casefold() == wanted]
    return alike[0] if len(alike) == 1 else None


def _asked(table: Table, options: ReadOptions) -> dict[str, str | None]:
    asked: dict[str, str | None] = {}
    for role in (field.name for field in fields(Columns)):
        name = getattr(options, role)
        if name == NONE and role in _OPTIONAL and name not in table.names:
            asked[role] = None
        elif name is not None:
            parts = parts_of(name, table.names)
            if len(parts) > 1 and (role not in _COMPOSITE or (role == "geometry" and parts[2:])):
                raise unknown_column(name, table.names)
            asked[role] = "+".join(parts)
    if None in (asked.get("end_x", ""), asked.get("end_y", "")):
        asked |= {"end_x": None, "end_y": None}
    return asked


def _position(
    table: Table, head: pd.DataFrame, free: list[str], asked: dict[str, str | None]
) -> Columns:
    if "geometry" in asked:
        return Columns()
    pairs = names.position_pairs(table.names)
    trip = names.origin_and_destination(pairs)
    if asked.keys() & {"x", "y"}:
        pairs = {
            stem: pair for stem, pair in pairs.items() if {asked.get("x"), asked.get("y")} & {*pair}
        } | ({trip[1]: pairs[trip[1]]} if trip and asked.get("x") == pairs[trip[0]][0] else {})
        trip = trip if trip and {*trip} <= pairs.keys() else None
    else:
        free = [name for name in free if not any(name in pair for pair in pairs.values())]
        shapes = [name for name in free if geometries.holds_geometry(head[name], name)]
        lines = [name for name in shapes if geometries.holds_lines(head[name])]
        if not (table.geometry or lines or pairs) and (ends := names.trip_ends(shapes)):
            return Columns(geometry="+".join(ends))
        if shape := table.geometry or next(iter(lines if pairs else lines + shapes), None):
            return Columns(geometry=shape)
    point = next((stem for stem in ("", "location") if stem in pairs), None)
    if trip and point is None:
        (x, y), (end_x, end_y) = pairs[trip[0]], pairs[trip[1]]
        return Columns(x=x, y=y, end_x=end_x, end_y=end_y)
    # Half of a second pair may be a trip's other end, so the first is not taken for granted.
    others = [name for name in free if not any(name in pair for pair in pairs.values())]
    has_half = any(re.search("(?i)l(ong|at)itude|_(lon|lng|lat)$", name) for name in others)
    if point is not None or (len(pairs) == 1 and (not has_half or asked.keys() & {"x", "y"})):
        x, y = pairs[next(iter(pairs)) if point is None else point]
        return Columns(x=x, y=y)
    return Columns() if table.has_header else _position_by_values(head, free)


def _position_by_values(head: pd.DataFrame, free: list[str]) -> Columns:
    """Two columns of degrees, if only one of them can be the latitude."""
    sizes = {}
    for name in free:
        numbers, wrong = as_numbers(head[name])
        numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
        if wrong is None and np.any(numbers % 1) and np.median(np.abs(numbers)) <= 360:
            sizes[name] = np.median(np.abs(numbers))
    if len(sizes) == 2 and min(sizes.values()) <= 90 < max(sizes.values()):
        y, x = sorted(sizes, key=lambda name: sizes[name])
        return Columns(x=x, y=y)
    return Columns()


def _time(table: Table, head: pd.DataFrame, free: list[str], trips: bool) -> str | None:
    if not table.has_header:
        dates = [name for name in free if _all_match(head[name], r"\d+[-/.]\d+[-/.]\d+.*")]
        clocks = [name for name in free if _all_match(head[name], _CLOCK)]
        epochs = [name for name in free if _all_match(head[name], r"1\d{9}(\d{3}|\.\d+)?")]
        return "+".join(dates[:1] + clocks[:1]) or (epochs[0] if len(epochs) == 1 else None)
    free = [name for name in free if table.frame[name].notna().any()]
    starts = names.trip_times(free)[0] if trips else []
    candidates = starts + names.find(names.TIMES, free)
    whole = [name for name in candidates if not _all_match(head[name], _CLOCK)]
    dates = names.find(names.DATES, free) + [n for n in starts if names.plain(n).endswith("date")]
    dates = [name for name in dates if _all_match(head[name], r"[^:]{6,}([ T]00:00:00)?")]
    clocks = [
        name
        for name in starts + names.find(names.CLOCKS, free)
        if name not in dates and _all_match(head[name], rf"{_CLOCK}|[012]?\d(\.0)?|{_DIGIT_CLOCK}")
    ]
    if dates and clocks and not set(whole) - {*dates, *clocks}:
        return f"{dates[0]}+{clocks[0]}"
    calendar = names.find(_CALENDAR, free)
    if not whole and tuple(map(names.plain, calendar[:4])) == _CALENDAR[:4]:
        return "+".join(calendar)
    typed = [name for name in free if pd.api.types.is_datetime64_any_dtype(head[name])]
    alike = [name for name in free if re.search("timestamp|datetime", names.plain(name))]
    only = [found[0] for found in (typed, alike) if len(found) == 1]
    return next(iter(whole + candidates + only), None)


def _id(table: Table, head: pd.DataFrame, free: list[str], trips: bool) -> str | None:
    candidates = names.find(names.IDS, free)
    if not table.has_header:
        candidates = [name for name in free if name == "column1"]
    candidates = [name for name in candidates if table.frame[name].notna().any()]
    candidates = [name for name in candidates if not _is_heading(head[name], name)]
    if trips:  # A line is a trajectory of its own, unless the user says which belong together.
        texts = {name: as_text(table.frame[name]) for name in candidates}
        return next((n for n, text in texts.items() if text.is_unique and text.ne("").all()), None)
    if len(candidates) > 1:  # An "id" that never repeats numbers the rows, not the tracks.
        serial = {name: _never_repeats(head[name], table.frame[name]) for name in candidates}
        candidates.sort(key=serial.__getitem__)
    return next(iter(candidates), None)


def _is_heading(column: "pd.Series[Any]", name: str) -> bool:
    return names.plain(name) == "track" and bool(as_text(column).str.match(r"\d+\.\d*[1-9]").any())


def _never_repeats(head: "pd.Series[Any]", column: "pd.Series[Any]") -> bool:
    return as_text(head).is_unique and as_text(column).is_unique


def _all_match(column: "pd.Series[Any]", pattern: str) -> bool:
    values = as_text(column.head(200)).tolist()
    values = [value for value in values if value.lower() not in MISSING_WORDS]
    return bool(values) and all(re.fullmatch(pattern, value) for value in values)
