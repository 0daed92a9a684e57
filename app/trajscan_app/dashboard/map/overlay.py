"""Regions on the map."""

from typing import Any

import numpy as np
import shapely
from bokeh.models import ColumnDataSource

import trajscan
from trajscan_app import wording
from trajscan_app.dashboard.map.frame import Bounds, Floats, Frame, View

_INK, _FILL, _TRUTH = "#15202b", "#ffd23f", "#00875f"
_LABEL_MARGIN_PIXELS = 70
_RING_PIXELS = 36


class Overlay:
    """The region that was found, with its Φ, and the one that was planted."""

    def __init__(self) -> None:
        self._region, self._edge, self._truth, self._ring = (
            ColumnDataSource({"x": [], "y": []}, name=name)
            for name in ("region", "edge", "truth", "ring")
        )
        self._label = ColumnDataSource({"x": [], "y": [], "text": []}, name="label")

    def add_to(self, figure: Any) -> None:
        figure.patch(source=self._region, fill_color=_FILL, fill_alpha=0.25, line_color=None)
        # The fill goes under the trajectories, whose colours it would change.
        *below, tracks, fill = figure.renderers
        figure.renderers = [*below, fill, tracks]
        figure.line(source=self._edge, color="white", width=6, alpha=0.85, line_join="round")
        figure.line(source=self._edge, color=_INK, width=2.5, line_join="round")
        figure.line(source=self._truth, color=_TRUTH, width=3, line_dash=[7, 5])
        figure.scatter(
            source=self._ring,
            size=_RING_PIXELS,
            fill_color=None,
            line_color=_INK,
            line_width=1.5,
            line_dash=[3, 3],
        )
        figure.text(
            source=self._label,
            anchor="bottom_center",
            y_offset=-8,
            text_color="white",
            text_font_size="14px",
            text_font_style="bold",
            background_fill_color=_INK,
            padding=(9, 5),
            border_radius=6,
        )

    def show(
        self,
        frame: Frame,
        view: View,
        uncovered: Bounds,
        data_bounds: Bounds,
        found: trajscan.ScoredRegion | None,
        truth: trajscan.Region | None,
    ) -> None:
        """`uncovered` is the part of the view that nothing hides."""
        world = _world(frame, data_bounds)
        nothing = np.empty((0, 2))
        inside = frame.outline(found.region.to_polygon(world)) if found else nothing
        edge = frame.outline(_edge(found.region, world)) if found else nothing
        _put(self._region, inside)
        _put(self._edge, edge)
        _put(self._truth, frame.outline(truth.to_polygon(world)) if truth else nothing)
        spot = _label_spot(edge, view, uncovered)
        # A ring points out a region that is too small to see at this zoom.
        tiny = len(edge) > 0 and np.ptp(edge, axis=0).max() < _RING_PIXELS / 2 * view.pixel
        _put(self._ring, edge.mean(axis=0, keepdims=True) if tiny else nothing)
        if tiny:
            spot = edge.mean(axis=0, keepdims=True) + np.array([0, _RING_PIXELS / 2 * view.pixel])
        _put(self._label, spot, text=[f"Φ = {wording.phi(found.phi)}"] * len(spot) if found else [])


def _world(frame: Frame, bounds: Bounds) -> Bounds:
    """How far to draw a halfplane: well beyond the data, but not off Web Mercator."""
    xmin, ymin, xmax, ymax = bounds
    size = max(xmax - xmin, ymax - ymin) or 1.0
    margin = min(10 * size, max(1e6 - size / 2, 0.0)) if frame.mercator else 10 * size
    return xmin - margin, ymin - margin, xmax + margin, ymax + margin


def _edge(region: trajscan.Region, world: Bounds) -> Any:
    polygon = region.to_polygon(world)
    if not isinstance(region, trajscan.Halfplane):
        return polygon
    corners = shapely.get_coordinates(polygon)[:-1]
    depths = corners @ np.array([region.nx, region.ny])
    return shapely.LineString(corners[np.argsort(depths)[:2]] if len(corners) else None)


def _label_spot(edge: Floats, view: View, uncovered: Bounds) -> Floats:
    """The middle of the top of a closed edge, or of whatever part of an edge is in sight."""
    if len(edge) < 2:
        return np.empty((0, 2))
    window = shapely.box(*uncovered).buffer(-_LABEL_MARGIN_PIXELS * view.pixel)
    top = shapely.Point((edge[:, 0].min() + edge[:, 0].max()) / 2, edge[:, 1].max())
    line = shapely.LineString(edge)
    seen = line.intersection(window)
    if seen.is_empty or (line.is_closed and window.contains(top)):
        return np.asarray(shapely.get_coordinates(top))
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(seen, seen.centroid))[:1])


def _put(source: ColumnDataSource, points: Floats, **more: Any) -> None:
    data = {"x": points[:, 0].copy(), "y": points[:, 1].copy(), **more}
    if not all(np.array_equal(source.data[name], values) for name, values in data.items()):
        source.data = data
