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


def region_of(shape: str, handles: Floats) -> trajscan.Region | None:
    """None while the last two handles coincide, or lie off the map."""
    if not 0 < math.dist(*handles[-2:]) < math.inf:
        return None
    return trajscan.Region.of_shape(shape).from_handles(handles.tolist())
