"""What is under the pointer: its place, and a zone or the nearest track. A click picks that."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import param
import shapely

from trajscan_app.analysis import whereabouts, wording
from trajscan_app.analysis.cells import cell_texts
from trajscan_app.analysis.markup import asset_text
from trajscan_app.dashboard.map.colours import CHANCE
from trajscan_app.dashboard.map.frame import Frame
from trajscan_app.dashboard.map.raster import OTHER, RECORDED
from trajscan_app.dashboard.map.scene import Scene
from trajscan_app.dashboard.map.zones import ZonePicker
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.parts import Scripted
from trajscan_app.dashboard.zone_figures import COLOURS, NO_CLASS, ZoneFigures

_MOST_COLUMNS = 12
_LONGEST_TEXT = 80


class Pointer(Scripted):
    """A layer over the map. The browser says where the pointer is, and draws the reply itself."""

    pinned = param.Dict(default={})
    """The card of the track that was clicked, while it stays picked."""
    credit = param.String()
    _esm = asset_text("pointer.js")

    def __init__(self, state: State, scene: Callable[[], Scene | None], **options: Any) -> None:
        super().__init__(**options)
        self._state, self._scene = state, scene
        self._hovering, self._clicking = state.jobs(), state.jobs()
        self._picker = ZonePicker(state)
        state.param.watch(lambda *_: self.param.update(pinned={}), ["picked_track", "tiles"])

    def _handle_msg(self, data: Any) -> None:
        in_turn(lambda: self._answer(data))

    def _answer(self, message: dict[str, Any]) -> None:
        state, scene = self._state, self._scene()
        if message["kind"] == "unpin":
            state.picked_track = None
            return
        x, y, pixel, reach = (float(message[name]) for name in ("x", "y", "pixel", "reach"))
        if scene is None or not pixel > 0:
            self._send_msg({"serial": message["serial"], "place": "", "track": None})
            return

        figures = state.zone_figures
        zone = figures.at(*scene.frame.to_plane(np.array([[x, y]]))[0]) if figures else None
        if figures and zone is not None and message["kind"] == "click":
            self._picker.toggle(figures, zone)
            return

        def look(_cancel: threading.Event) -> dict[str, Any]:
            if figures and zone is not None:
                card: dict[str, Any] | None = _zone(figures, zone, scene.frame, pixel)
            else:
                point = scene.lines.nearest(x, y, reach * pixel)
                card = None if point is None else _track(scene, point, pixel)
            place = place_text(scene.frame, x, y, pixel)
            return {"serial": message["serial"], "place": place, "track": card}

        def pin(found: dict[str, Any]) -> None:
            track = found["track"]
            if scene.labelling is state.labelling:
                state.picked_track = track and track["index"]
                if track:
                    self.pinned = {**track, "at": [x, y], "paths": []}
                    state.param.trigger("finding_track")

        if message["kind"] == "click":
            self._clicking.start(look, pin)
        else:
            self._hovering.start(look, self._send_msg)


def place_text(frame: Frame, x: float, y: float, pixel: float) -> str:
    """A point of the map, with as many digits as a pixel can tell apart."""
    if frame.plane is None:
        digits = max(0, math.ceil(-math.log10(pixel)))
        return f"x {x:.{digits}f}, y {y:.{digits}f}"
    degrees = frame.to_degrees(np.array([[x, y]]))
    # Beyond the edge of the Earth, some projections answer all the same.
    if not math.dist(frame.from_degrees(degrees)[0], (x, y)) < pixel:
        return ""
    digits = min(max(math.ceil(-math.log10(pixel / 111_000)), 1), 7)
    lon, lat = degrees[0].tolist()
    return whereabouts.degrees(lon, lat, digits)


def _zone(figures: ZoneFigures, place: int, frame: Frame, pixel: float) -> dict[str, Any]:
    """A zone's card and outline, in the form of a track's."""
    points, kind = frame.rings(figures.areas[place]), figures.classes[place]
    rings = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    lines = [shapely.linestrings(ring[~np.isnan(ring[:, 0])]) for ring in rings]
    return {
        "index": -1,
        "id": figures.table["id"].iloc[place][:_LONGEST_TEXT],
        "label": "Click to add it to your region, or take it out",
        "colour": CHANCE if kind == NO_CLASS else COLOURS[kind],
        "rows": figures.facts(place),
        "middle": [0, 0],
        "paths": [shapely.get_coordinates(line.simplify(pixel / 2)).tolist() for line in lines],
    }


def _track(scene: Scene, point: int, pixel: float) -> dict[str, Any]:
    """The card and the outline of the track that holds this point of the overview."""
    labelling, lines = scene.labelling, scene.lines
    everything, dataset = labelling.selection.tracks, labelling.opened.dataset
    tracks = everything.overview
    number = int(np.searchsorted(tracks.offsets, point, side="right")) - 1
    index, span = int(everything.overview_places[number]), slice(*tracks.offsets[number:][:2])
    points = np.column_stack([lines.x[span], lines.y[span]])
    parts = np.split(points, np.flatnonzero(~lines.linked[span][:-1]) + 1)
    # The last point comes twice, which makes a line of a lone one.
    outlines = [shapely.linestrings(np.vstack([part, part[-1:]])) for part in parts]
    outlines = shapely.simplify(outlines, pixel / 2, preserve_topology=False)

    is_recorded = labelling.values[index] > 0
    label = dataset.recorded_noun(labelling.rule, labelling.is_measurement)
    if not is_recorded:
        label = f"{'other' if labelling.rule else 'all'} {dataset.noun}"
    columns = [(name, tracks.attributes[name], number) for name in tracks.attributes.columns]
    columns += [(f"{name} here", tracks.column(name), point) for name in tracks.changing_columns]
    rows = [
        (name[:_LONGEST_TEXT], cell_texts(column.iloc[[at]]).iloc[0][:_LONGEST_TEXT])
        for name, column, at in columns[:_MOST_COLUMNS]
    ]
    if len(columns) > _MOST_COLUMNS:
        rows.append(("…", f"{len(columns) - _MOST_COLUMNS} more columns"))
    if tracks.time is not None and tracks.time_columns and abs(tracks.time[point]) < 6e10:
        when = pd.Timestamp(int(tracks.time[point]), unit="s", tz=tracks.source.timezone)
        rows.append(("Here at", f"{when:%Y-%m-%d %H:%M %Z}"))
    rows.append(("Length", wording.length(tracks.lengths[number], metres=dataset.in_metres)))
    return {
        "index": index,
        "id": tracks.ids[number][:_LONGEST_TEXT],
        "label": label[0].upper() + label[1:],
        "colour": f"rgb{RECORDED if is_recorded else OTHER}",
        "rows": rows,
        "middle": (points.mean(axis=0) - (lines.x[point], lines.y[point])).tolist(),  # From here.
        "paths": [shapely.get_coordinates(outline).tolist() for outline in outlines],
    }
