"""An order of trajectories in which neighbours on the map are neighbours in memory."""

import numpy as np

from trajscan._core.arrays import Ints
from trajscan._core.kept import kept
from trajscan.data.trajectories import TrajectorySet

_FEWEST_TO_ORDER = 20_000
_BITS_A_SIDE = 4


def in_map_order(tracks: TrajectorySet, chosen: Ints) -> Ints:
    """Places in `chosen`, along a Z-order curve of the trajectories' boxes, if they are many."""
    if len(chosen) < _FEWEST_TO_ORDER:
        return np.arange(len(chosen))
    codes = kept(tracks, ("z-order",), lambda: _codes(tracks))
    return np.argsort(codes[chosen], kind="stable")


def _codes(tracks: TrajectorySet) -> np.ndarray:
    corner, steps = np.tile(tracks.core_bounds[:2], 2), 2**_BITS_A_SIDE
    sides = (tracks.outlines.boxes - corner) * (steps / tracks.extent)
    sides = sides.clip(0, steps - 1).astype(np.uint8)
    spread = sum((np.arange(steps, dtype=np.uint16) >> i & 1) << 4 * i for i in range(_BITS_A_SIDE))
    return np.asarray(sum(np.take(spread, sides[:, i]) << i for i in range(4)), np.uint16)
