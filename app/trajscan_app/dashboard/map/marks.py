"""Single tracks and points on the map."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

import trajscan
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
        self._ends = ColumnDataSource({"x": [], "y": [], "colour": [], "marker": []}, name="ends")
        figure.scatter(source=self._ends, marker="marker", color="colour", size=7, alpha=0.8)
        self._track = figure.line(source=self._sources["track"], width=3, line_join="round").glyph
        for name, (colour, size) in DOTS.items():
            figure.scatter(source=self._sources[name], color=colour, size=size, line_color=None)

    def show(self, state: State, theme: Theme, frame: Frame) -> None:
        self._track.line_color = theme.ink
        shown = {**state.dots, "track": state.dots.get("path", state.picked_path)}
        for name, source in self._sources.items():
            points = shown.get(name)
            put(source, frame.from_plane(np.empty((0, 2)) if points is None else points))
        points, colours, markers = _flux_ends(state)
        put(self._ends, frame.from_plane(points), colour=colours, marker=markers)


def fetch_picked_track(state: State) -> None:
    """Keep `state.picked_path` up to date. It takes a job, since the track may be on disk."""
    jobs = state.jobs()

    def fetch(*_: object) -> None:
        labelling, index = state.labelling, state.picked_track
        jobs.stop()
        state.picked_path = None
        if labelling and index is not None:
            jobs.start(
                lambda _cancel: _path(labelling.selection.tracks.take(index)),
                lambda path: setattr(state, "picked_path", path),
            )

    state.param.watch(fetch, "picked_track")


def _path(track: trajscan.Trajectories) -> Floats:
    """A row of NaN breaks the line at each gap."""
    gaps = np.flatnonzero(~track.linked[:-1]) + 1
    return np.insert(np.column_stack([track.x, track.y]), gaps, np.nan, axis=0)


def _flux_ends(state: State) -> tuple[Floats, list[str], list[str]]:
    """The starts and ends of the highlighted members under flux, with colours and markers."""
    run, found, labelling = state.run, state.highlighted, state.labelling
    if not (run and found and labelling and run.result.settings.model == "flux"):
        return np.empty((0, 2)), [], []
    tracks, places = run.selection.tracks.overview, run.selection.tracks.overview_places
    shown = np.flatnonzero(np.isin(places, found.members))
    shown = shown[:: 1 + len(shown) // _MOST_ENDS]
    members = places[shown]
    ends = np.concatenate([tracks.offsets[shown], tracks.offsets[shown + 1] - 1])
    colours = [f"rgb{RECORDED if value > 0 else OTHER}" for value in labelling.values[members]]
    markers = ["circle"] * len(members) + ["x"] * len(members)
    return np.column_stack([tracks.x[ends], tracks.y[ends]]), colours * 2, markers
