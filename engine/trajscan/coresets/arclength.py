"""Coresets that place points by arclength. Each part of a broken trajectory gets its own."""

import math

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.lengths import Length
from trajscan.coresets.base import Coreset, Polylines, collect, positions, positive
from trajscan.data.trajectories import Trajectories
from trajscan.errors import TrajscanError
from trajscan.sampling.draws import uniforms

# The chance that a random sample leaves out one of a part's stretches of length α.
_FAILURE = 0.05


def even(tracks: Trajectories, alpha: Length, *, which: ArrayLike | None = None) -> Coreset:
    """Even: ⌈L/α⌉ points, evenly spaced along a trajectory of length L.

    It is an α-approximation for every shape.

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
    >>> coresets.even(corner, 8)[0].tolist()
    [[4.0, 1.0], [8.0, 5.0]]
    """
    spacing = positive(alpha)
    return collect(_place, tracks, which, spacing, np.empty(0), per_length=1 / spacing)


def random_sample(
    tracks: Trajectories, alpha: Length, *, seed: int = 0, which: ArrayLike | None = None
) -> Coreset:
    """Random Sampling: ⌈c ln(20 c)⌉ points, uniform by arclength, where c = ⌈L/α⌉.

    With probability 0.95 or more, it is an α-approximation for every shape.

    Parameters
    ----------
    tracks : Trajectories
    alpha : float or str
        The error α: a length in the plane's units, or text such as ``"50m"``.
    seed : int, default 0
        With a trajectory's id, it decides that trajectory's random points.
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
    >>> coresets.random_sample(corner, 8).sizes.tolist()
    [8]
    """
    spacing, chosen = positive(alpha), positions(tracks, which)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise TrajscanError(f"A coreset's seed must be a whole number from 0, not {seed!r}.")
    most = 1 + math.log((1 + tracks.lengths[chosen].max(initial=0) / spacing) / _FAILURE)
    randoms = uniforms(tracks, seed, chosen)
    room = {"per_waypoint": most, "per_length": most / spacing}
    return collect(_place, tracks, chosen, spacing, randoms, **room)


@inlined
def _step(paths: Polylines, p: int) -> float:
    """The length of the segment from point `p` to the next."""
    return math.sqrt((paths.x[p + 1] - paths.x[p]) ** 2 + (paths.y[p + 1] - paths.y[p]) ** 2)


@kernel
def _place(
    paths: Polylines, points: Floats, offsets: Ints, spacing: float, randoms: Floats
) -> None:
    """Place points along each part of a trajectory, one for every `spacing` of its length.

    Fills `points` and `offsets` for `paths`, as `collect` describes. If `randoms` is not
    empty, more points are placed, at random. It holds a seed in (0, 1] for each trajectory, so that
    a trajectory's points do not depend on which others were chosen.
    """
    x, y, at_random = paths.x, paths.y, len(randoms) > 0
    count = 0
    for track in range(len(paths.starts)):
        if at_random:
            np.random.seed(int(randoms[track] * (2**32 - 1)))  # Numba's own, one a thread.
        p = paths.starts[track]
        while p < paths.stops[track]:
            last, length = p, 0.0
            while paths.linked[last]:
                length += _step(paths, last)
                last += 1
            size = max(1, math.ceil(length / spacing))
            if at_random and length > 0.0:
                size = math.ceil(size * math.log(size / _FAILURE))
            passed, fraction = 0.0, 0.0
            for i in range(size):
                if at_random:  # The least of the uniforms still to come, so no sort is needed.
                    fraction = 1 - (1 - fraction) * np.random.random() ** (1 / (size - i))
                else:
                    fraction = (i + 0.5) / size
                while p + 1 < last and passed + _step(paths, p) < fraction * length:
                    passed += _step(paths, p)
                    p += 1
                q, beyond = min(p + 1, last), fraction * length - passed
                along = min(beyond / _step(paths, p), 1.0) if beyond > 0.0 else 0.0
                points[count, 0] = x[p] + along * (x[q] - x[p])
                points[count, 1] = y[p] + along * (y[q] - y[p])
                count += 1
            p = last + 1
        offsets[track + 1] = count
