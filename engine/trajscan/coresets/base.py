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
    """Points in the plane. `coreset[i]` is those of the i-th trajectory that was asked for."""

    points: Floats
    """A row a point: x, y."""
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
    a_waypoint: float = 1.0,
    a_length: float = 0.0,
) -> Coreset:
    """Call `fill(paths, points, offsets, *settings)`, which writes the points and their offsets.

    It is given room for so many points a waypoint and so many a unit of length.
    """
    chosen = positions(tracks, which)
    starts, stops = tracks.offsets[chosen], tracks.offsets[chosen + 1]
    along = a_length * float(tracks.lengths[chosen].sum())
    check_size(along)
    points = np.empty((int(a_waypoint * (stops - starts).sum() + along) + 1, 2))
    offsets = np.zeros(len(chosen) + 1, np.int64)
    fill(Polylines(tracks.x, tracks.y, tracks.linked, starts, stops), points, offsets, *settings)
    return Coreset(points[: offsets[-1]].copy(), offsets)
