"""Regions and their labels on the map."""

from typing import Any

import numpy as np
import shapely
from bokeh.models import ColumnDataSource

import trajscan
from trajscan_app.analysis import findings, wording
from trajscan_app.dashboard.map.colours import CHANCE, FILL, OWN, PINNED, TRUTH, Theme
from trajscan_app.dashboard.map.frame import Bounds, Floats, Frame, View
from trajscan_app.dashboard.state import State

_LABEL_MARGIN_PIXELS = 70
_LETTER_PIXELS = 8
_RING_PIXELS = 36
_NOTHING = np.empty((0, 2))


class Overlay:
    def __init__(self, figure: Any) -> None:
        outlines = "region", "edge", "others", "doubtful", "truth", "pinned", "own"
        self._sources = source = {
            name: ColumnDataSource({"x": [], "y": []}, name=name)
            for name in (*outlines, "ring", "label", "ranks")
        }
        for name in ("label", "ranks"):
            source[name].data["text"] = []
        self._fill = figure.patch(source=source["region"], fill_alpha=0.25, line_color=None).glyph
        # The fill goes under the trajectories, whose colours it would change.
        *others, fill = figure.renderers
        others.insert(others.index(figure.select_one({"name": "tracks"})), fill)
        figure.renderers = others
        self._halo = figure.line(
            source=source["edge"], width=6, alpha=0.85, line_join="round"
        ).glyph
        self._edge = figure.line(
            source=source["edge"], width=2.5, line_join="round", name="edge line"
        ).glyph
        self._others = figure.line(source=source["others"], width=1.5).glyph
        figure.line(source=source["doubtful"], color=CHANCE, width=1.5, line_dash=[6, 5])
        figure.line(source=source["truth"], color=TRUTH, width=3, line_dash=[7, 5])
        figure.line(source=source["pinned"], color=PINNED, width=3)
        figure.line(source=source["own"], color=OWN, width=3)
        self._ring = figure.scatter(
            source=source["ring"], size=_RING_PIXELS, fill_color=None, line_dash=[3, 3]
        ).glyph
        self._labels = [
            figure.text(
                source=source[name],
                anchor="bottom_center",
                y_offset=-8,
                text_font_size=size,
                text_font_style="bold",
                padding=padding,
                border_radius=6,
                background_fill_alpha=1.0,
                level="annotation",
            ).glyph
            for name, size, padding in (("ranks", "12px", (6, 3)), ("label", "14px", (9, 5)))
        ]

    def show(self, state: State, theme: Theme, frame: Frame, view: View, uncovered: Bounds) -> None:
        """`uncovered` is the part of the view that nothing hides."""
        found, world = state.found, self._world(state, frame)
        doubt = findings.doubt(found) if found else ""
        self._paint(theme, doubtful=bool(doubt))
        self._fill.fill_alpha = 0.0 if state.heat or state.zone_figures else 0.25
        edge = _edge(found.region if found else None, frame, world)
        self._put("region", frame.rings(found.region.to_polygon(world)) if found else _NOTHING)
        self._put("edge", edge)
        spot = _label_spot(edge, view, uncovered)
        # A ring points out a region that is too small to see at this zoom.
        edge = edge[~np.isnan(edge[:, 0])]
        tiny = len(edge) > 0 and np.ptp(edge, axis=0).max() < _RING_PIXELS / 2 * view.pixel
        self._put("ring", edge.mean(axis=0, keepdims=True) if tiny else _NOTHING)
        if tiny:
            spot = edge.mean(axis=0, keepdims=True) + np.array([0, _RING_PIXELS / 2 * view.pixel])
        exact = not (state.run and state.run.is_estimate)
        text = wording.phi_equals(found.phi, exact=exact) if found else ""
        text += f", {doubt}" if doubt else ""
        spot = _in_sight(spot, _LETTER_PIXELS * (len(text) + 3) * view.pixel, uncovered)
        self._put("label", spot, text=[text] * len(spot))

        regions = state.result.regions if state.result else ()
        others = {
            rank: _edge(each.region, frame, world)
            for rank, each in enumerate(regions)
            if each is not found
        }
        others = {rank: edge for rank, edge in others.items() if len(edge) > 1}
        gap = np.full((1, 2), np.nan)
        for name, is_doubtful in (("others", False), ("doubtful", True)):
            edges = (
                np.vstack([edge, gap])
                for rank, edge in others.items()
                if (regions[rank].verdict in findings.DOUBTS) == is_doubtful
            )
            self._put(name, np.concatenate([_NOTHING, *edges]))
        spots = [_label_spot(edge, view, uncovered) for edge in others.values()]
        self._put(
            "ranks", np.concatenate([_NOTHING, *spots]), text=[str(rank + 1) for rank in others]
        )
        self._put("truth", _edge(shown_truth(state), frame, world))
        self._put("pinned", _edge(shown_pinned(state), frame, world))
        self.show_own(state, frame)

    def show_own(self, state: State, frame: Frame) -> None:
        self._put("own", _edge(state.own_region, frame, self._world(state, frame)))

    def _paint(self, theme: Theme, *, doubtful: bool) -> None:
        ink = CHANCE if doubtful else theme.ink
        self._fill.fill_color, self._halo.line_color = CHANCE if doubtful else FILL, theme.halo
        self._edge.update(line_color=ink, line_dash=[6, 5] if doubtful else [])
        self._others.line_color = self._ring.line_color = theme.ink
        for label, colour in zip(self._labels, (theme.ink, ink), strict=True):
            label.update(text_color=theme.halo, background_fill_color=colour)

    def _put(self, name: str, points: Floats, **more: Any) -> None:
        put(self._sources[name], points, **more)

    @staticmethod
    def _world(state: State, frame: Frame) -> Bounds:
        """How far to draw a halfplane: well beyond the data, but not off Web Mercator."""
        xmin, ymin, xmax, ymax = state.opened.tracks.core_bounds if state.opened else (0, 0, 1, 1)
        size = max(xmax - xmin, ymax - ymin) or 1.0
        margin = min(10 * size, max(1e6 - size / 2, 0.0)) if frame.mercator else 10 * size
        return xmin - margin, ymin - margin, xmax + margin, ymax + margin


def shown_truth(state: State) -> trajscan.Region | None:
    return state.labelling.truth if state.show_truth and state.labelling else None


def shown_pinned(state: State) -> trajscan.Region | None:
    """Only on the data that it was found in."""
    pinned, opened = state.pinned, state.opened
    best = pinned.result.best if pinned and opened and pinned.dataset is opened.dataset else None
    return best.region if best else None


def put(source: ColumnDataSource, points: Floats, **more: Any) -> None:
    """Send the browser only what has changed."""
    data = {"x": points[:, 0].copy(), "y": points[:, 1].copy(), **more}
    same = all(np.array_equal(source.data[axis], data[axis], equal_nan=True) for axis in "xy")
    if not (same and all(list(source.data[name]) == values for name, values in more.items())):
        source.data = data


def _edge(region: trajscan.Region | None, frame: Frame, world: Bounds) -> Floats:
    return frame.rings(region.edge(world)) if region else _NOTHING


def _in_sight(spot: Floats, width: float, uncovered: Bounds) -> Floats:
    """The spot, moved sideways if the map's edge or the answer would cut a label this wide."""
    left, _, right, _ = uncovered
    if not (len(spot) and left <= spot[0, 0] <= right):
        return spot
    return np.array([[min(max(spot[0, 0], left + width / 2), right - width / 2), spot[0, 1]]])


def _label_spot(edge: Floats, view: View, uncovered: Bounds) -> Floats:
    """The middle of the top of the highest ring, or of whatever part of an edge is in sight."""
    if len(edge) < 2:
        return _NOTHING
    rings = np.split(edge, np.flatnonzero(np.isnan(edge[:, 0])))
    edge = max((ring[~np.isnan(ring[:, 0])] for ring in rings), key=lambda ring: ring[:, 1].max())
    window = shapely.box(*uncovered).buffer(-_LABEL_MARGIN_PIXELS * view.pixel)
    top = shapely.Point((edge[:, 0].min() + edge[:, 0].max()) / 2, edge[:, 1].max())
    line = shapely.LineString(edge)
    seen = line.intersection(window)
    if seen.is_empty or (line.is_closed and window.contains(top)):
        return np.asarray(shapely.get_coordinates(top))
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(seen, seen.centroid))[:1])
