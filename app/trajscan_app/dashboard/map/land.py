"""Bundled land and borders, cut and simplified for a view."""

import numpy as np

import trajscan
from trajscan_app.dashboard.map.frame import Bounds, Floats, Frame, View

_SURROUND = 1.0
"""Land is cut this many views beyond each edge, so that a pan needs no new cut."""
_GRID = 13


def serves(cut_for: View, view: View) -> bool:
    """Whether land cut for one view is wide and fine enough for another."""
    left, bottom, right, top = _surround(cut_for)
    inside = left <= view.left and view.right <= right and bottom <= view.bottom and view.top <= top
    return inside and view.pixel > cut_for.pixel / 2.5


def land_around(frame: Frame, view: View) -> Floats:
    """Rings on the map, with a row of NaN after each."""
    if frame.plane is None:
        return np.empty((0, 2))
    left, bottom, right, top = _surround(view)
    x, y = np.meshgrid(np.linspace(left, right, _GRID), np.linspace(bottom, top, _GRID))
    around = frame.to_degrees(np.column_stack([x.ravel(), y.ravel()]))
    rings = trajscan.land(around, frame.middle_degrees, 0.6 * view.pixel / 111_000)
    if not rings:
        return np.empty((0, 2))
    points = frame.from_degrees(np.concatenate(rings))
    on_map = np.isfinite(points).all(axis=1)
    gaps = np.cumsum(on_map)[np.cumsum([len(ring) for ring in rings[:-1]], dtype=int) - 1]
    return np.insert(points[on_map], gaps, np.nan, axis=0)


def _surround(view: View) -> Bounds:
    across, upward = _SURROUND * (view.right - view.left), _SURROUND * (view.top - view.bottom)
    return view.left - across, view.bottom - upward, view.right + across, view.top + upward
