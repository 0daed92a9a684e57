"""Points in any order are put in the order of travel."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan._core.text import as_numbers
from trajscan.io import names, steps
from trajscan.io.cleaning import clocks
from trajscan.io.columns.ids import number_ids
from trajscan.io.columns.points import Points
from trajscan.io.table import Report, Table


def by_time(points: Points, table: Table, report: Report, *, mend: bool) -> Points:
    """With `mend`, a clock that plainly stepped back is first made to run on."""
    tracks = points.tracks
    assert tracks is not None
    order = _travel_order(tracks, points.times, points.parts)
    if order is None:
        return points
    ordered = points.take(order)
    if mend and points.times is not None and _leaves_rows_order(ordered, order):
        files = None if table.files is None else number_ids([table.files])[0]
        if (times := clocks.running_on(points, ordered, files, report)) is not None:
            return by_time(replace(points, times=times), table, report, mend=False)
    return ordered


def by_number(points: Points, column: "pd.Series[Any]", report: Report) -> Points:
    """By a frame or a sequence number, unless it has gaps, or was guessed and repeats."""
    tracks, numbers = points.tracks, as_numbers(column)[0][points.rows]
    assert tracks is not None
    order = _travel_order(tracks, numbers, None)
    if order is None:
        return points
    is_sure = names.plain(str(column.name)) in names.SEQUENCES
    if np.isnan(numbers).any() or not (
        is_sure or steps.tied_share(tracks, numbers) <= steps.MOST_TIES
    ):
        report.note(
            f"{column.name!r} has gaps or repeats along tracks, so the rows' order is kept. To "
            f"order the points by it, give `time='{column.name}'`."
        )
        return points.take(np.argsort(tracks, kind="stable"))
    if _leaves_rows_order(ordered := points.take(order), order):
        report.note(f"There are no times, so points are ordered by {column.name!r}.")
    return ordered


def _leaves_rows_order(ordered: Points, order: Ints) -> bool:
    assert ordered.tracks is not None
    return bool(np.any((order[1:] < order[:-1]) & (ordered.tracks[1:] == ordered.tracks[:-1])))


def _travel_order(tracks: Ints, times: Floats | None, parts: Ints | None) -> Ints | None:
    """The order of points by trajectory, then time, then row. None if they are in it already.

    The points of a part stay together, even where two parts overlap in time.
    """
    if _in_order(tracks, times):
        return None
    order = np.argsort(tracks, kind="stable")
    if times is None:
        return order
    if parts is not None:
        starts = pd.Series(times).groupby([tracks, parts]).transform("min").to_numpy()
        return np.lexsort((times, parts, starts, tracks))
    # A log of many vehicles is in time order already, and then one sort is enough.
    return order if _in_order(tracks[order], times[order]) else np.lexsort((times, tracks))


def _in_order(tracks: Ints, times: Floats | None) -> bool:
    forward = times is None or (tracks[1:] > tracks[:-1]) | (times[1:] >= times[:-1])
    return bool(np.all((tracks[1:] >= tracks[:-1]) & forward))
