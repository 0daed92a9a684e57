"""Which names the map shows, so that they suit the zoom and none covers another."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

import trajscan
from trajscan_app.dashboard.map.frame import Floats, Frame, View
from trajscan_app.dashboard.map.land import haze_radii

_ISOLATION_PIXELS = 80
_SMALL_TOWN, _WIDE_PIXEL_METRES = 100_000, 20_000
_LETTER_PIXELS, _LINE_PIXELS = 7, 20
_MOST_TRIED = 400


@dataclass(frozen=True, eq=False)
class Names:
    """Texts at points of the map, the most important first."""

    points: Floats
    texts: NDArray[np.str_]

    def __getitem__(self, which: NDArray[np.bool_] | NDArray[np.int64]) -> "Names":
        return Names(self.points[which], self.texts[which])

    def legible(self, view: View) -> "Names":
        """Those in view that overlap no earlier one."""
        low, high = view[:2], view[2:4]
        seen = np.flatnonzero(((self.points >= low) & (self.points <= high)).all(axis=1))
        kept: list[int] = []
        widths = np.char.str_len(self.texts) * _LETTER_PIXELS + _LINE_PIXELS
        for each in seen[:_MOST_TRIED]:
            across, upward = np.abs(self.points[kept] - self.points[each]).T / view.pixel
            if not np.any((across < (widths[kept] + widths[each]) / 2) & (upward < _LINE_PIXELS)):
                kept.append(each)
        return self[np.array(kept, dtype=np.int64)]


NO_NAMES = Names(np.empty((0, 2)), np.empty(0, dtype=str))


def towns_in(frame: Frame, view: View) -> Names:
    """A town is named once the next larger one is far enough away on the screen."""
    if frame.plane is None or frame.mercator:  # Street tiles have names of their own.
        return NO_NAMES
    towns, isolation, population = _towns(frame)
    pixel = np.nan_to_num(frame.ground_size(view), nan=view.pixel)
    # On a map of half the world, every remote island would be named.
    known = population >= _SMALL_TOWN if view.pixel > _WIDE_PIXEL_METRES else True
    return towns[(isolation > _ISOLATION_PIXELS * max(pixel, view.pixel)) & known].legible(view)


@lru_cache(maxsize=4)
def _towns(frame: Frame) -> tuple[Names, Floats, Floats]:
    table = trajscan.places()
    points = frame.from_degrees(table[["lon", "lat"]].to_numpy())
    offsets = points - frame.from_plane(np.array([frame.middle]))
    on_land = np.hypot(*offsets.T) < np.mean(haze_radii(frame))
    towns = Names(points, table["name"].to_numpy(dtype=str))[on_land]
    isolation, population = table.loc[on_land, ["isolation", "population"]].to_numpy(float).T
    return towns, isolation, population
