"""The steps between positions, by which a choice of id or order is judged.

A position is a complex number here, x + iy, so that a step's length is `abs` of a difference.
"""

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints

Places = NDArray[np.complex128]

MOST_TIES = 0.1
"""A number that stands still along more of the steps than this does not order the points."""
_JUMP = 5
"""A step this many times the usual one does not look like part of the same journey."""


def lengths(places: Places, tracks: Ints, key: Floats | None = None) -> Floats:
    """The steps within tracks, with each track's points in order of `key`, or else as they come."""
    order = np.argsort(tracks, kind="stable") if key is None else np.lexsort((key, tracks))
    return np.asarray(np.abs(np.diff(places[order]))[np.diff(tracks[order]) == 0])


def separation(places: Places, tracks: Ints, labels: Ints) -> float:
    """How many times as far tracks move where the label changes as between points that share it.

    It is 0 unless that makes jumps of them. The points are in their order along each track.
    """
    changes = (np.diff(tracks) == 0) & (np.diff(labels) != 0)
    within = lengths(places, tracks * (labels.max(initial=0) + 2) + labels + 1)
    if not changes.any() or 2 * len(within) < len(places) or not within.any():
        return 0.0
    ratio = float(np.abs(np.diff(places))[changes].mean() / within.mean())
    return ratio if ratio >= _JUMP else 0.0


def tied_share(tracks: Ints, key: Floats) -> float:
    """The share of steps along which `key` stands still, once points are in its order."""
    order = np.lexsort((key, tracks))
    within = np.diff(tracks[order]) == 0
    return float(np.mean(np.diff(key[order])[within] == 0)) if within.any() else 1.0
