"""Segments against polygons, which may have holes and several parts. Borders count as inside."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined
from trajscan.data.waypoints import offsets_from, runs
from trajscan.shapes.segments import Span

_EDGES_A_BAND = 4
_MOST_BANDS_AN_EDGE = 8
"""On average. It keeps a polygon with many tall edges from filling the memory."""


class Polygons(NamedTuple):
    """Each polygon is cut into bands across y, so that a segment meets only the edges near it."""

    boxes: Floats
    """A row a polygon: left, bottom, right, top, and its bands for each unit of y."""
    first_bands: Ints
    first_edges: Ints
    edges: Floats
    """x0, y0, x1, y1, band after band. An edge is listed in every band that it reaches."""


def edges_of(areas: NDArray[np.object_]) -> tuple[Floats, Ints]:
    """Rows of x0, y0, x1, y1, and the place in `areas` of each one's polygon."""
    parts, area_of_part = shapely.get_parts(areas, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.flatnonzero((ring[1:] == ring[:-1]) & (points[1:] != points[:-1]).any(axis=1))
    return np.hstack([points[starts], points[starts + 1]]), area_of_part[part_of_ring[ring[starts]]]


def polygons_of(areas: NDArray[np.object_]) -> Polygons:
    """From valid polygons that each have some area."""
    edges, owners = edges_of(areas)
    # Neighbours then agree on a shared edge, and so on where a segment crosses it, to the last bit.
    falls = np.where(edges[:, 1] == edges[:, 3], *(edges[:, i] > edges[:, i + 2] for i in (0, 1)))
    edges[falls] = edges[falls][:, [2, 3, 0, 1]]
    boxes, sizes = shapely.bounds(areas), np.bincount(owners)
    heights, rises = boxes[:, 3] - boxes[:, 1], np.bincount(owners, edges[:, 3] - edges[:, 1])
    wanted = np.minimum(1 / _EDGES_A_BAND, _MOST_BANDS_AN_EDGE * heights / rises) * sizes
    counts = np.maximum(wanted.astype(np.int64), 1)
    scales, first_bands = counts / heights, offsets_from(counts)
    places = (edges[:, 1::2] - boxes[owners, 1:2]) * scales[owners, None]
    low, high = np.minimum(places.astype(np.int64), counts[owners, None] - 1).T
    bands = runs(first_bands[owners] + low, high - low + 1)
    listed = np.repeat(np.arange(len(edges)), high - low + 1)[np.argsort(bands, kind="stable")]
    first_edges = offsets_from(np.bincount(bands, minlength=first_bands[-1]))
    return Polygons(np.column_stack([boxes, scales]), first_bands, first_edges, edges[listed])


@inlined
def may_meet(polygons: Polygons, which: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the box of a segment meets that of a polygon."""
    boxes = polygons.boxes
    across = min(max(x0, x1) - boxes[which, 0], boxes[which, 2] - min(x0, x1))
    return bool(min(across, max(y0, y1) - boxes[which, 1], boxes[which, 3] - min(y0, y1)) >= 0.0)


@inlined
def passes_by(polygons: Polygons, which: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the box of a polygon lies wholly to one side of a segment's line."""
    boxes, dx, dy = polygons.boxes, x1 - x0, y1 - y0
    left, right = dy * (boxes[which, 0] - x0), dy * (boxes[which, 2] - x0)
    bottom, top = dx * (boxes[which, 1] - y0), dx * (boxes[which, 3] - y0)
    return bool(min(bottom, top) > max(left, right) or max(bottom, top) < min(left, right))


@inlined
def _band(polygons: Polygons, which: int, y: float) -> int:
    first = polygons.first_bands[which]
    place = (y - polygons.boxes[which, 1]) * polygons.boxes[which, 4]
    return int(first + int(min(max(place, 0.0), polygons.first_bands[which + 1] - first - 1.0)))


@inlined
def _holds(polygons: Polygons, which: int, x: float, y: float) -> bool:
    """Whether a point is on an edge, or has an odd number of them to its right."""
    if not may_meet(polygons, which, x, y, x, y):
        return False
    band, edges, is_odd, is_on = _band(polygons, which, y), polygons.edges, False, False
    for i in range(
        np.uint64(polygons.first_edges[band]), np.uint64(polygons.first_edges[band + 1])
    ):
        px, py, qx, qy = edges[i, 0], edges[i, 1], edges[i, 2], edges[i, 3]
        side = (qx - px) * (y - py) - (qy - py) * (x - px)
        is_on |= (side == 0.0) & (py <= y) & (y <= qy) & (min(px, qx) <= x) & (x <= max(px, qx))
        is_odd ^= (py <= y) & (y < qy) & (side > 0.0)
    return is_odd | is_on


@inlined
def touches(polygons: Polygons, which: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether any point of a segment is inside a polygon."""
    first, last = _edges_near(polygons, which, x0, y0, x1, y1)
    for edge in range(first, last):
        enter, leave = _meeting(polygons.edges, edge, x0, y0, x1, y1)
        if enter <= leave:
            return True
    return _holds(polygons, which, x0, y0)


@inlined
def new_meetings(polygons: Polygons) -> Floats:
    """Scratch for `list_meetings`."""
    return np.empty((len(polygons.edges), 2))


@inlined
def list_meetings(
    polygons: Polygons, which: int, x0: float, y0: float, x1: float, y1: float, meetings: Floats
) -> int:
    """Write each `Span` in which a segment meets a polygon's border, and return their number."""
    (first, last), count = _edges_near(polygons, which, x0, y0, x1, y1), 0
    for edge in range(first, last):
        enter, leave = _meeting(polygons.edges, edge, x0, y0, x1, y1)
        if enter <= leave:
            meetings[count, 0], meetings[count, 1] = enter, leave
            count += 1
    return count


@inlined
def stretch_from(
    polygons: Polygons,
    which: int,
    x0: float,
    y0: float,
    x1: float,
    y1: float,
    start: float,
    meetings: Floats,
    count: int,
) -> tuple[float, bool]:
    """Where a segment next meets the border after `start`, or 1, and if it is inside till then."""
    end, is_along = 1.0, False
    for i in range(count):
        enter, leave = meetings[i, 0], meetings[i, 1]
        if leave > start:
            end, is_along = min(end, enter if enter > start else leave), is_along or enter <= start
    middle = (start + end) / 2
    return end, is_along | _holds(polygons, which, x0 + middle * (x1 - x0), y0 + middle * (y1 - y0))


@inlined
def _edges_near(
    polygons: Polygons, which: int, x0: float, y0: float, x1: float, y1: float
) -> tuple[np.uint64, np.uint64]:
    """The range of edges that a segment may meet. A point gets none, since `_holds` decides."""
    first = polygons.first_edges[_band(polygons, which, min(y0, y1))]
    last = polygons.first_edges[_band(polygons, which, max(y0, y1)) + 1]
    return np.uint64(first), np.uint64(first if x0 == x1 and y0 == y1 else last)


@inlined
def _meeting(edges: Floats, edge: int, x0: float, y0: float, x1: float, y1: float) -> Span:
    """The part of a segment that lies on an edge: none, a point, or more if they share a line."""
    px, py, qx, qy = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
    dx, dy = x1 - x0, y1 - y0
    of_p, of_q = dx * (py - y0) - dy * (px - x0), dx * (qy - y0) - dy * (qx - x0)
    if of_p * of_q > 0.0:  # The edge lies to one side of the segment's line.
        return 1.0, 0.0
    of_start = (qx - px) * (y0 - py) - (qy - py) * (x0 - px)
    of_end = (qx - px) * (y1 - py) - (qy - py) * (x1 - px)
    if of_p == of_q or of_start == of_end == 0.0:
        squared = dx * dx + dy * dy
        at_p, at_q = dx * (px - x0) + dy * (py - y0), dx * (qx - x0) + dy * (qy - y0)
        return max(min(at_p, at_q) / squared, 0.0), min(max(at_p, at_q) / squared, 1.0)
    if of_start * of_end > 0.0:
        return 1.0, 0.0
    return of_start / (of_start - of_end), of_start / (of_start - of_end)
