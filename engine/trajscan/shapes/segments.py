"""Arithmetic on segments that the shapes share. A point is a segment whose ends coincide."""

import math

from trajscan._core.jit import inlined

Span = tuple[float, float]
"""The fractions along a segment at which it enters and leaves. A miss has enter > leave."""


@inlined
def slab_span(low: float, high: float, start: float, end: float) -> Span:
    """Where a value that runs from `start` to `end` lies between `low` and `high`."""
    least, most = min(start, end), max(start, end)
    if most < low or least > high or low > high:
        return 1.0, 0.0
    if least >= low and most <= high:
        return 0.0, 1.0
    at_low, at_high = (low - start) / (end - start), (high - start) / (end - start)
    return max(0.0, min(at_low, at_high)), min(1.0, max(at_low, at_high))


@inlined
def squared_distance_to_origin(x0: float, y0: float, x1: float, y1: float) -> float:
    """The square of the distance from (0, 0) to the nearest point of a segment."""
    dx, dy = x1 - x0, y1 - y0
    to_ends = min(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1)
    passes = (x0 * dx + y0 * dy < 0.0) & (x1 * dx + y1 * dy > 0.0)
    cross = x0 * dy - y0 * dx
    return min(to_ends, cross * cross / (dx * dx + dy * dy) if passes else math.inf)
