"""The HoloViews plot under the overlay: street tiles, a heat layer and the trajectories."""

from collections.abc import Callable
from html import escape
from typing import Any
from urllib.parse import urlsplit

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.models import PanTool, WheelZoomTool, WMTSTileSource

from trajscan_app.dashboard.map.colours import LIGHT, Theme
from trajscan_app.dashboard.map.frame import View
from trajscan_app.dashboard.map.raster import Image
from trajscan_app.dashboard.widgets.parts import styled

_TILE_URL = "https://tile.openstreetmap.org/{Z}/{X}/{Y}.png"
_TILE_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
_BLANK = np.zeros((2, 2, 4), np.uint8), (0.0, 0.0, 1.0, 1.0)


class Canvas:
    def __init__(self, on_figure: Callable[[Any], None], tile_url: str | None) -> None:
        self._tile_url = tile_url
        self._on_figure = on_figure
        self._figure: Any = None
        self._tiles: Any = None
        self._theme = LIGHT
        self._heat, self._picture = hv.streams.Pipe(data=_BLANK), hv.streams.Pipe(data=_BLANK)
        self.pane = pn.pane.HoloViews(
            self._layers(), linked_axes=False, **styled("map", sizing_mode="stretch_both")
        )

    def show(self, view: View, picture: Image, heat: Image | None) -> None:
        if heat is not None or self._heat.data is not _BLANK:
            self._heat.send(_BLANK if heat is None else (heat, view[:4]))
        self._picture.send((picture, view[:4]))

    def clear(self, *, tiles: bool) -> None:
        """The tile layer exists only while it is wanted, so that nothing else goes online."""
        if self._picture.data is not _BLANK:
            self._picture.send(_BLANK)
        if self._tiles is not None:
            self._figure.renderers.remove(self._tiles)
            self._tiles = None
        if tiles:
            own = self._tile_url
            credit = escape(f"Tiles: {urlsplit(own).hostname}") if own else _TILE_CREDIT
            source = WMTSTileSource(url=own or _TILE_URL, attribution=credit, max_zoom=19)
            self._tiles = self._figure.add_tile(source, level="glyph", alpha=0.75)
            # Tiles go just above the bundled land, which shows wherever a tile fails to load.
            land, *others, _ = self._figure.renderers
            self._figure.renderers = [land, self._tiles, *others]

    def paint(self, theme: Theme) -> None:
        self._theme = theme
        if self._figure is not None:
            self._figure.background_fill_color = theme.sea

    def _layers(self) -> Any:
        # Given their range, HoloViews does not search each picture for it.
        channels = [hv.Dimension(name, range=(0, 255)) for name in "RGBA"]

        def image(data: tuple[Image, tuple[float, ...]]) -> Any:
            return hv.RGB(data[0][::-1], bounds=data[1], vdims=channels)

        # The camera alone sets the ranges.
        still = {"apply_ranges": False, "default_tools": []}
        heat, tracks = (
            hv.DynamicMap(image, streams=[pipe]).opts(**still)
            for pipe in (self._heat, self._picture)
        )
        bare = {
            "xaxis": None,
            "yaxis": None,
            "toolbar": None,
            "border": 0,
            "show_frame": False,
            "show_legend": False,
            "show_title": False,
        }
        return (heat * tracks).opts(
            hv.opts.Overlay(responsive=True, hooks=[self._adopt], **bare, **still)
        )

    def _adopt(self, plot: Any, _element: Any) -> None:
        if self._figure is not plot.state:
            self._figure = figure = plot.state
            pan, zoom = (
                PanTool(),
                WheelZoomTool(zoom_on_axis=False, maintain_focus=False, speed=0.002),
            )
            figure.toolbar.update(tools=[pan, zoom], active_drag=pan, active_scroll=zoom)
            figure.update(
                name="map", outline_line_color=None, lod_threshold=None, output_backend="canvas"
            )
            heat, picture = figure.renderers
            picture.name = "tracks"
            heat.data_source.name, picture.data_source.name = "heat", "picture"
            self._on_figure(figure)
        self.paint(self._theme)  # HoloViews has just put its own colours back.
