"""Coresets that keep waypoints in their order."""

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.lengths import Length
from trajscan.coresets.base import Coreset, Polylines, collect, positions, positive
from trajscan.data.trajectories import Trajectories
from trajscan.data.waypoints import offsets_from, runs
from trajscan.shapes.segments import squared_distance_to_origin


def all_waypoints(tracks: Trajectories, *, which: ArrayLike | None = None) -> Coreset:
    """All Waypoints. It is exact for halfplanes; other shapes can fit between two waypoints.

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
    >>> coresets.all_waypoints(corner).sizes.tolist()
    [4]
    """
    chosen = positions(tracks, which)
    rows = runs(tracks.offsets[chosen], tracks.sizes[chosen])
    points = np.column_stack([tracks.x[rows], tracks.y[rows]])
    return Coreset(points, offsets_from(tracks.sizes[chosen]))


def douglas_peucker(
    tracks: Trajectories, alpha: Length, *, which: ArrayLike | None = None
) -> Coreset:
    """Douglas-Peucker: the waypoints of a line simplified with tolerance α.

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
    >>> coresets.douglas_peucker(corner, 1)[0].tolist()
    [[0.0, 1.0], [8.0, 1.0], [8.0, 9.0]]
    """
    return collect(_douglas_peucker, tracks, which, positive(alpha))


@kernel
def _douglas_peucker(paths: Polylines, points: Floats, offsets: Ints, alpha: float) -> None:
    """Keep waypoints, in order, so that none is more than `alpha` from the simplified line.

    Fills `points` and `offsets` for `paths`, as `collect` describes.
    """
    x, y = paths.x, paths.y
    waiting = np.empty(len(points), np.int64)
    count = 0
    for track in range(len(paths.starts)):
        anchor, top = paths.starts[track], -1
        while anchor < paths.stops[track]:
            points[count, 0], points[count, 1] = x[anchor], y[anchor]
            count += 1
            if not paths.linked[anchor]:
                anchor += 1
                continue
            if top < 0:
                top, waiting[0] = 0, anchor
                while paths.linked[waiting[0]]:
                    waiting[0] += 1
            while True:
                end, worst, worst_error = waiting[top], -1, alpha * alpha
                for p in range(anchor + 1, end):
                    error = squared_distance_to_origin(
                        x[anchor] - x[p], y[anchor] - y[p], x[end] - x[p], y[end] - y[p]
                    )
                    if error > worst_error:
                        worst, worst_error = p, error
                if worst < 0:
                    break
                top += 1
                waiting[top] = worst
            anchor, top = end, top - 1
        offsets[track + 1] = count
