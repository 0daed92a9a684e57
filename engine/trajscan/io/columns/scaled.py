"""Degrees that are stored as whole numbers, such as 461000000 for 46.1°."""

import re
from dataclasses import replace

import numpy as np

from trajscan.data import projection
from trajscan.io import names
from trajscan.io.columns.points import Points
from trajscan.io.table import Report

_SEMICIRCLES = 2**31 / 180
_LARGEST_METRES = 2.1e7
"""No projection of the Earth goes further, so larger numbers are not metres."""


def in_degrees(points: Points, name: str, report: Report) -> Points:
    """`name` is the latitude's. It gives the unit, or else the numbers' size does."""
    x, y = projection.thinned(points.x, points.y)
    real = np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
    x, y = x[real], y[real]
    if not len(x) or np.mean(projection.in_degree_range(x, y)) > 0.5:
        return points
    width, height = np.quantile(np.abs([x, y]), 0.9, axis=1, method="lower")
    if power := re.search(r"(?i)(?:e|10\^)([5-9])(?!\d)", name):
        unit = 10.0 ** int(power[1])
    elif "micro" in name.lower():
        unit = 1e6
    elif "semicirc" in name.lower():
        unit = _SEMICIRCLES
    elif np.any(x % 1) or np.any(y % 1) or max(width, height) < _LARGEST_METRES:
        return points
    else:
        unit = 1e6 if width <= 180e6 and height <= 90e6 else 1e7
        if names.plain(name) == "positionlat":  # Garmin's name.
            unit = _SEMICIRCLES
        if height > 90 * unit:
            return points
        said = "semicircles" if unit == _SEMICIRCLES else f"degrees × {unit:,.0f}"
        report.note(
            f"The positions were read as {said}: {y[0]:.0f} is latitude {y[0] / unit:.4f}°. For "
            "another unit, end both columns' names in E6, E7 or _semicircles."
        )
    return replace(points, x=points.x / unit, y=points.y / unit)
