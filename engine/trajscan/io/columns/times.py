"""Times, however they are written, become seconds since 1970."""

import re
import warnings
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from trajscan._core.arrays import Floats
from trajscan._core.text import as_numbers, as_text, cast_to_array, says_missing, to_arrow
from trajscan.errors import TrajscanError
from trajscan.io.options import DATE_ORDERS, TICKS_A_SECOND, ReadOptions
from trajscan.io.table import Report

_DAY = 86400.0
_EXCEL_1970 = 25569
_EXCEL_DAYS = (30_000, 60_000)  # 1982 to 2064.
DAY_NUMBER = r"[3-5]\d{4}"
"""Those days, as text."""
_LEAST_EPOCH = 1e8  # 1973. Smaller numbers count from some other start.
_DIGITS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_DATE = r"^(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})\.?(?:[T ,_]+|$)"
_CLOCK = r"(?i)^\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?Z?$"
_OFFSET = r"(:\d\d|T\d{4,6})(\.\d+)?( ?[AP]M)? ?(Z|[+-]\d\d?(:?\d\d)?)( \d{4})?$"
_NAME_AFTER_OFFSET = (
    r"(:\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?))"
    r"(?: [A-Z]{3,5}| [+-]\d{2,4}| ?\[[^\]]+\]| \([^)]+\)| [A-Za-z]+/[A-Za-z_/-]+)(?: m=\S+)?$"
)
_PATTERNS = ("ISO8601", "%Y-%m-%d %I:%M:%S %p", "%Y-%m-%d %I:%M %p")
MONTH_NAME = r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"


class Times(NamedTuple):
    seconds: Floats
    """NaN where missing."""
    zone: tzinfo | None
    """Where hours and weekdays are counted. None if the times are not on the calendar."""


def read_times(
    columns: list["pd.Series[Any]"], options: ReadOptions, decimal: str | None, report: Report
) -> Times:
    order = options.time_format if options.time_format in DATE_ORDERS else None
    column = columns[0] if len(columns) == 1 else _combined(columns, order)
    if order and len(columns) == 1 and _is_packed(column):
        column = _combined([column], order)
    if pd.api.types.is_timedelta64_dtype(column):
        return Times(as_numbers(column.dt.total_seconds())[0], None)
    if pd.api.types.is_datetime64_any_dtype(column):
        return _of_stamps(column, options, report)
    if "%" not in (options.time_format or ""):
        if (stamps := _strict_iso(column)) is not None:
            return _of_stamps(stamps, options, report)
        if as_numbers(column.head(1000), decimal)[1] is None:
            numbers, wrong = as_numbers(column, decimal)
            if wrong is None:
                return _of_numbers(numbers, str(column.name), options, report)
    codes, values = pd.factorize(as_text(column))
    times = _of_text(pd.Series(values, name=column.name), options, report)
    return Times(times.seconds[codes], times.zone)


def _is_packed(column: "pd.Series[Any]") -> bool:
    """Whether it holds dates without separators. Ten digits are more likely to count seconds."""
    text = as_text(column.head(1000))
    text = text[~says_missing(text)]
    return len(text) > 0 and bool(text.str.fullmatch(r"(\d{5,8}|\d{12})(\.0)?|\d{6}[ T_].+").all())


def _combined(columns: list["pd.Series[Any]"], order: str | None) -> "pd.Series[Any]":
    """A date and a clock or an hour; or year, month, day, and perhaps hour, minute, second."""
    texts = [as_text(column).str.replace(r"^(\d+)\.0$", r"\1", regex=True) for column in columns]
    missing = np.any([says_missing(text) for text in texts], axis=0)
    date, clock = texts[0].str.replace(r"[ T]00:00:00$", "", regex=True), texts[1:]
    if len(texts) > 2 and date[~missing].str.fullmatch(r"\d{4}").all():
        date, clock = date + "-" + texts[1] + "-" + texts[2], texts[3:]
    if len(texts) == 1:
        date = date.str.replace(r"^(\d{6})[ T_]?(\d\d)(\d\d)(\d\d)$", r"\1 \2:\3:\4", regex=True)
    if order is None and (date.str.fullmatch(DAY_NUMBER) | missing).all():
        days = pd.to_numeric(date.mask(missing)).astype(float) - _EXCEL_1970
        date = pd.to_datetime(days, unit="D").dt.strftime("%Y-%m-%d").fillna("").astype("string")
    date = _unpacked_dates(date, order)
    if len(clock) == 1:
        clock = [_unpacked_clocks(clock[0])]
    for place, part in enumerate(clock):
        date = date + (":" + part.str.zfill(2) if place else " " + part)
    date = date.str.replace(r" (\d\d?)$", r" \1:00", regex=True) if clock else date
    return date.mask(missing).rename("+".join(str(column.name) for column in columns))


def _unpacked_dates(text: "pd.Series[str]", order: str | None) -> "pd.Series[str]":
    """210614 becomes 21-06-14. A spreadsheet may have dropped a leading zero."""
    if not text.str.match(r"\d{5}").any():
        return text
    text = text.str.replace(r"^(\d{5}|\d{7})$", r"0\1", regex=True) if order else text
    text = text.str.replace(r"^(\d\d)(\d\d)(\d\d)(?:$|[ T_])", r"\1-\2-\3 ", regex=True)
    # No month is 19 or 20, so these end in their year.
    text = text.str.replace(r"^(\d\d)(\d\d)((?:19|20)\d\d)$", r"\1-\2-\3", regex=True)
    return text.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True).str.strip()


def _unpacked_clocks(text: "pd.Series[str]") -> "pd.Series[str]":
    """080000 becomes 08:00:00. The longest value says how many leading zeros the others lost."""
    if not text.str.match(r"\d{3}").any():
        return text
    if not text.str.contains(":", regex=False).any():
        width = 6 if text.str.match(r"\d{5}").any() else 4
        text = text.str.replace(r"^(\d)", r"00000\1", regex=True)
        text = text.str.replace(rf"^0*(\d{{{width}}}(\.\d+)?)$", r"\1", regex=True)
    text = text.str.replace(r"^(\d\d)(\d\d)(\d\d(\.\d+)?)$", r"\1:\2:\3", regex=True)
    return text.str.replace(r"^(\d\d)(\d\d)$", r"\1:\2", regex=True)


def _strict_iso(column: "pd.Series[Any]") -> "pd.Series[Any] | None":
    if pd.api.types.is_numeric_dtype(column):
        return None
    text = to_arrow(column)
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        if (stamps := cast_to_array(text, kind)) is not None:
            plain = pd.Series(stamps, copy=False)
            return plain.dt.tz_localize(UTC) if kind.tz else plain
    return None


def _of_stamps(stamps: "pd.Series[Any]", options: ReadOptions, report: Report) -> Times:
    index = pd.DatetimeIndex(stamps)
    zone = options.zone or index.tz or UTC
    if index.tz is None and zone is not UTC:
        local = index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if doubtful := int(np.sum(local.isna()) - np.sum(index.isna())):
            report.note(
                f"{doubtful:,} times fall in an hour that {zone} skips or repeats, and may be an "
                "hour off. Times with a UTC offset would settle it."
            )
            summer = np.ones(len(index), dtype=bool)
            local = index.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
        index = local
    ticks = (index if index.tz is None else index.tz_convert(None)).to_numpy().view(np.int64)
    seconds = ticks / TICKS_A_SECOND[index.unit]
    seconds[index.isna()] = np.nan
    return Times(seconds, zone)


def _of_numbers(numbers: Floats, name: str, options: ReadOptions, report: Report) -> Times:
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    known = numbers[:: 1 + len(numbers) // 10_000]
    known = known[~np.isnan(known)]
    unit = options.time_format if options.time_format not in DATE_ORDERS else None
    size = float(np.median(np.abs(known))) if len(known) else 0.0
    if unit is None and (stamps := _dates_in_digits(numbers, known)) is not None:
        report.note(
            f"Column {name!r} was read as dates in digits, such as {known[0]:.0f}. If it counts "
            "seconds or milliseconds, give `time_format='s'` or ms."
        )
        return _of_stamps(stamps, options, report)
    if unit is None and size and _EXCEL_DAYS[0] < known.min() <= known.max() < _EXCEL_DAYS[1]:
        finer_than_seconds = np.any(np.abs(known - known.round(3)) > 1e-7)
        unit = "excel" if finer_than_seconds or "date" in name.lower() else "s"
        report.note(
            f"Column {name!r} could hold seconds or a spreadsheet's day numbers. It was read as "
            f"with `time_format='{unit}'`; the other is {'s' if unit == 'excel' else 'excel'}."
        )
    if unit == "excel":
        days = np.where(np.abs(numbers) < 1e6, numbers, np.nan) - _EXCEL_1970
        stamps = pd.Series(pd.to_datetime((days * _DAY * 1e3).round(), unit="ms"))
        return _of_stamps(stamps, options, report)
    if unit is None and size > 1e9:
        # Files from two loggers may mix seconds and milliseconds. Size tells them apart.
        seconds, millis = ((least < numbers) & (numbers < 2.2 * least) for least in (1e9, 1e12))
        if seconds.any() and millis.any() and (seconds | millis | np.isnan(numbers)).all():
            return Times(np.where(seconds, numbers, numbers / 1e3), options.zone or UTC)
    if unit is None:
        marked = re.search(r"(?i)(?:[\W_]|(?<=[a-z])(?-i:(?=[A-Z])))(ms|us|ns)\W*$", name)
        by_size = (each for each, ticks in TICKS_A_SECOND.items() if size < 1e11 * ticks)
        unit = marked[1].lower() if marked else next(by_size, "ns")
    ticks = TICKS_A_SECOND[unit]
    return Times(numbers / ticks, (options.zone or UTC) if size / ticks > _LEAST_EPOCH else None)


def _dates_in_digits(numbers: Floats, known: Floats) -> "pd.Series[Any] | None":
    """Numbers such as 20240531 or 20240531180000 as dates, or None if any is not one."""
    digits = f"{known[0]:.0f}" if len(known) else ""
    if len(digits) not in _DIGITS or digits[:2] not in ("19", "20") or np.any(known % 1):
        return None
    text = pd.Series(numbers).map("{:.0f}".format)
    stamps = pd.to_datetime(text, format=_DIGITS[len(digits)], errors="coerce")
    return stamps if (stamps.isna() == np.isnan(numbers)).all() else None


def _of_text(given: "pd.Series[str]", options: ReadOptions, report: Report) -> Times:
    present, pattern = ~says_missing(given), options.time_format or ""
    text, on_calendar = given[present], True
    if "%" in pattern:
        patterns: tuple[str, ...] = (pattern,)
        has_offset = np.full(len(text), "%z" in pattern.lower())
    else:
        text, patterns = _tidied(text), (*_PATTERNS, "mixed")
        if len(text) and text.str.match(_CLOCK).all():
            text, on_calendar = "1970-01-01 " + text, False
            report.note(
                f"Column {given.name!r} has no dates, so a track that passes midnight is out of "
                "order. Add the date's column, as in `time='date+time'`."
            )
        text = _year_first(text, pattern, report)
        has_offset = text.str.count(_OFFSET).to_numpy(dtype=bool)
    if has_offset.any() and not has_offset.all() and options.zone is None:
        report.note(
            f"Some times in {given.name!r} have no UTC offset, and were taken as UTC. If they are "
            "local, give `timezone=`."
        )
    seconds = np.full(len(given), np.nan)
    for aware in (True, False):
        group = text[has_offset == aware]
        stamps = _parse(group, patterns)
        stamps = _in_the_past(stamps, given, report)
        stamps = stamps if aware else stamps.dt.tz_localize(None)
        seconds[group.index] = _of_stamps(stamps, options, report).seconds
    if (wrong := present & np.isnan(seconds)).any():
        raise TrajscanError(
            f"Column {given.name!r} holds {given[wrong].iloc[0][:40]!r}, which is not a time such "
            "as 2024-05-31 18:00:00. Give its pattern with `time_format=`, name another column "
            "with `time=`, or keep the rows' order with `time='none'`."
        )
    return Times(seconds, (options.zone or UTC) if on_calendar else None)


def _in_the_past(
    stamps: "pd.Series[Any]", given: "pd.Series[str]", report: Report
) -> "pd.Series[Any]":
    """A year of two digits that would lie over a year ahead is one of the last century."""
    ahead = stamps[stamps.dt.year > pd.Timestamp.now().year + 1]
    years = zip(ahead.dt.year, given[ahead.index], strict=True)
    short = [str(year) not in text and str(year - 1) not in text for year, text in years]
    if (ahead := ahead[np.array(short, dtype=bool)]).empty:
        return stamps
    year = ahead.iloc[0].year
    report.note(
        f"Column {given.name!r} has two-digit years. {given[ahead.index[0]]!r} was read as in "
        f"{year - 100}, since {year} lies in the future. Four digits would settle it."
    )
    stamps.loc[ahead.index] = ahead - pd.DateOffset(years=100)
    return stamps


def _tidied(text: "pd.Series[str]") -> "pd.Series[str]":
    for pattern, replacement in (
        ("[\\s\xa0\u202f]+", " "),
        (r"(:\d\d),(\d+)", r"\1.\2"),
        (r"(?i) ?(?:UTC|GMT) ?([+-])", r"\1"),
        (_NAME_AFTER_OFFSET, r"\1"),
        (r"(?i)(\d|M) ?(?:UTC|GMT|Z)$", r"\1Z"),
        (r"(?i)(\d) ?([AP])\.?M\.?", r"\1 \2M"),
    ):
        text = text.str.replace(pattern, replacement, regex=True)
    return text


def _year_first(text: "pd.Series[str]", order: str, report: Report) -> "pd.Series[str]":
    """Dates in digits are put in ISO's order, which the whole column must agree on."""
    iso = text.str.match(r"\d{4}[-/.]")
    doubtful = text[text.str.match(_DATE) & ~iso]
    text = text.mask(iso, text.str.replace(_DATE, r"\1-\2-\3 ", regex=True).str.strip())
    if doubtful.empty:
        return text
    if order not in DATE_ORDERS:
        order = _date_order(doubtful, report)
    year, month, day = (order.index(letter) + 1 for letter in "ymd")
    ordered = doubtful.str.replace(_DATE, rf"\{year}-\{month}-\{day} ", regex=True).str.strip()
    ordered = ordered.str.replace(r"^([0-6]\d)-", r"20\1-", regex=True)
    text.loc[doubtful.index] = ordered.str.replace(r"^([7-9]\d)-", r"19\1-", regex=True)
    return text


def _date_order(dates: "pd.Series[str]", report: Report) -> str:
    days = dates.str.replace(_DATE + ".*", r"\1 \2 \3", regex=True).drop_duplicates()
    first, second, third = days.str.split(" ", expand=True).astype(int).to_numpy().T
    name, example = dates.name, dates.iloc[0]
    if first.max() > 31 >= third.max() and second.max() <= 12:
        return "ymd"
    if first.max() > 12 and second.max() > 12:
        one, other = (dates[days.index[part.argmax()]] for part in (first, second))
        raise TrajscanError(
            f"Column {name!r} mixes day-first and month-first dates, such as {one!r} and "
            f"{other!r}. Write them all one way."
        )
    with_dots = dates.str.match(r"\d+\.").all()  # No country writes month.day.year.
    if max(first.max(), second.max()) <= 12 and not with_dots and np.any(first != second):
        raise TrajscanError(
            f"Column {name!r} holds dates such as {example!r}, which may be day first or month "
            "first. Give `time_format='dmy'` or `time_format='mdy'`."
        )
    order = "mdy" if second.max() > 12 else "dmy"
    if third.max() < 100:
        report.note(
            f"Column {name!r} has two-digit years, as in {example!r}, and was read as {order}. "
            "If the year comes first, give `time_format='ymd'`."
        )
    return order


def _parse(text: "pd.Series[str]", patterns: tuple[str, ...]) -> "pd.Series[Any]":
    stamps = pd.Series(pd.NaT, index=text.index, dtype="datetime64[us, UTC]")
    for pattern in patterns:
        left = text[stamps.isna()]
        if pattern == "ISO8601":
            left = left[left.str.match(r"\d{4}-\d\d?-\d|\d{8}")]
        elif pattern == "mixed":  # It would read almost anything, so it gets only whole dates.
            named = left.str.contains(MONTH_NAME, case=False) & (
                left.str.count(r"(?:^|[^:\d])\d+") >= 2
            )
            named &= left.str.contains(r"\d{4}|^\d\d?[- ][A-Za-z]+[- ]\d\d")
            left = left[named | left.str.match(r"\d{4}-\d\d?-\d\d? .* [AP]M")]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                parsed = pd.to_datetime(left, format=pattern, utc=True, errors="coerce")
        except (ValueError, re.error) as error:
            raise TrajscanError(f"Cannot read times ({error}). Check `time_format=`.") from error
        stamps.loc[left.index] = parsed.dt.as_unit("us")
    return stamps
