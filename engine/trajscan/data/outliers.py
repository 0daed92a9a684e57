"""Outliers: fixes so distant from the rest that they should set no default and no view."""

import math

import numpy as np

from trajscan._core.arrays import Bounds, Floats

_OUTLIER_SHARE = 0.01
_FEWEST_POINTS_WITH_OUTLIERS = 12
_POINTS_FOR_QUANTILES = 50_000


def sampling_stride(points: int) -> int:
    return 1 + points // _POINTS_FOR_QUANTILES


def fence(x: Floats, y: Floats, bounds: Bounds) -> Bounds | None:
    """The box beyond which a point is an outlier, from a sample. None if `bounds` fit in it."""
    if len(x) < _FEWEST_POINTS_WITH_OUTLIERS:
        return None
    (left, right), (bottom, top) = _bulk(x), _bulk(y)
    margin = max(right - left, top - bottom)
    left, bottom, right, top = left - margin, bottom - margin, right + margin, top + margin
    xmin, ymin, xmax, ymax = bounds
    if margin == 0 or (left <= xmin and xmax <= right and bottom <= ymin and ymax <= top):
        return None
    return left, bottom, right, top


def bounds_within(x: Floats, y: Floats, box: Bounds) -> Bounds:
    """The bounds of the points in `box`. If it holds none, they run from +inf to -inf."""
    near = (box[0] <= x) & (x <= box[2]) & (box[1] <= y) & (y <= box[3])
    left, bottom = (float(each.min(where=near, initial=math.inf)) for each in (x, y))
    right, top = (float(each.max(where=near, initial=-math.inf)) for each in (x, y))
    return left, bottom, right, top


def _bulk(values: Floats) -> tuple[float, float]:
    trimmed = math.ceil(_OUTLIER_SHARE * len(values))
    ordered = np.sort(values)
    return float(ordered[trimmed]), float(ordered[-1 - trimmed])
