"""Regions that were found already, and that further ones must not overlap."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from trajscan._core.arrays import Bounds, Floats
from trajscan._core.jit import inlined, kernel
from trajscan.shapes.geometry import DISK, RECTANGLE, Encoded, box_around
from trajscan.shapes.regions import Halfplane, Region

RANK = 4
FENCE = -1
"""The rank of a box that regions must stay inside."""


def exclusions_for(regions: Sequence[Region], bounds: Bounds, fence: Bounds | None) -> Floats:
    """Rows of four numbers and the RANK of the region that they come from.

    Any two halfplanes meet somewhere, so one counts only within `bounds`, as the corners of that
    part. Other shapes are their own numbers.
    """
    xmin, ymin, xmax, ymax = bounds
    margin = 1e-6 * max(xmax - xmin, ymax - ymin)
    frame = xmin - margin, ymin - margin, xmax + margin, ymax + margin
    rows: list[tuple[float, ...]] = [(*fence, FENCE)] if fence else []
    for rank, region in enumerate(regions):
        if isinstance(region, Halfplane):
            corners = shapely.get_coordinates(region.to_polygon(frame))
            rows += [(x, y, 0.0, 0.0, rank) for x, y in corners]
        else:
            rows.append((*region.encoded()[1:], rank))
    return np.array(rows, dtype=np.float64).reshape(-1, 5)


@inlined
def clearance(region: Encoded, avoid: Floats, ranks: float = math.inf) -> float:
    """How far a region can grow before it meets the fence or one of the first `ranks` regions."""
    shape, a, b, c, d = region
    least = math.inf
    for i in range(len(avoid)):
        if avoid[i, RANK] == FENCE:
            left, bottom, right, top = box_around(region)
            gap = min(
                left - avoid[i, 0], bottom - avoid[i, 1], avoid[i, 2] - right, avoid[i, 3] - top
            )
        elif shape == DISK:
            gap = math.hypot(a - avoid[i, 0], b - avoid[i, 1]) - c - avoid[i, 2]
        elif shape == RECTANGLE:
            gap = max(avoid[i, 0] - c, a - avoid[i, 2], avoid[i, 1] - d, b - avoid[i, 3])
        else:
            gap = c - a * avoid[i, 0] - b * avoid[i, 1]
        if avoid[i, RANK] < ranks:
            least = min(least, gap)
    return least


@kernel
def room_to_grow(region: Encoded, avoid: Floats) -> float:
    return clearance(region, avoid)
