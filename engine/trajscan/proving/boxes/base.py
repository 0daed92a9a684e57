"""What a shape must provide to be proved.

A region is a point of four numbers, not all of which need be used, and a box is a set of regions.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Bounds
from trajscan._core.jit import inlined
from trajscan.options.table import Settings
from trajscan.proving.affine import Affine
from trajscan.proving.lanes import Lanes
from trajscan.shapes import Region

Four = tuple[float, float, float, float]
Box = tuple[float, float, float, float, float, float, float, float]
"""The four numbers of the region in the middle, then how far each may be from that."""
Segment = Four
"""x0, y0, x1, y1."""
Depths = tuple[float, float, float]
"""A segment's depth in the regions of a box: at least, in the middle one, and at most."""


class Limits(NamedTuple):
    fence: Bounds
    """Regions lie within it. For halfplanes it is the data's box."""
    max_side: float
    rounding: float
    """A length that covers the rounding of any depth, here and where regions are scored."""


Singles = tuple[Any, ...]
"""Numbers in single precision, which a plain float would widen."""
ZERO, ONE = np.float32(0), np.float32(1)
SINGLE_ROUNDING = 2e-6
"""Of the lengths in a sum in single precision: some tens of units in its last place."""


class Cells(NamedTuple):
    """Inlined functions that measure a chord against many cells of one box, in single precision."""

    chord_for: Callable[[Box, Segment, float, float], Singles]
    """From the middle cell, a chord, its margin and a scale: up to ten numbers for the next two."""
    overlap: Callable[[Singles, Singles, int], Lanes]
    """From the cells' offsets, those numbers, and 1 or -1: for each, a number above 0 if the chord
    meets a region around all of the cell's (1), or one within them all (-1)."""
    fraction: Callable[[Singles, Singles, int], Lanes]
    """From the same: the fraction of the chord that is in that region."""


class Boxes(NamedTuple):
    """The functions from `tightened` on are inlined in kernels."""

    root: Callable[[Bounds, Settings], tuple[Box, Four, Bounds]]
    """From the data's box: a box with a match for every allowed region that meets the data, how far
    an edge moves for a unit of each number, and the fence."""
    region: Callable[[Four, Limits], Region]
    tightened: Callable[[Box, Limits], Box]
    """Without regions that break the limits. If none is left, a half-width is negative."""
    frame: Callable[[Box, Limits], Box]
    """Eight numbers that the next three take, worked out once for a box."""
    depths: Callable[[Box, Segment], Depths]
    """A path that stays within d of the segment, from end to end, touches every region if the least
    depth is above d, and none if the most is below -d."""
    holds: Callable[[Box, Segment, float], bool]
    """Whether every region surely holds all that is within a margin of the segment."""
    cuts: Callable[[Box, Segment, float], tuple[Affine, Affine]]
    """The fractions of a segment before it enters and after it leaves, if the edge may be off by a
    margin. Either may be negative, and they add up to 1 or more if it misses."""
    cells: Cells | None = None
    """Worth having where a region has three numbers or more."""


@inlined
def box_between(lows: Four, highs: Four) -> Box:
    (a, b, c, d), (e, f, g, h) = lows, highs
    m0, m1, m2, m3 = (a + e) / 2, (b + f) / 2, (c + g) / 2, (d + h) / 2
    return (m0, m1, m2, m3, (e - a) / 2, (f - b) / 2, (g - c) / 2, (h - d) / 2)


@inlined
def unchanged(box: Box, _limits: Limits) -> Box:
    return box


@inlined
def is_empty(box: Box) -> bool:
    return min(min(box[4], box[5]), min(box[6], box[7])) < 0.0


@inlined
def widest_of(box: Box, scales: Four) -> tuple[int, float]:
    """The number along which a box is halved, and its half-width times its scale."""
    axis, widest = 0, 0.0
    for i in range(4):
        if box[4 + i] * scales[i] > widest:
            axis, widest = i, box[4 + i] * scales[i]
    return axis, widest
