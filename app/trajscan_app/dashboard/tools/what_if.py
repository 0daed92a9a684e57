"""The What if tab: try other regions, settings and labels."""

import threading
from typing import Any

import panel as pn

import trajscan
from trajscan_app.analysis.runs import SCORE_OPTIONS
from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.tools.history import history_field
from trajscan_app.dashboard.tools.nine_cells import NineCells
from trajscan_app.dashboard.tools.planting import planting_field
from trajscan_app.dashboard.tools.sweep import Sweep
from trajscan_app.dashboard.widgets.fields import field, hint, title, watch
from trajscan_app.dashboard.widgets.parts import button, row
from trajscan_app.dashboard.widgets.sheet import Sheet


def what_if_tab(state: State, map_view: MapView, sheet: Sheet) -> list[Any]:
    sweep, nine = Sweep(state, sheet), NineCells(state, sheet)
    many = field(
        "many",
        title("Many scans at once"),
        row(
            button("Sweep ε", lambda: sweep.run("eps")),
            button("Sweep α", lambda: sweep.run("alpha")),
            button("All nine", nine.run),
        ),
    )
    return [_own_region(state, map_view), many, planting_field(state), history_field(state)]


def _own_region(state: State, map_view: MapView) -> pn.Column:
    jobs = state.jobs()

    def rescore() -> None:
        run, region = state.run, state.own_region
        if run is None or region is None:
            jobs.stop()
            state.own_score = None
            return
        options = {name: value for name, value in run.options.items() if name in SCORE_OPTIONS}

        def work(_cancel: threading.Event) -> trajscan.Score:
            return trajscan.score(run.selection.tracks, region, **options)

        # If each move cancelled the last job, no score would show until the drag ended.
        jobs.start(work, lambda score: setattr(state, "own_score", score), let_finish=True)

    def drag() -> None:
        if state.found:
            map_view.edit(state.found.region)

    watch(state, rescore, "own_region", "run")
    return field(
        "own",
        title("Your own region"),
        row(
            button("Drag it", drag),
            button("Draw one", map_view.draw),
            button("Clear", lambda: map_view.edit(None)),
        ),
        hint("Move its handles with the mouse or the arrow keys."),
    )
