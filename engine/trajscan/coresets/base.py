"""What the coresets share: their result, their checks and the call of their kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.lengths import Length, parse_length
from trajscan.data.trajectories import Trajectories
from trajscan.errors import TrajscanError

MOST_POINTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Coreset:
    """A few points for each trajectory. ``coreset[i]`` gives those of the i-th that was asked for.

    Attributes
    ----------
    points : ndarray of shape (n, 2)
        The x and y of all points, in the plane.
    offsets : ndarray of int
        Trajectory `i` has ``points[offsets[i]:offsets[i + 1]]``.
    sizes : ndarray of int
        How many points each trajectory has: the paper's k.

    Examples
    --------
    >>> import pandas as pd
    >>> from trajscan import coresets, read
    >>> corner = read(pd.DataFrame({"id": 1, "x": [0, 4, 8, 8], "y": [1, 1, 1, 9]}), crs="planar")
    >>> coreset = coresets.even(corner, 4)
    >>> len(coreset), coreset[0].shape
    (1, (4, 2))
    """

    points: Floats
    offsets: Ints

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Floats:
        index = range(len(self))[index]
        return self.points[self.offsets[index] : self.offsets[index + 1]]

    @property
    def sizes(self) -> Ints:
        """The paper's k for each trajectory."""
        return np.diff(self.offsets)


class Polylines(NamedTuple):
    """Some trajectories, in a form that kernels take."""

    x: Floats
    y: Floats
    linked: Flags
    starts: Ints
    stops: Ints


def positions(tracks: Trajectories, which: ArrayLike | None) -> Ints:
    if not isinstance(tracks, Trajectories):
        raise TrajscanError(
            f"A coreset needs trajectories from trajscan.read, not a {type(tracks).__name__}."
        )
    return np.arange(len(tracks)) if which is None else tracks.positions(which)


def positive(length: Length, name: str = "alpha (α)") -> float:
    value = parse_length(length, name)
    if not value > 0:
        raise TrajscanError(f"A coreset's {name} must be above 0, such as 50m, not {length!r}.")
    return value


def check_size(points: float) -> None:
    if points > MOST_POINTS:
        raise TrajscanError(
            f"These coresets could need {points:.2g} points, and the limit is {MOST_POINTS:,}. "
            "Raise alpha (α), or take fewer trajectories with a larger eps (ε)."
        )


def collect(
    fill: Callable[..., None],
    tracks: Trajectories,
    which: ArrayLike | None,
    *settings: object,
    per_waypoint: float = 1.0,
    per_length: float = 0.0,
) -> Coreset:
    """Run a coreset's kernel, `fill(paths, points, offsets, *settings)`, on the chosen tracks.

    The kernel writes rows of x and y into `points`, and sets `offsets[i + 1]` to the end of the
    rows of trajectory `i`. It gets `per_waypoint` rows for each waypoint, and `per_length` for
    each unit of length.
    """
    chosen = positions(tracks, which)
    starts, stops = tracks.offsets[chosen], tracks.offsets[chosen + 1]
    along = per_length * float(tracks.lengths[chosen].sum())
    check_size(along)
    points = np.empty((int(per_waypoint * (stops - starts).sum() + along) + 1, 2))
    offsets = np.zeros(len(chosen) + 1, np.int64)
    fill(Polylines(tracks.x, tracks.y, tracks.linked, starts, stops), points, offsets, *settings)
    return Coreset(points[: offsets[-1]].copy(), offsets)
