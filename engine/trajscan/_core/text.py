"""Text and numbers in columns, as people and spreadsheets write them."""

import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajscan._core.arrays import Flags, Floats
from trajscan._core.threads import start_workers

_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!")
MISSING_WORDS = ("", "na", "n/a", "nan", "nat", "null", "none", "\\n", "-", *_SPREADSHEET_ERRORS)

_PLAIN_NUMBER = r"(?i)^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)$"
_OTHER_MARK = {".": ",", ",": "."}
_ROWS_TO_TRY = 1000
_ROWS_A_TASK = 1 << 16


def to_arrow(column: "pd.Series[Any]") -> Any:
    """The column as Arrow text, without a copy if it is that already."""
    if column.dtype == object or not pd.api.types.is_string_dtype(column.dtype):
        column = column.astype("string")
    array = pa.array(column)
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def as_text(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Trimmed text with composed accents, in which missing values are empty."""
    text = _normalised(pc.utf8_trim_whitespace(to_arrow(column)), "NFC").fill_null("")
    return pd.Series(pd.array(text, dtype="string"), index=column.index, name=column.name)


def says_missing(text: "pd.Series[str]") -> Flags:
    words = pa.array(MISSING_WORDS)
    flags: Flags = pc.is_in(pc.ascii_lower(to_arrow(text)), words).to_numpy()
    return flags


def cast(text: Any, kind: Any) -> Any:
    """Arrow text as another type, or None if any value is not of that type."""
    pieces = _cast_in_pieces(text, kind, lambda _start, values: values.chunks)
    return pieces and pa.chunked_array([chunk for piece in pieces for chunk in piece], kind)


def cast_to_array(text: Any, kind: Any) -> Any:
    """`cast` to floats or times in a NumPy array, which is filled in place to spare memory."""
    array = np.empty(len(text), dtype=pa.array([], kind).to_numpy(zero_copy_only=False).dtype)

    def store(start: int, values: Any) -> None:
        array[start : start + len(values)] = values.to_numpy()

    return _cast_in_pieces(text, kind, store) and array


def _cast_in_pieces(text: Any, kind: Any, use: Callable[[int, Any], Any]) -> list[Any] | None:
    def task(start: int) -> Any:
        return use(start, text[start : start + _ROWS_A_TASK].cast(kind))

    try:
        text[:_ROWS_TO_TRY].cast(kind)  # Failing is slow, so fail on a few.
        with start_workers(None) as workers:
            return workers.map(task, range(0, max(len(text), 1), _ROWS_A_TASK))
    except pa.ArrowInvalid:
        return None


def as_numbers(column: "pd.Series[Any]", decimal: str | None = None) -> tuple[Floats, int | None]:
    """The numbers, with NaN where missing, and the first row that holds something else.

    `decimal` is the decimal mark to assume where the column itself does not show it.
    """
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan), None
    if decimal != "," and (plain := cast_to_array(to_arrow(column), pa.float64())) is not None:
        return plain, None
    text = _normalised(pc.utf8_trim_whitespace(to_arrow(column)), "NFKC")
    text = _with_decimal_point(pc.replace_substring(text, "−", "-"), decimal)
    readable = pc.match_substring_regex(text, _PLAIN_NUMBER)
    numbers = pc.if_else(readable, text, None).cast(pa.float64()).to_numpy()
    unparsed = np.flatnonzero(np.isnan(numbers))
    wrong = unparsed[~says_missing(as_text(column.iloc[unparsed]))]
    return numbers, int(wrong[0]) if len(wrong) else None


def decimal_mark(text: Any) -> str | None:
    """The decimal mark, if a number in this Arrow text shows it: 1,5 does and 1,500 does not."""
    for mark, other in _OTHER_MARK.items():
        fraction = pc.match_substring_regex(text, rf"^[+-]?[\d{other} ']*[{mark}]\d+([eE].*)?$")
        thousands = pc.match_substring_regex(text, rf"^[+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$")
        if pc.any(pc.and_not(fraction, thousands)).as_py():
            return mark
    return None


def _with_decimal_point(text: Any, decimal: str | None) -> Any:
    mark = decimal_mark(text) or decimal
    if mark is None:
        return text  # "1,234" could be either, and so stays unreadable.
    separators = f"[{_OTHER_MARK[mark]} ']"
    grouped = rf"^[+-]?[1-9]\d{{0,2}}({separators}\d{{3}})+([{mark}]\d*)?$"
    if pc.any(is_grouped := pc.match_substring_regex(text, grouped)).as_py():
        text = pc.if_else(is_grouped, pc.replace_substring_regex(text, separators, ""), text)
    if mark == ",":
        return pc.replace_substring(text, ",", ".")
    # Files from two countries may have been joined.
    thousands = pc.match_substring_regex(text, r",\d{3}$")
    return pc.if_else(thousands, text, pc.replace_substring(text, ",", "."))


def _normalised(text: Any, form: Any) -> Any:
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    distinct = pc.unique(text)
    forms = [value and unicodedata.normalize(form, value) for value in distinct.to_pylist()]
    return pa.chunked_array([forms], text.type).take(pc.index_in(text, distinct))
