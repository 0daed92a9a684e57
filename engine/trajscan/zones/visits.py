"""Where segments run inside zones."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.data.storage import enclosing
from trajscan.data.waypoints import offsets_from, runs
from trajscan.shapes.polygons import Polygons, may_meet, stretch_from

ZONE, OWNER, ENTER, LEAVE = range(4)
_CELLS_A_ZONE = 4
_MOST_CELLS_A_ZONE = 32
"""That a zone's box may meet, on average."""


class Grid(NamedTuple):
    """Square cells, row after row, each with the zones whose boxes meet it."""

    left: float
    bottom: float
    scale: float
    """Cells for each unit of length."""
    columns: int
    rows: int
    offsets: Ints
    zones: Ints


def grid_over(boxes: Floats) -> Grid:
    left, bottom, right, top = enclosing(boxes)
    cells = _CELLS_A_ZONE * len(boxes)
    width, height = right - left, top - bottom
    scale = min(math.sqrt(cells / width / height), cells / max(width, height))
    while True:
        places = ((boxes - (left, bottom, left, bottom)) * scale).astype(np.int64)
        across, upward = (places[:, 2:] - places[:, :2] + 1).T
        if np.mean(across * upward) <= _MOST_CELLS_A_ZONE:
            break
        scale /= 2
    columns, rows = (places[:, 2:].max(axis=0) + 1).tolist()
    # One run of cells for each row of each box.
    boxed = np.repeat(np.arange(len(boxes)), upward)
    listed = runs(runs(places[:, 1], upward) * columns + places[boxed, 0], across[boxed])
    zones = np.repeat(boxed, across[boxed])[np.argsort(listed, kind="stable")]
    offsets = offsets_from(np.bincount(listed, minlength=columns * rows))
    return Grid(left, bottom, scale, columns, rows, offsets, zones)


def visits(segments: Floats, owners: Ints, polygons: Polygons, grid: Grid, *, once: bool) -> Floats:
    """A row for each stay of an owner's segments in a zone: ZONE, OWNER, ENTER and LEAVE.

    The first four columns of `segments` are x0, y0, x1 and y1. A stay runs from ENTER to LEAVE,
    where 2.5 is halfway along segment 2. With `once`, there is a row for each zone that an owner
    touches at all, and each owner's segments must be adjacent.
    """
    found = np.empty((2 * len(segments) + 16, 4))
    while (count := _fill_visits(found, segments, owners, polygons, grid, once)) < 0:
        found = np.empty((4 * len(found), 4))
    return found[:count]


@inlined
def _cell(place: float, count: int) -> int:
    return int(min(max(place, 0.0), count - 1.0))


@kernel
def _fill_visits(
    found: Floats, segments: Floats, owners: Ints, polygons: Polygons, grid: Grid, once: bool
) -> int:
    """Write the rows of `visits` and return their number, or -1 if `found` is too short."""
    tried, latest = np.full(len(polygons.boxes), -1), np.full(len(polygons.boxes), -1)
    count = 0
    for i in range(len(segments)):
        x0, y0, x1, y1 = segments[i, 0], segments[i, 1], segments[i, 2], segments[i, 3]
        first = _cell((min(x0, x1) - grid.left) * grid.scale, grid.columns)
        last = _cell((max(x0, x1) - grid.left) * grid.scale, grid.columns)
        low = _cell((min(y0, y1) - grid.bottom) * grid.scale, grid.rows)
        high = _cell((max(y0, y1) - grid.bottom) * grid.scale, grid.rows)
        for row in range(low * grid.columns, high * grid.columns + 1, grid.columns):
            for listed in range(grid.offsets[row + first], grid.offsets[row + last + 1]):
                zone = grid.zones[listed]
                is_back = latest[zone] >= 0 and found[latest[zone], OWNER] == owners[i]
                is_done, tried[zone] = tried[zone] == i or (once and is_back), i
                start = 1.0 if is_done or not may_meet(polygons, zone, x0, y0, x1, y1) else 0.0
                while start < 1.0:
                    end, is_inside, meets = stretch_from(polygons, zone, x0, y0, x1, y1, start)
                    if once:
                        end, is_inside = 1.0, is_inside or meets
                    if is_inside and not (is_back and found[latest[zone], LEAVE] == i + start):
                        if count == len(found):
                            return -1
                        found[count, ZONE], found[count, OWNER] = zone, owners[i]
                        found[count, ENTER] = i + start
                        latest[zone], count, is_back = count, count + 1, True
                    if is_inside:
                        found[latest[zone], LEAVE] = i + end
                    start = end
    return count
