"""Handles that move, resize and turn a region, and the keys and buttons that move the map."""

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
    """A layer over the map with a region's handles. Dragging the first one moves them all.

    `on_move(points, drawn)` gets all handles, or the two ends of a stroke that is being drawn.
    """

    # The browser moves the handles without updating this, so `serial` makes every placement a
    # change, even one that repeats the last.
    placement = param.Dict(default={"serial": 0, "points": [], "rule": "", "drawing": False})
    _esm = asset_text("handles.js")

    def __init__(self, on_move: Callable[[Floats, bool], None], **options: Any) -> None:
        super().__init__(**options)
        self._on_move = on_move

    def place(self, points: list[list[float]], rule: str = "", *, drawing: bool = False) -> None:
        """Replace the handles, which follow a region's `handle_rule`.

        With `drawing`, the next drag on the map draws a region.
        """
        serial = self.placement["serial"] + 1
        self.placement = {"serial": serial, "points": points, "rule": rule, "drawing": drawing}

    def _handle_msg(self, data: Any) -> None:
        points = np.array(data["points"], dtype=np.float64)
        if points.ndim == 2 and len(points) > 1 and np.isfinite(points).all():
            in_turn(lambda: self._on_move(points, bool(data["drawn"])))


def region_of(shape: str, handles: Floats) -> trajscan.Region | None:
    """None while the last two handles coincide, or lie off the map."""
    if not 0 < math.dist(*handles[-2:]) < math.inf:
        return None
    return trajscan.Region.of_shape(shape).from_handles(handles.tolist())
