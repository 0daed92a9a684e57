"""Points in any order become trajectories."""

from typing import Any

import numpy as np
import pandas as pd

from trajscan.arrays import Flags, Floats, Ints
from trajscan.io.points import Points
from trajscan.values import as_text


def number_ids(column: "pd.Series[Any]") -> tuple[Ints, "pd.Index[str]"]:
    """Each row's id as a number, or -1 where it has none, and the ids as text."""
    codes, values = pd.factorize(column)
    if pd.api.types.is_float_dtype(values) and np.all(np.asarray(values) % 1 == 0):
        values = pd.Index([f"{value:.0f}" for value in values])  # A gap made pandas use floats.
    text = as_text(pd.Series(values))
    merged, ids = pd.factorize(text.mask(text == ""))
    return np.append(merged, -1)[codes], pd.Index(ids.astype(str))


def travel_order(tracks: Ints, times: Floats | None) -> Ints | None:
    """The order of points by trajectory, then time, then row. None if they are in it already."""
    steps = np.diff(tracks)
    if np.all(steps >= 0) and (times is None or np.all((steps > 0) | (np.diff(times) >= 0))):
        return None
    return np.argsort(tracks, kind="stable") if times is None else np.lexsort((times, tracks))


def links(tracks: Ints, points: Points) -> Flags:
    joined = tracks[1:] == tracks[:-1]
    if points.parts is not None:
        joined &= points.parts[1:] == points.parts[:-1]
    return np.append(joined, False)


def split_attributes(
    table: pd.DataFrame, rows: Ints, offsets: Ints
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns that are constant along every trajectory, and the others."""
    first_rows = rows[offsets[:-1]]
    firsts = np.repeat(first_rows, np.diff(offsets))
    changing = [name for name in table.columns if _differs(table[name], rows, firsts)]
    return (
        table.drop(columns=changing).take(first_rows).reset_index(drop=True),
        table[changing].take(rows if changing else []).reset_index(drop=True),
    )


def _differs(column: "pd.Series[Any]", rows: Ints, firsts: Ints) -> bool:
    try:
        # Most columns that change do so at once.
        return not all(
            column.array.take(rows[:count]).equals(column.array.take(firsts[:count]))
            for count in (1000, len(rows))
        )
    except (TypeError, ValueError, NotImplementedError):  # Lists and the like cannot be compared.
        return True
