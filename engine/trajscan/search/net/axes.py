"""The columns or the rows of the grid on which rectangles are scanned."""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan.search.net.points import SamplePoints

# A column wider than the largest side could be in no rectangle.
_COLUMNS_A_SIDE = 4


class Axis(NamedTuple):
    """Columns that each hold some of the sample, and end at their outermost points."""

    lows: Floats
    highs: Floats
    stops: Ints
    """For each column, the first that is too far for a side that starts there."""
    of_points: Ints


def on_net(values: Floats, net: Floats, max_side: float) -> Axis:
    """A new column starts at each of the net's coordinates."""
    order = np.argsort(values)
    ordered = values[order]
    between = np.searchsorted(np.sort(net), ordered, "right")
    band = np.floor((ordered - ordered[0]) / (max_side / _COLUMNS_A_SIDE))
    return _axis(ordered, order, np.diff(between + band, prepend=-1) > 0, max_side)


def by_weight(
    values: Floats, sample: SamplePoints, eps: float, alpha: float, max_side: float
) -> Axis:
    """Each column is at most α wide, or is met by at most a share ε of the trajectories."""
    order = np.argsort(values)
    ordered = values[order]
    opens = _open_columns(ordered, order, sample, eps, alpha, max_side / _COLUMNS_A_SIDE)
    return _axis(ordered, order, opens, max_side)


def _axis(ordered: Floats, order: Ints, opens: Flags, max_side: float) -> Axis:
    lows, highs = ordered[opens], ordered[np.roll(opens, -1)]
    of_points = np.empty(len(order), np.int64)
    of_points[order] = np.cumsum(opens) - 1
    return Axis(lows, highs, np.searchsorted(highs, lows + max_side, "right"), of_points)


@kernel
def _open_columns(
    ordered: Floats, order: Ints, sample: SamplePoints, eps: float, alpha: float, widest: float
) -> Flags:
    """For the sample's points in order along an axis, whether each starts a new column."""
    opens = np.zeros(len(order), np.bool_)
    last_met = np.full(sample.owners[-1] + 1, -1)
    opens[0], start, i, r, b = True, 0, 0, 0.0, 0.0
    while i < len(order):
        point = order[i]
        if last_met[sample.owners[point]] != start:
            last_met[sample.owners[point]] = start
            r, b = r + sample.r[point], b + sample.b[point]
        width = ordered[i] - ordered[start]
        if width > widest or (width > alpha and max(r, b) > eps):
            while ordered[i - 1] == ordered[i]:
                i -= 1
            opens[i], start, r, b = True, i, 0.0, 0.0
        else:
            i += 1
    return opens
