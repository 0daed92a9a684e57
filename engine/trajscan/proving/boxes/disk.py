"""Boxes of disks: the centre's x and y, and the radius."""

import math

from trajscan._core.arrays import Bounds
from trajscan._core.jit import inlined
from trajscan.options.table import Settings
from trajscan.proving.affine import Affine, between, combined, linear, narrowed
from trajscan.proving.boxes.base import (
    Box,
    Boxes,
    Depths,
    Four,
    Limits,
    Segment,
    box_between,
    unchanged,
)
from trajscan.shapes import Disk


def _root(bounds: Bounds, settings: Settings) -> tuple[Box, Four, Bounds]:
    (left, bottom, right, top), reach = bounds, settings.max_radius
    lows = left - reach, bottom - reach, settings.min_radius, 0.0
    box = box_between(lows, (right + reach, top + reach, reach, 0.0))
    return box, (1.0, 1.0, 1.4, 0.0), settings.within or (-math.inf, -math.inf, math.inf, math.inf)


@inlined
def _tightened(box: Box, limits: Limits) -> Box:
    x, y, radius, _, hx, hy, hr, _ = box
    left, bottom, right, top = limits.fence
    least = radius - hr - limits.rounding
    x0, x1 = max(x - hx, left + least), min(x + hx, right - least)
    y0, y1 = max(y - hy, bottom + least), min(y + hy, top - least)
    room = min(min(x1 - left, right - x0), min(y1 - bottom, top - y0)) + limits.rounding
    return box_between((x0, y0, radius - hr, 0.0), (x1, y1, min(radius + hr, room), 0.0))


@inlined
def _depths(frame: Box, segment: Segment) -> Depths:
    x, y, radius, _, hx, hy, hr, _ = frame
    x0, y0, x1, y1 = segment
    dx, dy, u, v = x1 - x0, y1 - y0, x - x0, y - y0
    squared = dx * dx + dy * dy
    along = min(max((u * dx + v * dy) / squared, 0.0), 1.0) if squared > 0.0 else 0.0
    u, v = abs(u - along * dx), abs(v - along * dy)
    distance = math.sqrt(u * u + v * v)
    furthest = math.sqrt((u + hx) * (u + hx) + (v + hy) * (v + hy))
    # The distance to a segment is convex in the centre, so it stays above its tangent.
    nearest = max(distance - (u * hx + v * hy) / distance, 0.0) if distance > 0.0 else 0.0
    return radius - hr - furthest, radius - distance, radius + hr - nearest


@inlined
def _cuts(frame: Box, segment: Segment, rounding: float) -> tuple[Affine, Affine]:
    x, y, radius, _, hx, hy, hr, _ = frame
    x0, y0, x1, y1 = segment
    length = math.sqrt((x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0))
    if length <= rounding:
        return between(0.0, 1.0), between(0.0, 0.0)
    per = 1.0 / length
    ux, uy = (x1 - x0) * per, (y1 - y0) * per
    along = linear((x - x0) * ux + (y - y0) * uy, ux * hx, uy * hy, 0.0, 0.0, rounding)
    aside = (y - y0) * ux - (x - x0) * uy
    away, sway, swell = abs(aside), abs(uy) * hx + abs(ux) * hy + rounding, hr + rounding
    near, far = max(away - sway, 0.0), away + sway
    longest = math.sqrt(max((radius + swell - near) * (radius + swell + near), 0.0))
    half_chord = between(0.0, longest)
    if radius - swell > far:
        shortest = math.sqrt((radius - swell - far) * (radius - swell + far))
        middle = math.sqrt((radius - away) * (radius + away))
        by_radius, by_aside = radius / middle, aside / middle
        # The half chord is below its tangent: their squares differ by at most this, squared.
        twist = by_radius * sway + abs(by_aside) * swell
        sag = twist * twist / (4 * shortest)
        error = sag + rounding * (by_radius + abs(by_aside))
        s0, s1, s2 = by_aside * uy * hx, -by_aside * ux * hy, by_radius * hr
        half_chord = narrowed(linear(middle - sag, s0, s1, s2, 0.0, error), shortest, longest)
    before = combined(per, along, -per, half_chord, 0.0)
    return before, combined(-per, along, -per, half_chord, 1.0)


DISKS = Boxes(_root, lambda at, _: Disk(*at[:3]), _tightened, unchanged, _depths, _cuts)
