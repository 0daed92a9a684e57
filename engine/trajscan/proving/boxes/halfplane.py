"""Boxes of halfplanes: the normal's angle, and the line's offset from the middle of the data."""

import math

from trajscan._core.arrays import Bounds
from trajscan._core.jit import inlined
from trajscan.options.table import Settings
from trajscan.proving.affine import Affine, between, linear
from trajscan.proving.boxes.base import Box, Boxes, Depths, Four, Limits, Segment, unchanged
from trajscan.shapes import Halfplane


def _root(bounds: Bounds, _settings: Settings) -> tuple[Box, Four, Bounds]:
    reach = 0.51 * math.dist(bounds[:2], bounds[2:]) or 1.0
    return (0.0, 0.0, 0.0, 0.0, math.pi, reach, 0.0, 0.0), (reach / 3, 1.0, 0.0, 0.0), bounds


def _region(at: Four, limits: Limits) -> Halfplane:
    (left, bottom, right, top), nx, ny = limits.fence, math.cos(at[0]), math.sin(at[0])
    return Halfplane(nx, ny, at[1] + nx * (left + right) / 2 + ny * (bottom + top) / 2)


@inlined
def _frame(box: Box, limits: Limits) -> Box:
    """The normal, the pivot, the offset and its half-width, and a turn's most sine and 1 - cos."""
    angle, offset, _, _, turn, shift, _, _ = box
    left, bottom, right, top = limits.fence
    x, y = (left + right) / 2, (bottom + top) / 2
    sine, versine = math.sin(min(turn, math.pi / 2)), 1.0 - math.cos(turn)
    return math.cos(angle), math.sin(angle), x, y, offset, shift, sine, versine


@inlined
def _depth_of(frame: Box, px: float, py: float, margin: float) -> Affine:
    nx, ny, x, y, offset, shift, sine, versine = frame
    ahead, aside = nx * (px - x) + ny * (py - y), nx * (py - y) - ny * (px - x)
    return linear(ahead - offset, aside * sine, -shift, 0.0, 0.0, abs(ahead) * versine + margin)


@inlined
def _depths(frame: Box, segment: Segment) -> Depths:
    x0, y0, x1, y1 = segment
    a, b = _depth_of(frame, x0, y0, 0.0), _depth_of(frame, x1, y1, 0.0)
    return max(a.least, b.least), max(a.middle, b.middle), max(a.most, b.most)


@inlined
def _holds(frame: Box, segment: Segment, margin: float) -> bool:
    x0, y0, x1, y1 = segment
    return min(_depth_of(frame, x0, y0, margin).least, _depth_of(frame, x1, y1, margin).least) > 0.0


@inlined
def _cuts(frame: Box, segment: Segment, margin: float) -> tuple[Affine, Affine]:
    """A segment is taken from its shallower end, so that nothing comes after it leaves."""
    nx, ny, _, _, _, _, sine, versine = frame
    x0, y0, x1, y1 = segment
    if nx * (x1 - x0) + ny * (y1 - y0) < 0.0:
        x0, y0, x1, y1 = x1, y1, x0, y0
    dx, dy = x1 - x0, y1 - y0
    rise = nx * dx + ny * dy
    doubt = abs(nx * dy - ny * dx) * sine + rise * versine
    a, b = _depth_of(frame, x0, y0, margin), _depth_of(frame, x1, y1, margin)
    is_inside, is_outside = min(a.least, b.least) > 0.0, max(a.most, b.most) < 0.0
    if is_inside | is_outside | (rise <= max(1.5 * doubt, margin)):
        return between(1.0 if is_outside else 0.0, 0.0 if is_inside else 1.0), between(0.0, 0.0)
    # It enters at any fraction t, less the depth there over the rise.
    per = 1.0 / rise
    t = min(max(-a.middle * per, 0.0), 1.0)
    depth = _depth_of(frame, x0 + t * dx, y0 + t * dy, margin)
    error = (depth.error + max(depth.most, -depth.least) * doubt / (rise - doubt)) * per
    s0, s1 = -depth.slope0 * per, -depth.slope1 * per
    return linear(t - depth.middle * per, s0, s1, 0.0, 0.0, error), between(0.0, 0.0)


HALFPLANES = Boxes(_root, _region, unchanged, _frame, _depths, _holds, _cuts)
