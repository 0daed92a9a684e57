"""The `recorded` rule: a column, or `COLUMN OP VALUE`. It is parsed, never evaluated as code."""

import csv
import math
import operator
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats
from trajscan._core.text import as_numbers, as_text, says_missing
from trajscan.data.storage import Evaluate
from trajscan.data.trajectories import START_HOUR, START_WEEKDAY, WEEKDAYS, TrajectorySet
from trajscan.errors import TrajscanError, unknown_column

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_OPERATOR = re.compile(r"==|!=|<=|>=|<|>|(?<=\s)in(?=[\s(\[]|$)")
_TRUTHS = {"true": 1.0, "yes": 1.0, "t": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "f": 0.0, "n": 0.0}


def parse_rule(tracks: TrajectorySet, rule: str) -> tuple[str, Evaluate]:
    """The rule's column, and what gives its value for each row: NaN where the column has none."""
    rule = unicodedata.normalize("NFC", rule)
    for spelled in (rule, _unquoted(rule)):
        if name := _column_named(tracks, spelled):
            return name, _counts
    # A column's own name may hold an operator, so try each.
    operators = list(_OPERATOR.finditer(rule))
    for match in operators:
        if name := _column_named(tracks, _unquoted(rule[: match.start()])):
            sign, value = match.group(), rule[match.end() :].strip()
            if name == START_WEEKDAY and name in tracks.time_columns and value:
                return name, partial(_compare_weekdays, sign=sign, value=value)
            return name, partial(_compare, sign=sign, value=value)
    if not operators and "=" in rule:
        raise TrajscanError(f"The rule {rule!r} has a single '='. Write '==' to compare.")
    name = _unquoted(rule[: operators[0].start()] if operators else rule)
    if name in (START_HOUR, START_WEEKDAY):
        raise TrajscanError(f"{name} needs dates and times. Name their column with `time=`.")
    raise unknown_column(name, tracks.columns + tracks.time_columns)


def _column_named(tracks: TrajectorySet, name: str) -> str | None:
    names = [*tracks.columns, *tracks.time_columns, tracks.source.columns.get("id") or ""]
    alike = {other for other in names if other.casefold() == name.casefold()}
    return name if name in alike else alike.pop() if len(alike) == 1 else None


def _compare_weekdays(column: "pd.Series[Any]", sign: str, value: str) -> Floats:
    """In any case and length, and in order from Monday."""
    numbers = []
    for day in _items(value) if sign == "in" else [_unquoted(value)]:
        if day[:3].title() not in WEEKDAYS:
            raise TrajscanError(f"{day!r} is not a weekday. Use: {', '.join(WEEKDAYS)}.")
        numbers.append(str(WEEKDAYS.index(day[:3].title())))
    return _compare(column.map(WEEKDAYS.index), sign, ", ".join(numbers))


def _counts(column: "pd.Series[Any]") -> Floats:
    numbers, wrong = _truths_or_numbers(column)
    if wrong is not None:
        value = column.iloc[wrong]
        raise TrajscanError(
            f"Column {column.name!r} holds {str(value)!r}, which is not 0/1, true/false, yes/no "
            f"or a count. Compare it with a value, as in: {column.name} == {value}"
        )
    return numbers


def _truths_or_numbers(column: "pd.Series[Any]") -> tuple[Floats, int | None]:
    if pd.api.types.is_numeric_dtype(column):
        return as_numbers(column)
    spelled = {word: str(value) for word, value in _TRUTHS.items()}
    return as_numbers(as_text(column).str.lower().replace(spelled))


def _compare(column: "pd.Series[Any]", sign: str, value: str) -> Floats:
    if not value:
        raise TrajscanError(f"The rule needs a value after '{column.name} {sign}'.")
    texts = _items(value) if sign == "in" else [_unquoted(value)]
    values, wanted = _comparable(column, texts, ordered=sign in _COMPARISONS)
    if sign in _COMPARISONS:
        hits = _COMPARISONS[sign](values, wanted[0])
    else:
        hits = ~values.isin(wanted) if sign == "!=" else values.isin(wanted)
    return np.where(values.isna(), np.nan, hits.to_numpy(dtype=np.float64, na_value=0.0))


def _comparable(
    column: "pd.Series[Any]", texts: list[str], *, ordered: bool
) -> tuple["pd.Series[Any]", list[Any]]:
    """The column and the rule's values as one type: times, numbers or text."""
    if pd.api.types.is_datetime64_any_dtype(column):
        return pd.to_datetime(column, utc=True), [_time(column, text) for text in texts]
    if column.dtype == object:
        column = column.convert_dtypes()
    if pd.api.types.is_numeric_dtype(column):
        values = column.astype("Int8") if pd.api.types.is_bool_dtype(column) else column
        return values, [_number(column, text) for text in texts]
    text = as_text(column)
    numbers, wrong = _truths_or_numbers(text)
    if ordered and wrong is not None:
        raise TrajscanError(
            f"Column {column.name!r} holds text such as {text.iloc[wrong]!r}, which has no "
            "order. Use ==, != or in."
        )
    wanted = _truths_or_numbers(pd.Series(texts))[0]
    if ordered or (wrong is None and not np.isnan(wanted).any() and not _holds_codes(text)):
        return pd.Series(numbers), [_number(column, text) for text in texts]
    # "NA" among numbers is a gap; among words it is the North Atlantic.
    missing = says_missing(text) if wrong is None else (text == "").to_numpy()
    return text.mask(missing & ~text.isin(texts).to_numpy()), texts


def _holds_codes(text: "pd.Series[str]") -> bool:
    """Digits that a float would not keep apart: leading zeros, or too many."""
    return bool(text.str.match(r"0\d|\d{16}").any())


def _number(column: "pd.Series[Any]", text: str) -> float:
    if re.fullmatch(r"[+-]?\d{1,19}", text):
        return int(text)  # A float would lose the last digits of a long id.
    try:
        number = _TRUTHS[text.lower()] if text.lower() in _TRUTHS else float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise TrajscanError(
            f"Column {column.name!r} holds numbers, so compare it with one, not with {text!r}."
        )
    return number


def _time(column: "pd.Series[Any]", text: str) -> pd.Timestamp:
    time = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    if pd.isna(time):
        raise TrajscanError(
            f"Column {column.name!r} holds times, so compare it with one such as "
            f"2024-05-31T18:00, not with {text!r}."
        )
    return time


def _items(value: str) -> list[str]:
    if value[0] + value[-1] in ("()", "[]", "{}"):
        value = value[1:-1]
    quote = "'" if value.lstrip().startswith("'") else '"'
    row = next(csv.reader([" ".join(value.splitlines())], quotechar=quote, skipinitialspace=True))
    return [_unquoted(item) for item in row if item.strip()]


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"`" else text
