"""Boxes of disks: the centre's x and y, and the radius."""

import math

import numpy as np

from trajscan._core.arrays import Bounds
from trajscan._core.jit import inlined
from trajscan.options.table import Settings
from trajscan.proving.affine import Affine, between, combined, linear, narrowed
from trajscan.proving.boxes.base import (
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
from trajscan.proving.lanes import Lanes, greater, lesser, root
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
def _holds(frame: Box, segment: Segment, margin: float) -> bool:
    x, y, radius, _, hx, hy, hr, _ = frame
    u0, v0, u1, v1 = (
        abs(segment[0] - x) + hx,
        abs(segment[1] - y) + hy,
        abs(segment[2] - x) + hx,
        abs(segment[3] - y) + hy,
    )
    room = radius - hr - margin
    return max(u0 * u0 + v0 * v0, u1 * u1 + v1 * v1) < room * abs(room)


@inlined
def _direction(segment: Segment, margin: float) -> Four:
    """A unit vector, 1 / length, and the margin. A point is stretched a little to give it those."""
    dx, dy = segment[2] - segment[0], segment[3] - segment[1]
    if abs(dx) + abs(dy) < margin / 8:
        dx, dy, margin = margin / 8, 0.0, margin * 1.25
    per = 1.0 / math.sqrt(dx * dx + dy * dy)
    return dx * per, dy * per, per, margin


@inlined
def _cuts(frame: Box, segment: Segment, margin: float) -> tuple[Affine, Affine]:
    x, y, radius, _, hx, hy, hr, _ = frame
    x0, y0, _, _ = segment
    ux, uy, per, margin = _direction(segment, margin)
    along = linear((x - x0) * ux + (y - y0) * uy, ux * hx, uy * hy, 0.0, 0.0, 0.0)
    aside = (y - y0) * ux - (x - x0) * uy
    away, sway, swell = abs(aside), abs(uy) * hx + abs(ux) * hy, hr + margin
    near, far = max(away - sway, 0.0), away + sway
    longest = math.sqrt(max((radius + swell - near) * (radius + swell + near), 0.0))
    half_chord = between(0.0, longest)
    if radius - swell > far:
        shortest = math.sqrt((radius - swell - far) * (radius - swell + far))
        middle = math.sqrt((radius - away) * (radius + away))
        per_middle = 1.0 / middle
        by_radius, by_aside = radius * per_middle, aside * per_middle
        # The half chord is below its tangent: their squares differ by at most this, squared.
        twist = by_radius * sway + abs(by_aside) * swell
        sag = twist * twist / (4 * shortest)
        error = sag + margin * by_radius
        s0, s1, s2 = by_aside * uy * hx, -by_aside * ux * hy, by_radius * hr
        half_chord = narrowed(linear(middle - sag, s0, s1, s2, 0.0, error), shortest, longest)
    before = combined(per, along, -per, half_chord, 0.0)
    return before, combined(-per, along, -per, half_chord, 1.0)


@inlined
def _chord_for(cell: Box, segment: Segment, margin: float, unit: float) -> Singles:
    """The chord's direction, the centre's place along it and beside it, its length, 1 / that,
    and the radii of a cell's outer and inner disk.
    """
    x, y, radius, _, hx, hy, hr, _ = cell
    ux, uy, per, margin = _direction(segment, margin)
    u, v, length = (x - segment[0]) * unit, (y - segment[1]) * unit, unit / per
    spread = (math.sqrt(hx * hx + hy * hy) + hr + margin) * unit
    spread += SINGLE_ROUNDING * (abs(u) + abs(v) + length + radius * unit + 4.0)
    along, aside = np.float32(u * ux + v * uy), np.float32(v * ux - u * uy)
    chord = np.float32(ux), np.float32(uy), along, aside, np.float32(length), np.float32(per / unit)
    return (*chord, np.float32(radius * unit + spread), np.float32(radius * unit - spread))


@inlined
def _placed(at: Singles, chord: Singles, way: int) -> Singles:
    """A cell's centre, along and beside the chord, and its radius."""
    ux, uy, along, aside, _, _, outer, inner, _, _ = chord
    radius = greater(at[2] + (outer if way > 0 else inner), ZERO)
    return along + at[0] * ux + at[1] * uy, aside + at[1] * ux - at[0] * uy, radius


@inlined
def _overlap(at: Singles, chord: Singles, way: int) -> Lanes:
    along, aside, radius = _placed(at, chord, way)
    beyond = along - lesser(greater(along, ZERO), chord[4])
    return radius * radius - (aside * aside + beyond * beyond)


@inlined
def _fraction(at: Singles, chord: Singles, way: int) -> Lanes:
    along, aside, radius = _placed(at, chord, way)
    half = root(greater(radius * radius - aside * aside, ZERO))
    return greater(lesser(along + half, chord[4]) - greater(along - half, ZERO), ZERO) * chord[5]


DISKS = Boxes(
    _root,
    lambda at, _: Disk(*at[:3]),
    _tightened,
    unchanged,
    _depths,
    _holds,
    _cuts,
    Cells(_chord_for, _overlap, _fraction),
)
