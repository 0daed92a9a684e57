"""Coresets from convex hulls."""

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.lengths import Length
from trajscan.coresets.base import Coreset, Polylines, collect, positive
from trajscan.coresets.convex import keep_distinct, keep_kernel
from trajscan.data.trajectories import Trajectories


def convex_hull(tracks: Trajectories, *, which: ArrayLike | None = None) -> Coreset:
    """Convex Hull: its corners. Exact for halfplanes."""
    return collect(_hulls, tracks, which, 0.0, False)


def approx_hull(tracks: Trajectories, alpha: Length, *, which: ArrayLike | None = None) -> Coreset:
    """Approx Hull: corners that leave no waypoint α outside. An α-approximation for halfplanes."""
    return collect(_hulls, tracks, which, positive(alpha), False)


def lifted_hull(tracks: Trajectories, *, which: ArrayLike | None = None) -> Coreset:
    """Lifting and Convex Hull: the corners of the hull of the waypoints as (x, y, x² + y²).

    The paraboloid is strictly convex, so these are the distinct waypoints. They meet each disk
    that the waypoints meet, but miss one that holds only the middle of a segment.
    """
    return collect(_hulls, tracks, which, 0.0, True)


@kernel
def _hulls(paths: Polylines, points: Floats, offsets: Ints, tolerance: float, lifted: bool) -> None:
    for track in range(len(paths.starts)):
        start, size = paths.starts[track], paths.stops[track] - paths.starts[track]
        rows = points[offsets[track] : offsets[track] + size]
        for i in range(size):
            rows[i, 0], rows[i, 1] = paths.x[start + i], paths.y[start + i]
        if lifted:
            kept = keep_distinct(rows)
        else:
            kept = keep_kernel(rows, np.empty((2 * size, 2)), tolerance)
        offsets[track + 1] = offsets[track] + kept
