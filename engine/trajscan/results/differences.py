"""What else sets a region's members apart: the terms that might be worth allowing for."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags, Ints
from trajscan.adjustment.terms import length_term_name, refuse_giveaway, term_of, term_values
from trajscan.data.labels import Labels
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError

_COLUMNS = ["term", "value", "inside", "outside", "difference"]


def differences(
    tracks: TrajectorySet, labels: Labels, members: Ints, skipped: Collection[Any], most: int
) -> pd.DataFrame:
    """See `Result.differences`."""
    is_member = np.zeros(len(tracks), dtype=bool)
    is_member[members] = True
    # A column that changes along trajectories would take a pass over data on disk.
    columns = tracks.columns if tracks.in_memory else list(tracks.attributes.columns)
    timed = ["duration", "time"] * tracks.has_times
    rows = []
    for name in dict.fromkeys([length_term_name(tracks), *timed, *tracks.time_columns, *columns]):
        with suppress(TrajscanError):  # What cannot be allowed for is not offered.
            if name not in skipped:
                values = term_values(tracks, name, [])[labels.known]
                rows += _compared(name, values, is_member[labels.known])
    kept: list[tuple[Any, ...]] = []
    for *row, values in sorted(rows, key=lambda row: -abs(row[4])):
        with suppress(TrajscanError):
            if len(kept) < most and labels.recorded is not None:
                refuse_giveaway(row[0], values, labels.recorded[labels.known])
            kept.append(tuple(row))
    return pd.DataFrame(kept[:most], columns=_COLUMNS)


def _compared(name: str, values: "pd.Series[Any]", inside: Flags) -> list[tuple[Any, ...]]:
    """A number's means, or the shares of the class that differs most. Nothing if it is constant."""
    value = None
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy()
    else:
        term = term_of(name, values, np.ones(len(values), dtype=bool), [])
        counts = (np.bincount(term.levels[side], minlength=term.size) for side in (inside, ~inside))
        shares = [each[:-1] / max(each.sum(), 1) for each in counts]
        if not len(shares[0]):
            return []
        # Of a column with two classes, name the one that the members have more of.
        gaps = shares[0] - shares[1]
        numbers = (term.levels == np.argmax(np.abs(gaps) + 1e-9 * gaps)) + 0.0
        value = values.iloc[int(numbers.argmax())]
    present = ~np.isnan(numbers)
    one, other = numbers[present & inside], numbers[present & ~inside]
    if not (len(one) and len(other) and np.ptp(numbers[present])):
        return []
    difference = (one.mean() - other.mean()) / numbers[present].std()
    return [(name, value, float(one.mean()), float(other.mean()), float(difference), values)]
