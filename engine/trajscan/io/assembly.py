"""Points in travel order become trajectories."""

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan.io.columns.points import Points


def offsets_of(continues: Flags) -> Ints:
    """`continues[p]` says that point `p + 1` is on the same trajectory as point `p`."""
    return np.concatenate([[0], np.flatnonzero(~continues) + 1, [len(continues) + 1]])


def links(continues: Flags, parts: Ints | None) -> Flags:
    return np.append(continues if parts is None else continues & (parts[1:] == parts[:-1]), False)


def trip_ids(owners: "pd.Index[str]") -> "pd.Index[str]":
    """Each owner's trips are numbered from 1."""
    names = pd.Series(owners)
    return pd.Index(names + "/" + (names.groupby(names).cumcount() + 1).astype(str))


def origins(trips: "pd.Index[str]") -> "pd.Index[str]":
    """The owners from which `trip_ids` made these."""
    return pd.Index(trips.str.replace(r"/\d+$", "", regex=True))


def spread_times(points: Points, starts: Floats, ends: Floats) -> Floats:
    """Times along each row's line, as if it were travelled at one speed."""
    x, y, same_row = points.x, points.y, points.rows[1:] == points.rows[:-1]
    offsets, linked = offsets_of(same_row), links(same_row, points.parts)
    sizes, first, last = np.diff(offsets), offsets[:-1], offsets[1:] - 1
    along = np.append(0.0, np.cumsum(np.hypot(np.diff(x), np.diff(y)) * linked[:-1]))
    along -= along[first].repeat(sizes)
    lengths = along[last].repeat(sizes)
    shares = np.divide(along, lengths, out=np.zeros(len(x)), where=lengths > 0)
    shares[last[sizes > 1]] = 1.0
    return np.asarray(starts + shares * (ends - starts))
