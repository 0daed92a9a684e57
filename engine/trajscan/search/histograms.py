"""Histograms over how far a region must grow to take in each owner."""

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined
from trajscan.scores.objective import Objective, phi_above
from trajscan.shapes import Geometry

RIVAL = 0.75
"""A step of the polish reports the trials that score at least this share of its best so far."""


@inlined
def is_last_of_owner(owners: Ints, members: Ints, place: int) -> bool:
    after = np.uint64(min(place + 1, len(members) - 1))
    differs = owners[np.uint64(members[after])] != owners[np.uint64(members[np.uint64(place)])]
    return bool(differs | (place + 1 == len(members)))


@inlined
def bin_of(steps: float, size: int) -> np.int32:
    """The first bin takes all that is nearer, and the last all that is further."""
    return np.int32(np.ceil(min(max(steps, 0.0), size - 1.0)))


@inlined
def add_owner(histograms: Floats, bins: NDArray[np.int32], r: float, b: float) -> None:
    for i in range(len(histograms)):
        histograms[i, np.uint32(bins[i]), 0] += r
        histograms[i, np.uint32(bins[i]), 1] += b


@inlined
def note_trial(trials: Floats, place: int, region: Geometry, score: float) -> None:
    for i, number in enumerate(region):
        trials[place, i] = number
    trials[place, -1] = score


@inlined
def best_cut(
    histogram: Floats, base: Floats, first: int, last: int, objective: Objective, to_beat: float
) -> tuple[float, int]:
    """The best score of bins 0 to k, for k from `first` to `last`, and that k, or else -1."""
    r, b, cut = base[0], base[1], -1
    for k in range(last + 1):
        r, b = r + histogram[k, 0], b + histogram[k, 1]
        if k >= first and (k == first or histogram[k, 0] != 0.0 or histogram[k, 1] != 0.0):
            score = phi_above(objective, r, b, to_beat)
            if score > to_beat * (1 + 1e-12):
                to_beat, cut = score, k
    return to_beat, cut
