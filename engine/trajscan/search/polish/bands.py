"""The pieces near a region's edge, which are all that a small change of the region can affect."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Bounds, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.sampling.tables import SumTable, block_sum
from trajscan.search.pooling import pooled
from trajscan.shapes import Geometry

_POINTS_ACROSS_BAND = 8
_MOST_ADDED_POINTS = 10_000
_FEWEST_TO_POOL = 2_000
_RUN = 16
_DEEPEST = 32
_FIRST_CAPACITY = 2_048


class Band(NamedTuple):
    """The pieces within `reach` of a region's edge."""

    region: Geometry
    reach: float
    members: Ints
    base: Floats
    """The shares that lie deeper inside."""
    boxes: Floats
    """If there are any, each holds a run of members, which can then be passed over together."""

    @classmethod
    def of_all(cls, pieces: Pieces, blank: Geometry) -> "Band":
        boxes = np.empty((0, 4)) if pieces.are_points else _boxes_of_runs(pieces.rows)
        return cls(blank, -math.inf, np.arange(len(pieces.rows)), np.zeros(2), boxes)


@kernel
def _boxes_of_runs(rows: Floats) -> Floats:
    boxes = np.empty((-(-len(rows) // _RUN), 4))
    for run in range(len(boxes)):
        left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
        for i in range(np.uint64(run * _RUN), np.uint64(min((run + 1) * _RUN, len(rows)))):
            x0, y0, x1, y1 = rows[i, X0], rows[i, Y0], rows[i, X1], rows[i, Y1]
            left, bottom = min(left, min(x0, x1)), min(bottom, min(y0, y1))
            right, top = max(right, max(x0, x1)), max(top, max(y0, y1))
        boxes[run, 0], boxes[run, 1], boxes[run, 2], boxes[run, 3] = left, bottom, right, top
    return boxes


@kernel
def narrowed(pieces: Pieces, band: Band, region: Geometry, reach: float) -> Band:
    """The band within `reach` of a region's edge, cut from a wider band that holds it."""
    rows, owners = pieces.rows, pieces.owners
    if pieces.are_points and not pieces.once:
        return _narrowed_points(rows, band, region, reach)
    kept, base = np.empty(len(band.members), np.int64), band.base.copy()
    count = first = 0
    settled = previous = -1
    left, bottom, right, top = region.grown(reach).box()
    boxes, length = band.boxes, _RUN if len(band.boxes) else len(band.members)
    for run in range(max(len(boxes), 1)):
        if len(boxes):
            west, south, east, north = boxes[run, 0], boxes[run, 1], boxes[run, 2], boxes[run, 3]
            if min(east - left, right - west, north - bottom, top - south) < 0.0:
                continue
        for place in range(run * length, min((run + 1) * length, len(band.members))):
            piece = band.members[np.uint64(place)]
            i = np.uint64(piece)
            x0, y0, x1, y1 = rows[i, X0], rows[i, Y0], rows[i, X1], rows[i, Y1]
            across = min(max(x0, x1) - left, right - min(x0, x1))
            if min(across, max(y0, y1) - bottom, top - min(y0, y1)) < 0.0 or owners[i] == settled:
                continue
            if owners[i] != previous:
                first, previous = count, owners[i]
            # An owner is in for sure if any of it is; spread shares, only if all of them are.
            deepest = sure = region.depth(x0, y0, x1, y1)
            if not (pieces.once or pieces.are_points):
                sure = min(region.depth(x0, y0, x0, y0), region.depth(x1, y1, x1, y1))
            if sure > reach:
                base[0] += rows[i, R]
                base[1] += rows[i, B]
                settled, count = owners[i], first
            else:
                kept[count] = piece
                count += deepest >= -reach
    return Band(region, reach, kept[:count].copy(), base, boxes[:0])


@inlined
def _narrowed_points(rows: Floats, band: Band, region: Geometry, reach: float) -> Band:
    """Points come in no order, so a branch on where each lies would often be mispredicted."""
    left, bottom, right, top = region.grown(reach).box()
    kept, in_box, count = np.empty(len(band.members), np.int64), np.uint64(0), np.uint64(0)
    for piece in band.members:
        x, y, kept[in_box] = rows[np.uint64(piece), X0], rows[np.uint64(piece), Y0], piece
        in_box += np.uint64((left <= x) & (x <= right) & (bottom <= y) & (y <= top))
    r, b = band.base[0], band.base[1]
    for place in range(in_box):
        i = np.uint64(kept[place])
        depth = region.depth(rows[i, X0], rows[i, Y0], rows[i, X0], rows[i, Y0])
        is_sure, kept[count] = np.float64(depth > reach), kept[place]
        r, b = r + is_sure * rows[i, R], b + is_sure * rows[i, B]
        count += np.uint64(abs(depth) <= reach)
    base = np.empty(2)
    base[0], base[1] = r, b
    return Band(region, reach, kept[:count].copy(), base, band.boxes[:0])


@kernel
def countable(pieces: Pieces, band: Band, core: Bounds) -> tuple[Pieces, Ints, Floats]:
    """Turn a band into pieces that are each wholly in a region or out of it.

    Segments with spread shares become points. It gives the pieces, the places of those in the band,
    and the shares that lie deeper inside.
    """
    cell = 2 * band.reach / _POINTS_ACROSS_BAND
    if not pieces.once and len(band.members) > _FEWEST_TO_POOL:
        box = band.region.grown(band.reach).box()
        left, bottom = max(box[0], core[0]), max(box[1], core[1])
        right, top = max(left, min(box[2], core[2])), max(bottom, min(box[3], core[3]))
        if (right - left + cell) * (top - bottom + cell) / cell**2 < 2 * len(band.members):
            points = pooled(pieces.rows, band.members, (left, bottom, right, top), cell)
            return points, points.owners, band.base
    if pieces.once or pieces.are_points:
        return pieces, band.members, band.base
    rows, base = _chop(pieces.rows, band, cell)
    members = np.arange(len(rows))
    return Pieces(rows, members, False, True), members, base


@kernel
def table_band(table: SumTable, region: Geometry, reach: float) -> tuple[Pieces, Ints, Floats]:
    """`countable` of a table: blocks of cells near the edge, each as a point at its centre."""
    height, width = table.recorded.shape[0] - 1, table.recorded.shape[1] - 1
    block = max(int(2 * reach / _POINTS_ACROSS_BAND / table.cell), 1)
    top = block
    while top < max(width, height):
        top *= 2
    waiting, count = np.empty((_DEEPEST * 3, 3), np.int64), 1
    waiting[0, 0], waiting[0, 1], waiting[0, 2] = 0, 0, top
    rows, found, base = np.empty((_FIRST_CAPACITY, 6)), 0, np.zeros(2)
    while count:
        count -= 1
        i, j, size = waiting[count, 0], waiting[count, 1], waiting[count, 2]
        cells = i, j, min(i + size, width), min(j + size, height)
        left, right = table.x + i * table.cell, table.x + cells[2] * table.cell
        bottom, upper = table.y + j * table.cell, table.y + cells[3] * table.cell
        x, y = (left + right) / 2, (bottom + upper) / 2
        if size == block:
            left, right, bottom, upper = x, x, y, y
        deepest, shallowest = region.depth_range(left, bottom, right, upper)
        if deepest < -reach:
            continue
        if shallowest <= reach and size > block:
            for child in range(4):
                column, line = i + child % 2 * (size // 2), j + child // 2 * (size // 2)
                waiting[count, 0], waiting[count, 1], waiting[count, 2] = column, line, size // 2
                count += (column < width) & (line < height)
            continue
        r, b = block_sum(table.recorded, cells), block_sum(table.baseline, cells)
        if shallowest > reach:
            base[0] += r
            base[1] += b
        elif r != 0.0 or b != 0.0:
            if found == len(rows):
                rows = np.concatenate((rows, rows))
            rows[found, X0], rows[found, Y0], rows[found, X1], rows[found, Y1] = x, y, x, y
            rows[found, R], rows[found, B] = r, b
            found += 1
    members = np.arange(found)
    return Pieces(rows[:found], members, False, True), members, base


@kernel
def _chop(rows: Floats, band: Band, spacing: float) -> tuple[Floats, Floats]:
    """Points along the stretches in the band, and the base with those deeper inside."""
    region, reach, members, _, _ = band
    stretches, inner = np.empty((len(members), 2, 2)), band.base.copy()
    lengths, total = np.empty(len(members)), 0.0
    for i, piece in enumerate(members):
        x0, y0, x1, y1 = rows[piece, X0], rows[piece, Y0], rows[piece, X1], rows[piece, Y1]
        enter, leave = region.grown(reach).span(x0, y0, x1, y1)
        leave = max(enter, leave)
        dive, surface = region.grown(-reach).span(x0, y0, x1, y1)
        if dive >= surface:
            dive = surface = leave
        inner[0] += (surface - dive) * rows[piece, R]
        inner[1] += (surface - dive) * rows[piece, B]
        stretches[i, 0, 0], stretches[i, 0, 1] = enter, dive - enter
        stretches[i, 1, 0], stretches[i, 1, 1] = surface, leave - surface
        lengths[i] = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
        total += lengths[i] * (leave - enter - (surface - dive))
    spacing = max(spacing, total / _MOST_ADDED_POINTS)
    points, count = np.empty((2 * len(members) + int(total / spacing) + 1, 6)), 0
    for i, piece in enumerate(members):
        for side in range(2):
            start, fraction = stretches[i, side, 0], stretches[i, side, 1]
            if fraction > 0.0:
                parts = 1 + int(fraction * lengths[i] / spacing)
                for part in range(parts):
                    at = start + fraction * (part + 0.5) / parts
                    _put_point(points, count, rows, piece, at, fraction / parts)
                    count += 1
    return points[:count], inner


@inlined
def _put_point(
    points: Floats, index: int, rows: Floats, piece: int, at: float, fraction: float
) -> None:
    x = rows[piece, X0] + at * (rows[piece, X1] - rows[piece, X0])
    y = rows[piece, Y0] + at * (rows[piece, Y1] - rows[piece, Y0])
    points[index, X0], points[index, Y0], points[index, X1], points[index, Y1] = x, y, x, y
    points[index, R], points[index, B] = fraction * rows[piece, R], fraction * rows[piece, B]
