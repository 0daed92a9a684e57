"""Where segments run inside zones."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.data.storage import enclosing
from trajscan.data.waypoints import offsets_from, runs
from trajscan.shapes.polygons import (
    Polygons,
    list_meetings,
    may_meet,
    new_meetings,
    passes_by,
    stretch_from,
    touches,
)
from trajscan.shapes.segments import slab_span

ZONE, OWNER, ENTER, LEAVE = range(4)
_SLACK = 1e-6
"""In cells, for rounding."""
_CELLS_A_ZONE = 16
_MOST_CELLS_A_ZONE = 64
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
    found = np.empty((8 * len(segments) + 16, 4))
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
    count, meetings = 0, new_meetings(polygons)
    for i in range(len(segments)):
        x0, y0, x1, y1 = segments[i, 0], segments[i, 1], segments[i, 2], segments[i, 3]
        u0, v0 = (x0 - grid.left) * grid.scale, (y0 - grid.bottom) * grid.scale
        u1, v1 = (x1 - grid.left) * grid.scale, (y1 - grid.bottom) * grid.scale
        for row in range(_cell(min(v0, v1), grid.rows), _cell(max(v0, v1), grid.rows) + 1):
            enter, leave = slab_span(row - _SLACK, row + 1 + _SLACK, v0, v1)
            one, other = u0 + enter * (u1 - u0), u0 + leave * (u1 - u0)
            first = row * grid.columns + _cell(min(one, other) - _SLACK, grid.columns)
            last = row * grid.columns + _cell(max(one, other) + _SLACK, grid.columns)
            for listed in range(grid.offsets[first], grid.offsets[last + 1]):
                zone = grid.zones[listed]
                is_back = latest[zone] >= 0 and found[latest[zone], OWNER] == owners[i]
                is_done, tried[zone] = tried[zone] == i or (once and is_back), i
                if is_done or not may_meet(polygons, zone, x0, y0, x1, y1):
                    continue
                if passes_by(polygons, zone, x0, y0, x1, y1):
                    continue
                start, met = (
                    0.0,
                    0 if once else list_meetings(polygons, zone, x0, y0, x1, y1, meetings),
                )
                while start < 1.0:
                    if once:
                        end, is_inside = 1.0, touches(polygons, zone, x0, y0, x1, y1)
                    else:
                        end, is_inside = stretch_from(
                            polygons, zone, x0, y0, x1, y1, start, meetings, met
                        )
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
