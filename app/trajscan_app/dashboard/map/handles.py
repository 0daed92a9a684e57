"""Handles that move and resize a region, and the keys and buttons that move the map."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import param

import trajscan
from trajscan_app.analysis.markup import asset_text
from trajscan_app.dashboard.map.frame import Floats
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.widgets.parts import Scripted


class Handles(Scripted):
    """Lies over the map. The first point moves them all."""

    points = param.List()
    drawing = param.Boolean(default=False)
    _esm = asset_text("handles.js")

    def __init__(self, on_move: Callable[[Floats, bool], None], **options: Any) -> None:
        """`on_move(points, drawn)` gets all handles, or the two ends of a stroke being drawn."""
        super().__init__(**options)
        self._on_move = on_move

    def _handle_msg(self, data: Any) -> None:
        points = np.array(data["points"], dtype=np.float64)
        if points.ndim == 2 and len(points) > 1 and np.isfinite(points).all():
            in_turn(lambda: self._on_move(points, bool(data["drawn"])))


def handles_of(region: trajscan.Region, centre: Floats, reach: float) -> Floats:
    """In the plane. A halfplane's are on its edge, near `centre` and `reach` apart."""
    if isinstance(region, trajscan.Disk):
        return np.array([(region.x, region.y), (region.x + region.radius, region.y)])
    if isinstance(region, trajscan.Rectangle):
        corners = np.array([(region.xmin, region.ymin), (region.xmax, region.ymax)])
        return np.vstack([corners.mean(axis=0), corners])
    assert isinstance(region, trajscan.Halfplane)
    normal = np.array([region.nx, region.ny])
    foot = centre + (region.offset - centre @ normal) * normal
    return np.array([foot, foot + reach * np.array([region.ny, -region.nx])])


def region_of(shape: str, handles: Floats) -> trajscan.Region | None:
    """The last two handles settle it. A halfplane lies to the left of the line between them."""
    (x0, y0), (x1, y1) = handles[-2:].tolist()
    length = math.hypot(x1 - x0, y1 - y0)
    if not 0 < length < math.inf:
        return None
    if shape == "disk":
        return trajscan.Disk(x0, y0, length)
    if shape == "rectangle":
        return trajscan.Rectangle(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
    nx, ny = (y0 - y1) / length, (x1 - x0) / length
    return trajscan.Halfplane(nx, ny, nx * x0 + ny * y0)
