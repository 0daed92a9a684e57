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
    """Convex Hull: the corners of each trajectory's hull. It is exact for halfplanes.

    Parameters
    ----------
    tracks : Trajectories
    which : array_like of int, optional
        Positions in `tracks.ids`. By default, all.

    Returns
    -------
    Coreset

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coresets.convex_hull(corner)[0].tolist()
    [[0.0, 1.0], [8.0, 1.0], [8.0, 9.0]]
    """
    return collect(_hulls, tracks, which, 0.0, False)


def approx_hull(tracks: Trajectories, alpha: Length, *, which: ArrayLike | None = None) -> Coreset:
    """Approx Hull: enough corners of the hull that no waypoint is more than α outside them.

    It is an α-approximation for halfplanes.

    Parameters
    ----------
    tracks : Trajectories
    alpha : float or str
        The error α: a length in the plane's units, or text such as ``"50m"``.
    which : array_like of int, optional
        Positions in `tracks.ids`. By default, all.

    Returns
    -------
    Coreset

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coresets.approx_hull(corner, 6)[0].tolist()
    [[8.0, 9.0], [0.0, 1.0]]
    """
    return collect(_hulls, tracks, which, positive(alpha), False)


def lifted_hull(tracks: Trajectories, *, which: ArrayLike | None = None) -> Coreset:
    """Lifting and Convex Hull: the corners of the hull of the waypoints as (x, y, x² + y²).

    The paraboloid is strictly convex, so these are the distinct waypoints. They meet each disk
    that the waypoints meet, but miss one that holds only the middle of a segment.

    Parameters
    ----------
    tracks : Trajectories
    which : array_like of int, optional
        Positions in `tracks.ids`. By default, all.

    Returns
    -------
    Coreset

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coresets.lifted_hull(corner).sizes.tolist()
    [4]
    """
    return collect(_hulls, tracks, which, 0.0, True)


@kernel
def _hulls(paths: Polylines, points: Floats, offsets: Ints, tolerance: float, lifted: bool) -> None:
    """Keep each trajectory's hull, true to `tolerance`, or if `lifted` its distinct waypoints.

    Fills `points` and `offsets` for `paths`, as `collect` describes.
    """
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
