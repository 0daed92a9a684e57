"""A segment against a region. Exact scoring and polishing both rest on these functions.

A region is a shape code and four numbers (see `Region.encoded`). Regions are closed sets, and a
point is a segment whose ends coincide.
"""

import math

from trajscan._core.jit import inlined

DISK, RECTANGLE, HALFPLANE = 0, 1, 2

Encoded = tuple[int, float, float, float, float]


@inlined
def depth(region: Encoded, x0: float, y0: float, x1: float, y1: float) -> float:
    """How far the region's edge can move inward and still touch the segment.

    Negative when the segment is outside: the edge must then move outward by that much.
    """
    shape, a, b, c, d = region
    if shape == DISK:
        return c - math.sqrt(squared_distance_to_origin(x0 - a, y0 - b, x1 - a, y1 - b))
    if shape == RECTANGLE:
        return _rectangle_depth(a, b, c, d, x0, y0, x1, y1)
    return max(a * x0 + b * y0, a * x1 + b * y1) - c


@inlined
def span(region: Encoded, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    """The fractions along the segment at which it enters and leaves. Misses have enter > leave."""
    shape, a, b, c, d = region
    if shape == DISK:
        return _disk_span(c, x0 - a, y0 - b, x1 - a, y1 - b)
    if shape == RECTANGLE:
        enter_x, leave_x = slab_span(a, c, x0, x1)
        enter_y, leave_y = slab_span(b, d, y0, y1)
        return max(enter_x, enter_y), min(leave_x, leave_y)
    return slab_span(c, math.inf, a * x0 + b * y0, a * x1 + b * y1)


@inlined
def slab_span(low: float, high: float, start: float, end: float) -> tuple[float, float]:
    """`span` in one dimension."""
    least, most = min(start, end), max(start, end)
    if most < low or least > high or low > high:
        return 1.0, 0.0
    if least >= low and most <= high:
        return 0.0, 1.0
    at_low, at_high = (low - start) / (end - start), (high - start) / (end - start)
    return max(0.0, min(at_low, at_high)), min(1.0, max(at_low, at_high))


@inlined
def squared_distance_to_origin(x0: float, y0: float, x1: float, y1: float) -> float:
    dx, dy = x1 - x0, y1 - y0
    cross = x0 * dy - y0 * dx
    to_line, to_ends = (
        cross * cross / (dx * dx + dy * dy),
        min(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1),
    )
    passes = (x0 * dx + y0 * dy < 0.0) & (x1 * dx + y1 * dy > 0.0)
    return min(to_ends, to_line if passes else math.inf)


@inlined
def _disk_span(radius: float, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    limit = radius * radius
    if radius < 0.0 or squared_distance_to_origin(x0, y0, x1, y1) > limit:
        return 1.0, 0.0
    if max(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1) <= limit:
        return 0.0, 1.0
    dx, dy = x1 - x0, y1 - y0
    squared_length = dx * dx + dy * dy
    cross = x0 * dy - y0 * dx
    middle = -(x0 * dx + y0 * dy)
    half = math.sqrt(max(0.0, limit * squared_length - cross * cross))
    return max(0.0, (middle - half) / squared_length), min(1.0, (middle + half) / squared_length)


@inlined
def _rectangle_depth(
    xmin: float, ymin: float, xmax: float, ymax: float, x0: float, y0: float, x1: float, y1: float
) -> float:
    # Separating axes: x, y, and the segment's normal.
    across = min(max(x0, x1) - xmin, xmax - min(x0, x1), 0.5 * (xmax - xmin))
    upward = min(max(y0, y1) - ymin, ymax - min(y0, y1), 0.5 * (ymax - ymin))
    dx, dy = x1 - x0, y1 - y0
    if dx == 0.0 or dy == 0.0:
        return min(across, upward)
    left, right = dy * (xmin - x0), dy * (xmax - x0)
    bottom, top = dx * (y0 - ymin), dx * (y0 - ymax)
    ahead = max(left, right) + max(bottom, top)
    behind = min(left, right) + min(bottom, top)
    return min(across, upward, min(ahead, -behind) / (abs(dx) + abs(dy)))


@inlined
def box_around(region: Encoded) -> tuple[float, float, float, float]:
    shape, a, b, c, d = region
    if shape == DISK:
        return a - c, b - c, a + c, b + c
    return (a, b, c, d) if shape == RECTANGLE else (-math.inf, -math.inf, math.inf, math.inf)


@inlined
def grown(region: Encoded, distance: float) -> Encoded:
    """The region with its edge moved outward. It may turn inside out, and is then empty."""
    shape, a, b, c, d = region
    if shape == DISK:
        return shape, a, b, c + distance, d
    if shape == RECTANGLE:
        return shape, a - distance, b - distance, c + distance, d + distance
    return shape, a, b, c - distance, d
