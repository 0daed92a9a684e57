"""The search method, and layers that show what ε and α make of the data."""

import threading
from typing import Any

import numpy as np
import panel as pn

import trajscan
from trajscan_app.analysis.runs import scan_options
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import (
    field,
    follow,
    hint,
    on_edit,
    title,
    value_of,
    watch,
)
from trajscan_app.dashboard.widgets.parts import row, styled

_LAYERS = {"The net": "net", "The sample": "sample", "A coreset": "coreset"}
_MOST_DOTS = 20_000


def method_field(state: State) -> pn.Column:
    # Each method has its own ε and α: the lattice's would keep the net busy for hours.
    method = _select(state, "method", eps=None, alpha=None)
    return field(
        "method",
        row(method, _select(state, "sampling")),
        _select(state, "coreset"),
        hint("The net is the paper's search, and slower. Coresets are for the full model."),
    )


def dots_field(state: State) -> pn.Column:
    boxes = pn.widgets.CheckBoxGroup(options=_LAYERS, inline=True, **styled("switch"))
    jobs = state.jobs()

    def update(*_: Any) -> None:
        run, wanted, picked = state.run, list(boxes.value), state.picked_track
        if run and state.labelling and run.selection is not state.labelling.selection:
            picked = None  # It is a place among other tracks than the run's.
        if run is None or not wanted:
            jobs.stop()
            if state.dots:
                state.dots = {}
            return

        def work(_cancel: threading.Event) -> dict[str, Any]:
            tracks, best = run.selection.tracks, run.result.best
            among = best.members if best and len(best.members) else np.arange(len(tracks))
            track = int(among[tracks.lengths[among].argmax()]) if picked is None else picked
            layers = trajscan.layers(tracks, track, most=_MOST_DOTS, **scan_options(run.options))
            dots = {name: getattr(layers, name) for name in wanted}
            return {**dots, "path": layers.path} if "coreset" in wanted else dots

        jobs.start(work, lambda dots: setattr(state, "dots", dots))

    on_edit(boxes, update)
    watch(state, update, "run", "picked_track")
    line = hint("The coreset is that of the picked track, or of the region's longest.")
    return field("dots", title("Show what the search sees"), boxes, line)


def _select(state: State, name: str, **reset: None) -> pn.widgets.Select:
    choices = list(trajscan.CHOICES[name])
    select = pn.widgets.Select(label=name.capitalize(), options=choices, **styled("box"))
    put = on_edit(select, lambda value: state.change(**{name: value}, **reset))
    follow(state, lambda opened: put(value=value_of(state, opened, name)))
    return select
