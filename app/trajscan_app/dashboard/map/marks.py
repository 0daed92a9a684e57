"""Single tracks and points on the map."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from trajscan_app.dashboard.map.colours import CHANCE, OWN, TRUTH, Theme
from trajscan_app.dashboard.map.frame import Floats, Frame
from trajscan_app.dashboard.map.overlay import put
from trajscan_app.dashboard.map.raster import OTHER, RECORDED
from trajscan_app.dashboard.state import State

DOTS = {"sample": (CHANCE, 3), "net": (TRUTH, 9), "coreset": (OWN, 9)}
"""The colour and size of each of `State.dots`."""
_MOST_ENDS = 3000


class Marks:
    def __init__(self, figure: Any) -> None:
        self._sources = {
            name: ColumnDataSource({"x": [], "y": []}, name=name) for name in (*DOTS, "track")
        }
        self._last_picked: tuple[object, Floats] | None = None
        self._ends = ColumnDataSource({"x": [], "y": [], "colour": [], "marker": []}, name="ends")
        figure.scatter(source=self._ends, marker="marker", color="colour", size=7, alpha=0.8)
        self._track = figure.line(source=self._sources["track"], width=3, line_join="round").glyph
        for name, (colour, size) in DOTS.items():
            figure.scatter(source=self._sources[name], color=colour, size=size, line_color=None)

    def show(self, state: State, theme: Theme, frame: Frame) -> None:
        self._track.line_color = theme.ink
        path = state.dots.get("path")
        put(
            self._sources["track"],
            frame.from_plane(self._picked(state) if path is None else path),
        )
        for name in DOTS:
            put(self._sources[name], frame.from_plane(state.dots.get(name, np.empty((0, 2)))))
        points, colours, markers = _flux_ends(state)
        put(self._ends, frame.from_plane(points), colour=colours, marker=markers)

    def _picked(self, state: State) -> Floats:
        if state.run is None or state.picked_track is None:
            self._last_picked = None
            return np.empty((0, 2))
        choice = state.run.selection.tracks, state.picked_track
        if self._last_picked is None or self._last_picked[0] != choice:  # It may be on disk.
            track = choice[0].take(choice[1])
            gaps = np.flatnonzero(~track.linked[:-1]) + 1
            self._last_picked = (
                choice,
                np.insert(np.column_stack([track.x, track.y]), gaps, np.nan, axis=0),
            )
        return self._last_picked[1]


def _flux_ends(state: State) -> tuple[Floats, list[str], list[str]]:
    run, found, labelling = state.run, state.found, state.labelling
    if (
        not (
            state.highlight and run and found and labelling and run.result.settings.model == "flux"
        )
        or labelling.selection is not run.selection
    ):
        return np.empty((0, 2)), [], []
    tracks, places = run.selection.tracks.overview, run.selection.tracks.overview_places
    shown = np.flatnonzero(np.isin(places, found.members))
    shown = shown[:: 1 + len(shown) // _MOST_ENDS]
    members = places[shown]
    ends = np.concatenate([tracks.offsets[shown], tracks.offsets[shown + 1] - 1])
    colours = [f"rgb{RECORDED if value > 0 else OTHER}" for value in labelling.values[members]]
    markers = ["circle"] * len(members) + ["x"] * len(members)
    return np.column_stack([tracks.x[ends], tracks.y[ends]]), colours * 2, markers
