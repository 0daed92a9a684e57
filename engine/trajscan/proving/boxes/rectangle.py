"""Boxes of rectangles: xmin, ymin, xmax and ymax."""

import numpy as np

from trajscan._core.arrays import Bounds
from trajscan._core.jit import inlined
from trajscan.options.table import Settings
from trajscan.proving.affine import Affine, between, larger, linear
from trajscan.proving.boxes.base import (
    ONE,
    SINGLE_ROUNDING,
    ZERO,
    Box,
    Boxes,
    Cells,
    Depths,
    Four,
    Limits,
    Segment,
    Singles,
    box_between,
    unchanged,
)
from trajscan.proving.lanes import Lanes, greater, lesser
from trajscan.shapes import Rectangle


def _root(bounds: Bounds, settings: Settings) -> tuple[Box, Four, Bounds]:
    """A rectangle holds the same when it is cut off just beyond the data."""
    fence, margin = settings.within, settings.alpha
    left, bottom = bounds[0] - margin, bounds[1] - margin
    right, top = bounds[2] + margin, bounds[3] + margin
    if fence:
        left, bottom = max(left, fence[0]), max(bottom, fence[1])
        right, top = min(right, fence[2]), min(top, fence[3])
    box = box_between((left, bottom, left, bottom), (right, top, right, top))
    return box, (1.0, 1.0, 1.0, 1.0), (left, bottom, right, top)


def _region(at: Four, limits: Limits) -> Rectangle:
    left, bottom, right, top = at
    return Rectangle(
        left, bottom, max(right, left + limits.rounding), max(top, bottom + limits.rounding)
    )


@inlined
def _sides(low: float, h_low: float, high: float, h_high: float, limits: Limits) -> Four:
    """The ranges of two opposite sides, which are in order and at most `max_side` apart."""
    longest, overlap = limits.max_side + limits.rounding, limits.rounding
    low0, low1, high0, high1 = low - h_low, low + h_low, high - h_high, high + h_high
    return (
        max(low0, high0 - longest),
        min(low1, high1 + overlap),
        max(high0, low0 - overlap),
        min(high1, low1 + longest),
    )


@inlined
def _tightened(box: Box, limits: Limits) -> Box:
    left0, left1, right0, right1 = _sides(box[0], box[4], box[2], box[6], limits)
    bottom0, bottom1, top0, top1 = _sides(box[1], box[5], box[3], box[7], limits)
    return box_between((left0, bottom0, right0, top0), (left1, bottom1, right1, top1))


@inlined
def _depth(left: float, bottom: float, right: float, top: float, segment: Segment) -> float:
    """The least overlap on any separating axis. It rises as any side moves outward.

    Sides may be out of order, so a segment can be sure to cross rectangles that share no point.
    """
    x0, y0, x1, y1 = segment
    across = min(max(x0, x1) - left, right - min(x0, x1))
    depth = min(across, min(max(y0, y1) - bottom, top - min(y0, y1)))
    dx, dy = x1 - x0, y1 - y0
    if dx == 0.0 or dy == 0.0:
        return depth
    per = 1.0 / (abs(dx) + abs(dy))
    east, west = (right - x0, x0 - left) if dy > 0.0 else (x0 - left, right - x0)
    south, north = (y0 - bottom, top - y0) if dx > 0.0 else (top - y0, y0 - bottom)
    aside = min(abs(dy) * east + abs(dx) * south, abs(dy) * west + abs(dx) * north)
    return min(depth, aside * per)


@inlined
def _depths(frame: Box, segment: Segment) -> Depths:
    left, bottom, right, top, h0, h1, h2, h3 = frame
    return (
        _depth(left + h0, bottom + h1, right - h2, top - h3, segment),
        _depth(left, bottom, right, top, segment),
        _depth(left - h0, bottom - h1, right + h2, top + h3, segment),
    )


@inlined
def _holds(frame: Box, segment: Segment, margin: float) -> bool:
    (left, bottom, right, top, h0, h1, h2, h3), (x0, y0, x1, y1) = frame, segment
    across = min(min(x0, x1) - (left + h0), right - h2 - max(x0, x1))
    return min(across, min(min(y0, y1) - (bottom + h1), top - h3 - max(y0, y1))) > margin


@inlined
def _slab_cuts(
    low: Affine, high: Affine, start: float, end: float, margin: float
) -> tuple[Affine, Affine]:
    """`cuts` for the slab between two sides. Turning a segment round swaps them."""
    if abs(end - start) <= margin:
        least, most = min(start, end) - margin, max(start, end) + margin
        is_inside = (low.most < least) & (high.least > most)
        is_outside = (low.least > most) | (high.most < least)
        return between(1.0 if is_outside else 0.0, 0.0 if is_inside else 1.0), between(0.0, 0.0)
    per = 1.0 / abs(end - start)
    error = margin * per
    below = (low.middle - min(start, end)) * per
    above = (max(start, end) - high.middle) * per
    under = linear(below, low.slope0 * per, low.slope1 * per, 0.0, 0.0, error)
    over = linear(above, 0.0, 0.0, -high.slope2 * per, -high.slope3 * per, error)
    return (under, over) if end > start else (over, under)


@inlined
def _cuts(frame: Box, segment: Segment, margin: float) -> tuple[Affine, Affine]:
    x0, y0, x1, y1 = segment
    left = linear(frame[0], frame[4], 0.0, 0.0, 0.0, 0.0)
    bottom = linear(frame[1], 0.0, frame[5], 0.0, 0.0, 0.0)
    right = linear(frame[2], 0.0, 0.0, frame[6], 0.0, 0.0)
    top = linear(frame[3], 0.0, 0.0, 0.0, frame[7], 0.0)
    before_x, after_x = _slab_cuts(left, right, x0, x1, margin)
    before_y, after_y = _slab_cuts(bottom, top, y0, y1, margin)
    return larger(before_x, before_y), larger(after_x, after_y)


@inlined
def _slab_for(
    low: float,
    h_low: float,
    high: float,
    h_high: float,
    start: float,
    end: float,
    margin: float,
    unit: float,
) -> Singles:
    """Two sides as seen from a chord's start, 1 / its run between them, and how far each may be."""
    margin += SINGLE_ROUNDING * (abs(low - start) + abs(high - start) + abs(end - start) + 2 / unit)
    run = end - start
    if abs(run) < margin / 64:  # Turned a little, so that it crosses both.
        run, margin = margin / 64, margin * (1 + 1 / 32)
    slab = (
        np.float32((low - start) * unit),
        np.float32((high - start) * unit),
        np.float32(1 / (run * unit)),
    )
    return (*slab, np.float32((h_low + margin) * unit), np.float32((h_high + margin) * unit))


@inlined
def _chord_for(cell: Box, segment: Segment, margin: float, unit: float) -> Singles:
    x0, y0, x1, y1 = segment
    across = _slab_for(cell[0], cell[4], cell[2], cell[6], x0, x1, margin, unit)
    upward = _slab_for(cell[1], cell[5], cell[3], cell[7], y0, y1, margin, unit)
    return across + upward


@inlined
def _crossings(low: Lanes, high: Lanes, slab: Singles, way: int) -> Singles:
    """The fractions of a chord at which it enters and leaves a slab, even one turned inside out."""
    sign = ONE if way > 0 else -ONE
    at_low = (low + (slab[0] - sign * slab[3])) * slab[2]
    at_high = (high + (slab[1] + sign * slab[4])) * slab[2]
    return (at_low, at_high) if slab[2] > ZERO else (at_high, at_low)


@inlined
def _overlap(at: Singles, chord: Singles, way: int) -> Lanes:
    """As in `_depth`, a chord can be sure to cross rectangles that share no point."""
    enter_x, leave_x = _crossings(at[0], at[2], chord[:5], way)
    enter_y, leave_y = _crossings(at[1], at[3], chord[5:], way)
    in_time = lesser(lesser(leave_y, ONE) - enter_x, lesser(leave_x, ONE) - enter_y)
    return lesser(in_time, lesser(leave_x, leave_y))


@inlined
def _fraction(at: Singles, chord: Singles, way: int) -> Lanes:
    enter_x, leave_x = _crossings(at[0], at[2], chord[:5], way)
    enter_y, leave_y = _crossings(at[1], at[3], chord[5:], way)
    enter, leave = greater(enter_x, enter_y), lesser(leave_x, leave_y)
    return greater(lesser(leave, ONE) - greater(enter, ZERO), ZERO)


RECTANGLES = Boxes(
    _root,
    _region,
    _tightened,
    unchanged,
    _depths,
    _holds,
    _cuts,
    Cells(_chord_for, _overlap, _fraction),
)
