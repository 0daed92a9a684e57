"""The map, which follows the state and the camera."""

import math
import threading
import time
from typing import Any

import numpy as np
import shapely

import trajscan
from trajscan_app.dashboard.map.backdrop import Backdrop, Surroundings, surroundings
from trajscan_app.dashboard.map.camera import Camera
from trajscan_app.dashboard.map.canvas import Canvas
from trajscan_app.dashboard.map.colours import DARK, LIGHT
from trajscan_app.dashboard.map.frame import Bounds, Floats, Frame
from trajscan_app.dashboard.map.handles import Handles, region_of
from trajscan_app.dashboard.map.legend import legend_markup
from trajscan_app.dashboard.map.marks import Marks, fetch_picked_track
from trajscan_app.dashboard.map.overlay import Overlay
from trajscan_app.dashboard.map.pointer import Pointer
from trajscan_app.dashboard.map.raster import Image, is_warm
from trajscan_app.dashboard.map.scene import Focus, Scene
from trajscan_app.dashboard.map.zones import ZoneColours
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.parts import html, map_styled, styled

_SETTLE_SECONDS = 0.02
_REST_SECONDS = 0.5
_HEAD_START_SECONDS, _SHOWING_SECONDS = 1.0, 0.2
_Layers = tuple[Image, Image | None, Surroundings]
"""The trajectories, the heat layer, and the base map."""


class MapView:
    def __init__(self, state: State) -> None:
        self._state = state
        self._jobs, self._filling = state.jobs(), state.jobs()
        self._camera = Camera(self._redraw)
        self._canvas = Canvas(self._adopt, state.tile_url)
        self._frame = Frame(None, (0.0, 0.0))
        self._scene: Scene | None = None
        self._backdrop: Backdrop | None = None
        self.plot, self.cover = self._canvas.pane, self._camera.cover
        self.legend = html("legend", sizing_mode=None, visible=False)
        self.handles = Handles(self._moved, **styled("handles", sizing_mode=None))
        over_the_map = map_styled("handles", "pointer", sizing_mode=None)
        self.pointer = Pointer(state, self._current_scene, **over_the_map)
        watch = state.param.watch
        watch(self._reframe, ["opened", "tiles"])
        watch(
            lambda *_: self._redraw(),
            ["labelling", "highlight", "heat", "own_layer", "zone_figures"],
        )
        watch(lambda *_: self._redraw() if state.highlight else None, ["run", "rank"])
        watch(lambda *_: self._keep_region_clear(), ["run", "rank"])
        marked = ["run", "rank", "show_truth", "pinned", "picked_track", "picked_path", "dots"]
        watch(lambda *_: self._annotate(), [*marked, "labelling", "highlight", "dark"])
        watch(lambda *_: self._show_own(), "own_region")
        watch(lambda *_: self._zones.show(self._frame), "zone_figures")
        fetch_picked_track(state)

    @property
    def frame(self) -> Frame:
        return self._frame

    def show_all(self) -> None:
        if self._state.opened:
            self._camera.fit(_first_view(self._state.opened.tracks.overview, self._frame))

    def zoom_to(self, region: trajscan.Region) -> None:
        if self._state.opened:
            outline = self._frame.outline(region.to_polygon(self._state.opened.tracks.core_bounds))
            if len(outline):
                margin = 0.3 * np.ptp(outline, axis=0).max()
                self._camera.fit(shapely.LineString(outline).buffer(margin).bounds)

    def visible_area(self) -> Bounds | None:
        """The bounds of what the map shows, in the data's plane."""
        view = self._camera.view
        if view is None:
            return None
        corners = self._frame.to_plane(shapely.get_coordinates(shapely.box(*view[:4])))
        (xmin, ymin), (xmax, ymax) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
        return xmin, ymin, xmax, ymax

    def edit(self, region: trajscan.Region | None) -> None:
        """Make this the visitor's own region, with handles."""
        self._state.own_region, view, points = region, self._camera.view, []
        if region and view and not isinstance(region, trajscan.Zones):
            left, bottom, right, top = self._camera.uncovered(view)
            ends = self._frame.to_plane(
                np.array([[(left + right) / 2, (bottom + top) / 2], [right, top]])
            )
            reach = float(np.linalg.norm(ends[1] - ends[0])) / 3
            points = self._frame.from_plane(np.array(region.handles(ends[0], reach))).tolist()
        self.handles.place(points, region.handle_rule if region else "")
        self._annotate()

    def draw(self) -> None:
        self.edit(None)
        self.handles.place([], drawing=True)

    def _keep_region_clear(self) -> None:
        found, opened, bounds = self._state.found, self._state.opened, None
        if found and opened and not isinstance(found.region, trajscan.Halfplane):
            outline = self._frame.outline(found.region.to_polygon(opened.tracks.core_bounds))
            bounds = shapely.MultiPoint(outline).bounds if len(outline) else None
        self._camera.keep_clear(bounds)

    def _show_own(self) -> None:
        if isinstance(self._state.own_region, trajscan.Zones):  # They come from clicks.
            self.handles.place([])
            self._annotate()
        self._overlay.show_own(self._state, self._frame)

    def _moved(self, points: Floats, drawn: bool) -> None:
        own = self._state.own_region
        shape = own.shape if own else self._state.options.get("shape") or "disk"
        region = region_of("disk" if shape == "zones" else shape, self._frame.to_plane(points))
        if drawn:
            self.edit(region)
        elif region:
            self._state.own_region = region

    def _current_scene(self) -> Scene | None:
        scene = self._scene
        is_current = (
            scene and scene.labelling is self._state.labelling and scene.frame == self._frame
        )
        return scene if is_current else None

    def _adopt(self, figure: Any) -> None:
        self._backdrop = Backdrop(figure)
        self._zones = ZoneColours(figure, self._state)
        self._overlay, self._marks = Overlay(figure), Marks(figure)
        self._camera.attach(figure)

    def _reframe(self, *_: Any) -> None:
        """New data is shown whole, or as a link asks. A change of projection keeps the view."""
        state = self._state
        if state.opened is None:
            return
        tracks = state.opened.tracks
        xmin, ymin, xmax, ymax = tracks.core_bounds
        middle = (xmin + xmax) / 2, (ymin + ymax) / 2
        mercator = state.tiles and tracks.plane is not None
        turn = tuple(trajscan.north_up(tracks).ravel().tolist())
        self._frame = frame = Frame(tracks.plane, middle, mercator, turn)
        self._canvas.clear(tiles=frame.mercator)
        if self._backdrop:
            self._backdrop.clear()
            self._zones.show(frame)
        self._camera.keep_clear(None)
        x, y, pixel = state.view or (np.nan, np.nan, np.nan)
        ends = frame.from_plane(np.array([[x, y], [x + pixel, y]]))
        if np.isfinite(ends).all():
            pixel = float(np.linalg.norm(ends[1] - ends[0]))
            self._camera.look_at(ends[0, 0], ends[0, 1], pixel, state.map_size)
        else:
            self.show_all()
        self._keep_region_clear()
        self.edit(state.own_region)

    def _redraw(self) -> None:
        state, frame, view = self._state, self._frame, self._camera.view
        labelling, heat, run, found = state.labelling, state.heat, state.run, state.highlighted
        backdrop, own_layer = self._backdrop, state.own_layer
        if labelling is None or view is None or backdrop is None:
            return
        is_faded = bool(heat or state.zone_figures)
        focus = Focus(found, run.result.settings.model) if run and found else None

        def layers(scene: Scene) -> _Layers:
            picture = scene.picture(view, focus, faded=is_faded)
            around = surroundings(frame, view, own_layer, backdrop.cut)
            return picture, scene.heat(view, heat) if heat else None, around

        def draw(cancel: threading.Event) -> _Layers:
            # A pan or a zoom arrives as many small changes: draw only the last.
            if cancel.wait(_SETTLE_SECONDS):
                raise trajscan.Cancelled
            if not is_warm.is_set():  # Datashader compiles for seconds, so the rest goes first.
                self._let_the_scan_go_first(cancel, _HEAD_START_SECONDS)
                cancel.wait(_SHOWING_SECONDS)
                self._jobs.deliver(cancel, show_land, surroundings(frame, view, own_layer, None))
            scene = self._scene
            if scene is None or scene.labelling is not labelling or scene.frame != frame:
                scene = self._scene = Scene(labelling, frame)
            return layers(scene)

        def show_land(around: Surroundings) -> None:
            if frame is self._frame:
                backdrop.show(around)
                self.pointer.credit = around.credit

        def show(drawn: _Layers) -> None:
            if frame is self._frame:
                picture, heat_picture, around = drawn
                self._canvas.show(view, picture, heat_picture)
                show_land(around)
                self._annotate()
                x, y = view.centre
                ends = frame.to_plane(np.array([[x, y], [x + view.pixel, y]]))
                state.map_size = view.width, view.height
                state.view = [*ends[0].tolist(), float(np.linalg.norm(ends[1] - ends[0]))]

        def fill(cancel: threading.Event) -> None:
            scene = self._scene
            assert scene is not None
            cancel.wait(_REST_SECONDS)
            self._let_the_scan_go_first(cancel)
            for is_due in scene.fill(view, cancel):
                if is_due:
                    self._filling.deliver(cancel, show, layers(scene))
                self._let_the_scan_go_first(cancel)

        def show_first(drawn: _Layers) -> None:
            show(drawn)
            if self._scene and self._scene.share_drawn(view) < 1:
                self._filling.start(fill, lambda _: None)

        self._filling.stop()
        self._jobs.start(draw, show_first)

    def _let_the_scan_go_first(self, cancel: threading.Event, seconds: float = math.inf) -> None:
        """Wait for the scan's result, since slow drawing would compete with it."""
        state, deadline = self._state, time.monotonic() + seconds
        while state.progress and not ((run := state.run) and not run.is_estimate):
            if cancel.wait(_SETTLE_SECONDS) or time.monotonic() > deadline:
                return

    def _annotate(self) -> None:
        state, view, theme = self._state, self._camera.view, DARK if self._state.dark else LIGHT
        self._canvas.paint(theme)
        if self._backdrop:
            self._backdrop.paint(theme)
        if state.opened is None or view is None:
            return
        self._overlay.show(state, theme, self._frame, view, self._camera.uncovered(view))
        self._marks.show(state, theme, self._frame)
        self.legend.visible = state.labelling is not None
        if state.labelling:
            pixel = self._frame.ground_size(view)
            drawn = self._scene.share_drawn(view) if self._scene else 1.0
            self.legend.object = legend_markup(state, state.labelling, pixel, drawn)


def _first_view(tracks: trajscan.Trajectories, frame: Frame) -> Bounds:
    """The bounds of the points, without outliers if those would make the rest look small."""
    stride = 1 + len(tracks.x) // 50_000
    points = np.column_stack([tracks.x[::stride], tracks.y[::stride]])
    xmin, ymin, xmax, ymax = tracks.core_bounds
    points = frame.from_plane(np.clip(points, (xmin, ymin), (xmax, ymax)))
    whole, most = (np.nanquantile(points, [share, 1 - share], axis=0) for share in (0, 0.005))
    cramped = len(points) > 5000 and np.ptp(most, axis=0).max() < 0.7 * np.ptp(whole, axis=0).max()
    (left, bottom), (right, top) = (most if cramped else whole).tolist()
    return left, bottom, right, top
