"""Coresets that keep waypoints in their order."""

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.lengths import Length
from trajscan.coresets.base import Coreset, Polylines, collect, positive
from trajscan.data.trajectories import Trajectories
from trajscan.shapes.geometry import squared_distance_to_origin


def all_waypoints(tracks: Trajectories, *, which: ArrayLike | None = None) -> Coreset:
    """All Waypoints. Exact for halfplanes; other shapes can fit between two waypoints."""
    return collect(_copy, tracks, which)


def douglas_peucker(
    tracks: Trajectories, alpha: Length, *, which: ArrayLike | None = None
) -> Coreset:
    """Douglas-Peucker with tolerance α. An α-approximation for halfplanes."""
    return collect(_douglas_peucker, tracks, which, positive(alpha))


def _copy(paths: Polylines, points: Floats, offsets: Ints) -> None:
    sizes = paths.stops - paths.starts
    offsets[1:] = np.cumsum(sizes)
    source = np.arange(offsets[-1]) + np.repeat(paths.starts - offsets[:-1], sizes)
    points[: offsets[-1]] = np.column_stack([paths.x[source], paths.y[source]])


@kernel
def _douglas_peucker(paths: Polylines, points: Floats, offsets: Ints, alpha: float) -> None:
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
