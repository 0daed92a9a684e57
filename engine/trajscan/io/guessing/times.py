"""Which columns hold the time, or else the order of the points."""

import re
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import takewhile

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan._core.text import as_numbers
from trajscan.io import names, steps
from trajscan.io.columns.roles import Columns, parts_of
from trajscan.io.columns.times import DAY_NUMBER, MONTH_NAME
from trajscan.io.guessing.evidence import Evidence
from trajscan.io.options import DATE_ORDERS
from trajscan.io.table import Report

_CALENDAR = (
    ("year", "yr", "yyyy"),
    ("month", "mon", "mo", "mm"),
    ("day", "dy", "da", "dd"),
    ("hour", "hr", "hh"),
    ("minute", "min", "mi"),
    ("second", "sec", "ss"),
)
_DIGIT_CLOCK = r"([01]?\d|2[0-3])([0-5]\d){1,2}(\.\d+)?|[0-5]?\d"
_CLOCK = r"\d{1,2}:\d\d[\d:.,]*\s*(?i:[ap]m|z|utc)?"
_MONTH = rf"(?i:{MONTH_NAME})[a-zA-Z]*\.?"
_DATE = (
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"
    rf"|\d{{1,4}}[- /]?{_MONTH}[- /,]*\d{{1,4}}|{_MONTH} +\d\d?,?( \S+)* \d{{4}})"
)
_DIGIT_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d"
_DAY = rf"{_DATE}([ T]00:00:00)?|{_DIGIT_DATE}"
_MOMENT = (
    rf"(?=.{{,70}}$)(?=.*\d:\d\d)([A-Za-z]+,? |{_CLOCK} )?{_DATE}.*"
    rf"|{_DIGIT_DATE}(T\d{{4}}.*|[0-2]\d([0-5]\d){{1,2}})"
)
_EPOCH = r"1\d{9}(\d{3}){,3}(\.\d+)?"
_LEEWAY = 1.25
"""Times that are written as such may lengthen the path by this much, and still be believed."""


def by_name(evidence: Evidence, columns: Columns) -> str | None:
    """The time, where its columns have the usual names or there are no names to go by."""
    table, matches = evidence.table, evidence.all_match
    free = columns.unused(table.names)
    if not table.has_header:
        dates = [name for name in free if matches(name, r"\d+[-/.]\d+[-/.]\d+.*")]
        clocks = [name for name in free if matches(name, _CLOCK)]
        epochs = [name for name in free if matches(name, r"1\d{9}(\d{3}|\.\d+)?")]
        return "+".join(dates[:1] + clocks[:1]) or (epochs[0] if len(epochs) == 1 else None)
    free = [name for name in free if table.frame[name].notna().any()]
    # A year or a date may be a part of the id, and of the time too.
    parts = free + parts_of(columns.id, table.names)
    starts = names.trip_times(free)[0] if evidence.trips else []
    candidates = starts + names.find(names.TIMES, free)
    whole = [name for name in candidates if not matches(name, _CLOCK)]
    dates = names.find(names.DATES, parts) + [n for n in starts if names.plain(n).endswith("date")]
    # Five digits are a spreadsheet's day number, unless they are said to be a date like 010621.
    digits = r"\d{5}" if evidence.options.time_format in DATE_ORDERS else DAY_NUMBER
    dates = [name for name in dates if matches(name, rf"{digits}|[^:]{{6,}}([ T]00:00:00)?")]
    clocks = [
        name
        for name in starts + names.find(names.CLOCKS, free)
        if name not in dates and matches(name, rf"{_CLOCK}|[012]?\d(\.0)?|{_DIGIT_CLOCK}")
    ]
    clocks = [name for name in clocks if not _counts_on(evidence, name)]
    if dates and clocks and not set(whole) - {*dates, *clocks}:
        return f"{dates[0]}+{clocks[0]}"
    calendar = names.find([spellings[0] for spellings in _CALENDAR], parts)
    if not whole and len(calendar) > 3 and calendar[:4] == _calendar(calendar)[:4]:
        return "+".join(calendar)
    typed = [name for name in free if pd.api.types.is_datetime64_any_dtype(evidence.rows[name])]
    alike = [name for name in free if re.search("timestamp|datetime", names.plain(name))]
    only = [found[0] for found in (typed, alike) if len(found) == 1]
    return next(iter(whole + candidates + only), None)


def _calendar(known: list[str]) -> list[str]:
    """The columns of the year, the month and so on, as far as they go."""
    found = takewhile(bool, (names.find(spellings, known) for spellings in _CALENDAR))
    return [each[0] for each in found]


def _counts_on(evidence: Evidence, name: str) -> bool:
    """Small numbers beyond 24 are neither hours nor a clock whose leading zeros were lost."""
    if not evidence.all_match(name, r"\d{1,3}(\.\d+)?"):
        return False
    return max(map(float, evidence.values(name))) > 24


def by_values(evidence: Evidence, columns: Columns, report: Report) -> Columns:
    """For rows of points: a time where names gave none or half of one, or else an order."""
    named = columns.time
    if named and (named not in evidence.rows or not evidence.all_match(named, f"{_DAY}|{_CLOCK}")):
        return columns
    tracks = evidence.tracks(columns.id)
    free = columns.unused(evidence.table.names)
    written = _written_times(evidence, [named, *free] if named else free)
    parsed = {
        name: evidence.seconds(name)
        for name in written
        if name != named and not (named and _is_half(evidence, name))
    }
    timed = {n: each for n, each in parsed.items() if each is not None and _varies(tracks, each)}
    for name in parsed if not (named or timed) else ():
        if parsed[name] is None and name in free and evidence.most_match(name, _MOMENT):
            report.note(
                f"{name!r} looks like a time, but some of it cannot be read, so it is not used. "
                f"`time='{name}'` says which value."
            )
    if timed:
        longest = _LEEWAY * evidence.path_length(tracks, evidence.seconds(named))
        fit = [
            name
            for name, seconds in timed.items()
            if np.mean(np.isnan(seconds)) < 0.5 and evidence.path_length(tracks, seconds) <= longest
        ]
        fit.sort(key=lambda name: round(steps.tied_share(tracks, timed[name]), 1))
        used = {part for name in fit[:1] for part in parts_of(name, evidence.table.names)}
        others = [name for name in timed if not used & {*parts_of(name, evidence.table.names)}]
        _note_unused(fit[0] if fit else named, others, report)
        if fit:
            return replace(columns, time=fit[0], time_by_values=True)
    return columns if named else _by_numbers(evidence, columns, tracks, report)


def of_trips(evidence: Evidence, columns: Columns, report: Report) -> Columns:
    """For rows of lines or trips: when they end, and when they start where names did not say."""
    free = columns.unused(evidence.table.names)
    if columns.time and (ends := names.trip_times(free)[1]):
        return replace(columns, end_time=ends[0])
    moments = [name for name in _written_times(evidence, free) if not _is_half(evidence, name)]
    moments = [name for name in moments if not names.words(name) & names.BOOKKEEPING]
    timed = {name: each for name in moments if (each := evidence.seconds(name)) is not None}
    if columns.time is None and timed:
        first = min(timed, key=lambda name: float(np.nanmean(timed[name])))
        columns = replace(columns, time=first, time_by_values=True)
        del timed[first]
    if timed and (starts := evidence.seconds(columns.time)) is not None:
        later = [n for n, each in timed.items() if np.mean(each > starts) > 0.9]
        if len(later) == 1 and (columns.time_by_values or names.is_end(later[0])):
            columns = replace(columns, end_time=later[0])
            del timed[later[0]]
    if columns.time_by_values:
        _note_unused(columns.time, list(timed), report)
    return columns


def _is_half(evidence: Evidence, name: str) -> bool:
    return name in evidence.rows and evidence.all_match(name, f"{_DAY}|{_CLOCK}")


def _written_times(evidence: Evidence, free: list[str]) -> list[str]:
    """Columns, and pairs of a date and a clock, whose text reads as times. The fullest first."""
    days = [name for name in free if evidence.all_match(name, _DAY)]
    clocks = [name for name in free if evidence.all_match(name, _CLOCK)]
    moments = [name for name in free if name not in days and evidence.most_match(name, _MOMENT)]

    def likeness(day: str, clock: str) -> float:
        return SequenceMatcher(None, day[:40], clock[:40]).ratio()

    packed = [
        name
        for name in free
        if days and name not in days and re.search("(?i)time|hms|hhmm", name)
        if evidence.all_match(name, _DIGIT_CLOCK) and len(max(evidence.values(name), key=len)) > 3
    ]
    whole = moments + [
        f"{max(days, key=lambda day: likeness(day, clock))}+{clock}"
        for clock in clocks + packed
        if days
    ]
    if len(calendar := _calendar(free)) >= 3:
        whole.append("+".join(calendar))
    whole.sort(key=lambda name: not re.search("(?i)utc|gmt", name))
    return whole + days + clocks


def _varies(tracks: Ints, seconds: Floats) -> bool:
    """A date of birth does not."""
    known = ~np.isnan(seconds)
    return bool(np.any(pd.Series(seconds[known]).groupby(tracks[known]).nunique() > 1))


def _note_unused(chosen: str | None, others: list[str], report: Report) -> None:
    if others:
        instead = f"{chosen!r} was used" if chosen else "it does not fit the order of the points"
        report.note(
            f"{others[0]!r} looks like a time, but {instead}. To use it, give `time='{others[0]}'`."
        )


def _counts_by_ones(tracks: Ints, numbers: Floats) -> bool:
    rises = steps.lengths(numbers.astype(complex), tracks, numbers)
    return len(rises) > 3 and bool(np.mean(rises == 1) > 0.9)


def _by_numbers(evidence: Evidence, columns: Columns, tracks: Ints, report: Report) -> Columns:
    """A number whose name or values speak of time or order, if the path bears that out."""
    free = columns.unused(evidence.table.names)
    if sequences := names.find(names.SEQUENCES, free):
        return replace(columns, order=sequences[0])
    clocks = [
        name
        for name in free
        if names.speaks_of_time(name)
        or (evidence.all_match(name, _EPOCH) and not names.speaks_of_id(name))
    ]
    counters = [name for name in free if name not in clocks and names.speaks_of_order(name)]
    others = [n for n in free if n not in clocks + counters and evidence.all_match(n, r"\d+")]
    for name in clocks + counters + others:
        numbers, wrong = as_numbers(evidence.rows[name], evidence.decimal)
        if wrong is not None or not np.isfinite(numbers).all():
            continue
        if steps.tied_share(tracks, numbers) > steps.MOST_TIES:
            continue
        in_order = not pd.Series(numbers).groupby(tracks).diff().lt(0).any()
        if name in others and (in_order or not _counts_by_ones(tracks, numbers)):
            continue
        if in_order or (
            evidence.path_length(tracks, numbers) < 0.99 * evidence.path_length(tracks, None)
        ):
            if name not in clocks:
                return replace(columns, order=name)
            if not in_order:
                report.note(f"No column is named like a time, so `time='{name}'` was guessed.")
            return replace(columns, time=name, time_by_values=True)
    return columns
