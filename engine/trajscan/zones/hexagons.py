"""Hexagons, for those who have no zones of their own."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from trajscan._core.arrays import Bounds
from trajscan.errors import TrajscanError

MOST_HEXAGONS = 100_000
_RISE = math.sqrt(3) / 2
"""From one row to the next, in widths."""
# Corners in whole steps of half a width and a third of a rise, so that neighbours share them.
_CORNERS = np.array([(0, -2), (1, -1), (1, 1), (0, 2), (-1, 1), (-1, -1)])


def count_over(bounds: Bounds, width: float) -> float:
    """About how many hexagons cover a box."""
    xmin, ymin, xmax, ymax = bounds
    return ((xmax - xmin) / width + 2) * ((ymax - ymin) / width / _RISE + 2)


def hexagons(bounds: Bounds, width: float) -> tuple[list[str], NDArray[np.object_]]:
    """The names and outlines of those that meet a box. `width` is from a side to its opposite.

    "4W3N" is four to the left of the plane's origin and three rows up, whatever the box.
    """
    if (count := count_over(bounds, width)) > MOST_HEXAGONS:
        raise TrajscanError(
            f"Hexagons {width:g} wide would number {count:,.0f} over this data, and the most is "
            f"{MOST_HEXAGONS:,}. Give `zones=` a greater width."
        )
    xmin, ymin, xmax, ymax = bounds
    columns, rows = (
        each.ravel()
        for each in np.meshgrid(
            np.arange(math.floor(xmin / width) - 1, math.ceil(xmax / width) + 1),
            np.arange(math.floor(ymin / width / _RISE), math.ceil(ymax / width / _RISE) + 1),
        )
    )
    centres = np.column_stack([2 * columns + rows % 2, 3 * rows])
    areas = shapely.polygons((centres[:, None] + _CORNERS) * (width / 2, width * _RISE / 3))
    margin = width / 1000  # The data may lie on one line, and a box must have some area.
    box = shapely.box(xmin - margin, ymin - margin, xmax + margin, ymax + margin)
    near = shapely.intersects(box, areas)
    names = [
        f"{abs(column)}{'W' if column < 0 else 'E'}{abs(row)}{'S' if row < 0 else 'N'}"
        for column, row in zip(columns[near], rows[near], strict=True)
    ]
    return names, areas[near]
