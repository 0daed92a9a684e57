"""Bundled land and borders, cut and simplified for a view."""

from functools import lru_cache

import numpy as np
import pyproj

import trajscan
from trajscan_app.dashboard.map.frame import Bounds, Floats, Frame, View

_SURROUND = 1.0
"""Land is cut this many views beyond each edge, so that a pan needs no new cut."""
_GRID = 13
_WHOLE_EARTH = np.array([[-179.0, -90.0], [179.0, 90.0]])
_HAZE_METRES = (8.5e6, 12e6)
"""Land fades out between these distances from the data, before `trajscan.land` ends."""


def serves(cut_for: View, view: View) -> bool:
    """Whether land cut for one view is wide and fine enough for another."""
    left, bottom, right, top = surround(cut_for)
    inside = left <= view.left and view.right <= right and bottom <= view.bottom and view.top <= top
    return inside and view.pixel > cut_for.pixel / 2.5


@lru_cache(maxsize=16)  # Visitors tend to open on the same view.
def land_around(frame: Frame, view: View) -> Floats:
    """Rings on the map, with a row of NaN after each."""
    if frame.plane is None:
        return np.empty((0, 2))
    left, bottom, right, top = surround(view)
    x, y = np.meshgrid(np.linspace(left, right, _GRID), np.linspace(bottom, top, _GRID))
    around = frame.to_degrees(np.column_stack([x.ravel(), y.ravel()]))
    if not np.isfinite(around).all() or right - left > 2 * _HAZE_METRES[1]:
        around = np.add(_WHOLE_EARTH, (frame.middle_degrees[0], 0))
    rings = trajscan.land(around, frame.middle_degrees, 0.6 * view.pixel / 111_000)
    if not rings:
        return np.empty((0, 2))
    points = frame.from_degrees(np.concatenate(rings))
    on_map = np.isfinite(points).all(axis=1)
    gaps = np.cumsum(on_map)[np.cumsum([len(ring) for ring in rings[:-1]], dtype=int) - 1]
    return np.insert(points[on_map], gaps, np.nan, axis=0)


def haze_radii(frame: Frame) -> tuple[float, float]:
    """How far from the data's middle, on the map, the land begins to fade and where it is gone."""
    bearings = np.arange(0.0, 360.0, 10.0)
    lon, lat = (np.full_like(bearings, each) for each in frame.middle_degrees)
    rim = pyproj.Geod(ellps="WGS84").fwd(lon, lat, bearings, np.full_like(lon, _HAZE_METRES[1]))
    offsets = frame.from_degrees(np.column_stack(rim[:2])) - frame.from_plane(
        np.array([frame.middle])
    )
    # A projection that is not centred on the data may fold the rim back, or not reach it at all.
    distances = np.nan_to_num(np.hypot(*offsets.T), nan=np.inf, posinf=np.inf)
    outer = float(np.clip(distances.min(), _HAZE_METRES[0], 2 * _HAZE_METRES[1]))
    return outer * _HAZE_METRES[0] / _HAZE_METRES[1], outer


def surround(view: View) -> Bounds:
    across, upward = _SURROUND * (view.right - view.left), _SURROUND * (view.top - view.bottom)
    return view.left - across, view.bottom - upward, view.right + across, view.top + upward
