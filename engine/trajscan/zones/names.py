"""What the user's zones are called."""

import re
from typing import Any

import pandas as pd

from trajscan.errors import TrajscanError

_NAME = re.compile(r"(?i)(^|_)(name|nome|nom|nombre|label|title|zone)(_?\d|_en)?$")
_KEY = re.compile(r"(?i)(id|code)\d*$")
_MOST_LISTED = 3


def names_in(table: pd.DataFrame, column: str | None, notes: list[str]) -> list[str]:
    """A name for each row. Without a column, the likeliest one is taken, or else row numbers."""
    table = table.rename(columns=str)
    if column is not None and column not in table:
        listed = ", ".join(map(repr, table.columns)) or "none"
        raise TrajscanError(
            f"The zones have no column {column!r} for `zone_id=`. They have {listed}."
        )
    column = column or _likeliest(table, notes)
    if column is None:
        return [str(row + 1) for row in range(len(table))]
    names = _texts(table[column])
    if nameless := [row for row, name in enumerate(names) if not name]:
        notes.append(f"{len(nameless):,} of the zones have no {column!r}, and are named by row.")
        taken = set(names)
        for row in nameless:
            names[row] = f"row {row + 1}"
            while names[row] in taken:
                names[row] += "′"
    return names


def some_of(names: Any) -> str:
    """The first few, for a message."""
    names = [str(name)[:40] for name in names]
    return ", ".join(map(repr, names[:_MOST_LISTED])) + ", …" * (len(names) > _MOST_LISTED)


def _likeliest(table: pd.DataFrame, notes: list[str]) -> str | None:
    """A column that tells all the rows apart comes before one that only sounds like a name."""
    named = [name for name in table.columns if _NAME.search(name)]
    texts = [name for name in table.columns if pd.api.types.is_string_dtype(table[name])]
    keys = [name for name in table.columns if _KEY.search(name)]
    distinct = (
        name
        for name in (*named, *texts, *keys)
        if len(set(_texts(table[name])) - {""}) == len(table)
    )
    column = next(distinct, next(iter(named), None))
    if len(table.columns) and (column is None or [column] != named):
        how = f"by the column {column!r}" if column else "by their row numbers"
        notes.append(f"The zones are named {how}. Choose another with `zone_id=`.")
    return column


def _texts(column: "pd.Series[Any]") -> list[str]:
    """A number with no fraction is spelled without one, as it was before a gap made it a float."""
    return [
        "" if is_missing else (f"{each:.0f}" if _is_whole(each) else str(each).strip())
        for each, is_missing in zip(column.tolist(), column.isna(), strict=True)
    ]


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer()
