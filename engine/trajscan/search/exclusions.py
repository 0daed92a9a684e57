"""What a region must keep clear of: those found before it, and the outside of `within`."""

import math
from collections.abc import Sequence

import numpy as np

from trajscan._core.arrays import Bounds, Floats
from trajscan._core.jit import inlined, kernel
from trajscan.shapes import Geometry, Region
from trajscan.times.windows import Window

RANK = -1
"""The column that says which region a row comes from."""
FENCE = -1_000_000
"""The rank of a box that regions must stay inside."""


def exclusions_for(
    regions: Sequence[Region],
    bounds: Bounds,
    fence: Bounds | None,
    *,
    first_rank: int = 0,
    window: Window | None = None,
) -> Floats:
    """The fence and each region's `exclusion_rows`, with their RANK.

    Ranks below 0 bind every lane of a test, and the others only its observed lanes. A region
    excludes nothing from a `window` that its own does not overlap.
    """
    xmin, ymin, xmax, ymax = bounds
    margin = 1e-6 * max(xmax - xmin, ymax - ymin)
    frame = xmin - margin, ymin - margin, xmax + margin, ymax + margin
    rows: list[tuple[Sequence[float], int]] = [(fence, FENCE)] if fence else []
    for rank, region in enumerate(regions, first_rank):
        if not (window and region.window) or window.overlaps(region.window):
            rows += [(row, rank) for row in region.exclusion_rows(frame)]
    table = np.zeros((len(rows), 1 + max((len(row) for row, _ in rows), default=0)))
    for line, (row, rank) in zip(table, rows, strict=True):
        line[: len(row)], line[RANK] = row, rank
    return table


@inlined
def _gap(region: Geometry, row: Floats) -> float:
    """How far a region can grow before it meets one exclusion."""
    if row[RANK] != FENCE:
        return region.gap(row)
    margin = _margin(region, row)
    if margin <= 0.0:
        return margin
    # An ellipse's tips move further than it grows, so it has less room than its margin.
    beyond = -_margin(region.grown(margin), row)
    return margin * margin / (margin + beyond) if beyond > 1e-4 * margin else margin


@inlined
def _margin(region: Geometry, row: Floats) -> float:
    """The distance from a region to the nearest side of a fence."""
    left, bottom, right, top = region.box()
    return float(min(left - row[0], bottom - row[1], row[2] - right, row[3] - top))


@kernel
def clearance(region: Geometry, avoid: Floats) -> float:
    """How far a region can grow before it meets any of the exclusions."""
    least = math.inf
    for i in range(len(avoid)):
        least = min(least, _gap(region, avoid[i]))
    return least


@inlined
def first_conflict(region: Geometry, avoid: Floats) -> float:
    """The lowest rank among the exclusions that a region meets, or infinity."""
    for i in range(len(avoid)):
        if _gap(region, avoid[i]) <= 0.0:
            return float(avoid[i, RANK])
    return math.inf
