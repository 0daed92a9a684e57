"""The other columns: their types, and whether they belong to a trajectory or to its points."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajscan._core.arrays import Ints
from trajscan._core.text import as_numbers, as_text, cast, to_arrow
from trajscan.io.table import RAW

_ROWS_TO_TRY = 1000
_BATCH_POINTS = 1 << 20
_EXACT_DIGITS = 1e15


def split_attributes(
    frame: pd.DataFrame, rows: Ints, offsets: Ints, decimal: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns that are constant along every trajectory, and the others.

    `frame` is emptied as it goes, so that a large table is not in memory twice.
    """
    first_rows = rows[offsets[:-1]]
    in_place = len(rows) == len(frame) and bool(np.all(rows[1:] > rows[:-1]))
    constant, changing = {}, {}
    for name in list(frame.columns):
        column = typed(frame.pop(name), decimal)
        if _changes(column, rows, offsets):
            changing[name] = (column if in_place else column.take(rows)).reset_index(drop=True)
        else:
            constant[name] = column.take(first_rows).reset_index(drop=True)
    index = pd.RangeIndex(len(first_rows))
    return pd.DataFrame(constant, index, copy=False), pd.DataFrame(changing, copy=False)


def typed(column: "pd.Series[Any]", decimal: str | None) -> "pd.Series[Any]":
    """A file's text as numbers, booleans or times, where that loses nothing. 007 stays text."""
    if column.dtype != RAW:
        return column
    values = _strictly_typed(to_arrow(column), decimal)
    if values is None:
        text = as_text(column)
        text = text.mask(text == "")
        values = _strictly_typed(to_arrow(text), decimal)
        if values is None:
            values = _loosely_typed(text, decimal)
    return pd.Series(values.array, index=column.index, name=column.name, copy=False)


def _strictly_typed(text: Any, decimal: str | None) -> "pd.Series[Any] | None":
    values = cast(text, pa.int64())
    if values is not None:
        # Arrow also takes "007" and "0x1f" for numbers.
        padded = pc.and_(pc.starts_with(text, "0"), pc.greater(pc.binary_length(text), 1))
        values = None if pc.any(padded).as_py() else values
    elif decimal != "," and (values := cast(text, pa.float64())) is not None:
        values = None if _holds_codes(text, values.to_numpy()) else values
    else:
        kinds = (pa.bool_(), pa.timestamp("us"), pa.timestamp("us", "UTC"))
        values = next((each for kind in kinds if (each := cast(text, kind)) is not None), None)
    if values is None:
        return None
    nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    return pd.Series(values.to_pandas(types_mapper=nullable.get if values.null_count else None))


def _loosely_typed(text: "pd.Series[str]", decimal: str | None) -> "pd.Series[Any]":
    if as_numbers(text.head(_ROWS_TO_TRY), decimal)[1] is None:
        numbers, wrong = as_numbers(text, decimal)
        # Among whole numbers "NA" may be a name, so those stay text. Rules read them either way.
        is_measure = text.str.contains(r"\d[.,]\d").any()
        if wrong is None and is_measure and not _holds_codes(to_arrow(text), numbers):
            return pd.Series(numbers)
    return text.astype("str")


def _holds_codes(text: Any, numbers: Any) -> bool:
    """Whole numbers that a float would not keep apart."""
    known = numbers[np.isfinite(numbers)]
    if np.any(known[:_ROWS_TO_TRY] % 1) or np.any(known % 1):
        return False
    too_long = np.any(np.abs(known) >= _EXACT_DIGITS)
    return bool(too_long or pc.any(pc.match_substring_regex(text, r"^0\d")).as_py())


def _changes(column: "pd.Series[Any]", rows: Ints, offsets: Ints) -> bool:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        numbers = column.to_numpy()[rows]
        differs = numbers[1:] != numbers[:-1]
        if column.dtype.kind == "f":
            differs &= ~(np.isnan(numbers[1:]) & np.isnan(numbers[:-1]))
        differs[offsets[1:-1] - 1] = False
        return bool(differs.any())
    values = column.array
    # Most columns that change do so at once.
    cuts = [0, *range(min(_ROWS_TO_TRY, len(rows)), len(rows), _BATCH_POINTS), len(rows)]
    is_first = np.zeros(len(rows), dtype=bool)
    is_first[offsets[:-1]] = True
    try:
        for start, stop in pairwise(cuts):
            later = start + np.flatnonzero(~is_first[start:stop])
            later = later[rows[later] != rows[later - 1]]
            if not values.take(rows[later]).equals(values.take(rows[later - 1])):
                return True
    except (TypeError, ValueError, NotImplementedError):  # Lists and the like cannot be compared.
        return True
    return False
