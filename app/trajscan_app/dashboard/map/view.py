"""The map, which follows the state and the camera."""

import threading
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.models import PanTool, WheelZoomTool, WMTSTileSource

import trajscan
from trajscan_app.dashboard.map import land
from trajscan_app.dashboard.map.camera import Camera
from trajscan_app.dashboard.map.frame import Floats, Frame, View
from trajscan_app.dashboard.map.legend import legend_markup
from trajscan_app.dashboard.map.overlay import Overlay
from trajscan_app.dashboard.map.raster import Drawing, Image
from trajscan_app.dashboard.markup import html, styled
from trajscan_app.dashboard.state import Labelling, State

_SEA, _LAND, _BORDER = "#f6f9fb", "#e6e5df", "#bdbcb4"
_SETTLE_SECONDS = 0.04
_TILE_URL = "https://tile.openstreetmap.org/{Z}/{X}/{Y}.png"
_TILE_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
_BLANK = np.zeros((2, 2, 4), np.uint8), (0.0, 0.0, 1.0, 1.0)


class MapView:
    def __init__(self, state: State, covered_right: int) -> None:
        self._state = state
        self._jobs = state.jobs()
        self._camera = Camera(covered_right, self._redraw)
        self._overlay = Overlay()
        self._frame = Frame(None, (0.0, 0.0))
        self._figure: Any = None
        self._tiles: Any = None
        self._drawing: tuple[Labelling, Frame, Drawing] | None = None
        self._land_cut: tuple[Frame, View] | None = None
        self._land = hv.streams.Pipe(data=np.empty((0, 2)))
        self._picture = hv.streams.Pipe(data=_BLANK)
        self.plot = pn.pane.HoloViews(
            self._layers(), linked_axes=False, **styled("map", sizing_mode="stretch_both")
        )
        self.legend = html("legend", sizing_mode=None, visible=False)
        state.param.watch(self._reframe, ["opened", "tiles"])
        state.param.watch(lambda *_: self._redraw(), "labelling")
        state.param.watch(lambda *_: self._annotate(), ["result", "show_truth", "labelling"])

    def _layers(self) -> Any:
        def coast(data: Floats) -> Any:
            return hv.Polygons([data] if len(data) else [])

        def tracks(data: tuple[Image, tuple[float, ...]]) -> Any:
            return hv.RGB(data[0][::-1], bounds=data[1], vdims=list("RGBA"))

        # The camera alone sets the ranges.
        still = {"apply_ranges": False, "default_tools": []}
        below = hv.DynamicMap(coast, streams=[self._land])
        above = hv.DynamicMap(tracks, streams=[self._picture])
        layers = below.opts(fill_color=_LAND, line_color=_BORDER, line_width=0.7, **still)
        return (layers * above.opts(**still)).opts(
            hv.opts.Overlay(
                responsive=True,
                xaxis=None,
                yaxis=None,
                toolbar=None,
                border=0,
                show_frame=False,
                show_legend=False,
                show_title=False,
                hooks=[self._adopt],
                **still,
            )
        )

    def _adopt(self, plot: Any, _element: Any) -> None:
        if self._figure is plot.state:
            return
        self._figure = figure = plot.state
        pan, zoom = PanTool(), WheelZoomTool(zoom_on_axis=False, maintain_focus=False, speed=0.002)
        figure.toolbar.update(tools=[pan, zoom], active_drag=pan, active_scroll=zoom)
        figure.update(
            name="map", outline_line_color=None, lod_threshold=None, output_backend="canvas"
        )
        self._overlay.add_to(figure)
        self._camera.attach(figure)

    def _reframe(self, *events: Any) -> None:
        """New data is shown whole. A change of projection keeps the view."""
        opened, before, view = self._state.opened, self._frame, self._camera.view
        if opened is None:
            return
        xmin, ymin, xmax, ymax = opened.tracks.core_bounds
        plane = opened.tracks.plane
        middle = (xmin + xmax) / 2, (ymin + ymax) / 2
        self._frame = frame = Frame(plane, middle, self._state.tiles and plane is not None)
        self._figure.background_fill_color = _SEA
        self._show_tiles(frame.mercator)
        self._picture.send(_BLANK)
        self._land.send(np.empty((0, 2)))
        self._land_cut = None
        if view is not None and all(event.name == "tiles" for event in events):
            x, y = view.centre
            ends = frame.from_plane(before.to_plane(np.array([[x, y], [x + view.pixel, y]])))
            if np.isfinite(ends).all():
                self._camera.look_at(
                    ends[0, 0], ends[0, 1], float(np.linalg.norm(ends[1] - ends[0]))
                )
                return
        self._camera.fit(_first_view(opened.tracks, frame))

    def _show_tiles(self, wanted: bool) -> None:
        """The tile layer exists only while it is wanted, so that nothing else goes online."""
        if self._tiles is not None:
            self._figure.renderers.remove(self._tiles)
            self._tiles = None
        if wanted:
            source = WMTSTileSource(url=_TILE_URL, attribution=_TILE_CREDIT, max_zoom=19)
            self._tiles = self._figure.add_tile(source)
            # Over the bundled land, which remains where tiles fail to come; under all else.
            renderers = self._figure.renderers
            self._figure.renderers = [renderers[0], self._tiles, *renderers[1:-1]]
            self._tiles.update(level="glyph", alpha=0.75)

    def _redraw(self) -> None:
        labelling, frame, view = self._state.labelling, self._frame, self._camera.view
        if labelling is None or view is None:
            return
        cut = self._land_cut
        needs_land = cut is None or cut[0] != frame or not land.serves(cut[1], view)

        def draw(cancel: threading.Event) -> tuple[Image, Floats | None]:
            # A pan or a zoom arrives as many small changes.
            if cancel.wait(_SETTLE_SECONDS):
                raise trajscan.Cancelled
            picture = self._drawing_of(labelling, frame).picture(view)
            return picture, land.land_around(frame, view) if needs_land else None

        def show(drawn: tuple[Image, Floats | None]) -> None:
            if frame is self._frame:
                if drawn[1] is not None:
                    self._land_cut = frame, view
                    self._land.send(drawn[1])
                self._picture.send((drawn[0], view[:4]))
                self._annotate()

        self._jobs.start(draw, show)

    def _drawing_of(self, labelling: Labelling, frame: Frame) -> Drawing:
        if self._drawing is None or self._drawing[:2] != (labelling, frame):
            drawing = Drawing(labelling.opened.tracks, frame, labelling.values)
            self._drawing = labelling, frame, drawing
        return self._drawing[2]

    def _annotate(self) -> None:
        state, view = self._state, self._camera.view
        if state.opened is None or view is None:
            return
        sample, labelling = state.opened.dataset.sample, state.labelling
        truth = None
        if state.show_truth and sample and labelling:
            truth = sample.true_regions.get(labelling.rule or "")
        found = state.result.best if state.result else None
        uncovered, bounds = self._camera.uncovered(view), state.opened.tracks.core_bounds
        self._overlay.show(self._frame, view, uncovered, bounds, found, truth)
        self.legend.visible = labelling is not None
        if labelling:
            scale = self._frame.ground_size(view)
            self.legend.object = legend_markup(labelling, scale, truth=truth is not None)


def _first_view(tracks: trajscan.Trajectories, frame: Frame) -> tuple[float, float, float, float]:
    """Nearly all points: the few that wander furthest would make the rest small."""
    stride = 1 + len(tracks.x) // 50_000
    points = np.column_stack([tracks.x[::stride], tracks.y[::stride]])
    xmin, ymin, xmax, ymax = tracks.core_bounds
    points = frame.from_plane(np.clip(points, (xmin, ymin), (xmax, ymax)))
    whole, most = (np.nanquantile(points, [share, 1 - share], axis=0) for share in (0, 0.005))
    cramped = len(points) > 5000 and np.ptp(most, axis=0).max() < 0.8 * np.ptp(whole, axis=0).max()
    (left, bottom), (right, top) = (most if cramped else whole).tolist()
    return left, bottom, right, top
