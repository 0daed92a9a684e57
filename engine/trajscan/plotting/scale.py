"""The length of a still map's scale bar."""

import math

import numpy as np
import pyproj

from trajscan._core.arrays import Bounds
from trajscan._core.lengths import round_down
from trajscan.data.projection import WGS84, transform
from trajscan.data.trajectories import Trajectories


def scale_bar(
    tracks: Trajectories, window: Bounds, pixel: float, longest: float
) -> tuple[float, str] | None:
    """The pixels and the caption of a round length on the ground, at the middle of the window.

    It has at most `longest` pixels. None if the middle is off the Earth.
    """
    ground = pixel
    if tracks.plane is not None:
        x, y = (window[0] + window[2]) / 2, (window[1] + window[3]) / 2
        lon, lat = transform(np.array([x, x + pixel]), np.array([y, y]), tracks.plane, WGS84)
        ground = pyproj.Geod(ellps="WGS84").line_length(lon, lat)
    if not 0 < ground < math.inf:
        return None
    length = round_down(longest * ground)
    if tracks.plane is None and not tracks.source.curated:  # Every sample is in metres.
        return length / ground, f"{length:,.10g} units"
    return length / ground, f"{length / 1000:,.10g} km" if length >= 1000 else f"{length:g} m"
