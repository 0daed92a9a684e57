"""Plant an anomaly, and say whether the scan recovers it."""

from typing import Any

import numpy as np
import panel as pn

import trajscan
from trajscan_app.analysis import wording
from trajscan_app.analysis.markup import tag
from trajscan_app.analysis.runs import PLANTED, SCORE_OPTIONS, Run, overlap
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import field, hint, title, watch
from trajscan_app.dashboard.widgets.parts import button, row, styled

_HOW = "A random region holds a share f of tracks. They are recorded at rate q, the rest at p."
_RECOVERED, _PARTLY = 0.7, 0.2


def planting_field(state: State) -> pn.Column:
    boxes = {
        name: pn.widgets.TextInput(label=label, value=value, **styled("box"))
        for name, label, value in (
            ("f", "Size f", "0.05"),
            ("q", "Inside q", "0.8"),
            ("p", "Outside p", "0.2"),
        )
    }
    line = hint()
    label_before: Any = None

    def plant() -> None:
        nonlocal label_before
        earlier = state.options.get("plant")
        label_before = label_before if earlier else state.options.get("recorded")
        cell = {
            name: state.options.get(name) or trajscan.CHOICES[name][0]
            for name in ("model", "shape")
        }
        rates = {
            name: trajscan.Option("fraction", "").parsed(box.value) for name, box in boxes.items()
        }
        seed = (
            earlier.get("seed", 0) + 1
            if isinstance(earlier, dict) and isinstance(earlier.get("seed"), int)
            else 0
        )
        state.show_truth = True
        state.change(plant={**cell, **rates, "seed": seed}, recorded=PLANTED)

    def remove() -> None:
        if state.options.get("plant"):
            state.change(plant=None, recorded=label_before or state.dataset.options.get("recorded"))

    def show() -> None:
        run = state.run
        line.object = tag("span", (run and _recovery(run)) or _HOW)

    watch(state, show, "run")
    return field(
        "plant",
        title("Plant an anomaly"),
        row(*boxes.values()),
        row(button("Plant", plant), button("Remove", remove)),
        line,
    )


def _recovery(run: Run) -> str:
    """Judged by tracks, since a region's area may be mostly empty."""
    tracks, truth, best = run.selection.tracks, run.selection.planted, run.result.best
    if truth is None or best is None or run.result.settings.recorded != PLANTED:
        return ""
    options = {name: value for name, value in run.options.items() if name in SCORE_OPTIONS}
    goal = trajscan.score(tracks, truth, **options).best
    both, either = (len(of(best.members, goal.members)) for of in (np.intersect1d, np.union1d))
    shared = both / max(either, 1)
    outcome = (
        "Recovered"
        if shared >= _RECOVERED
        else "Partly recovered"
        if shared >= _PARTLY
        else "Missed"
    )
    limit = " It exceeds the size limit in Advanced." * (
        truth.allowed_growth(run.result.settings)[1] < 0
    )
    return (
        f"{outcome}: the regions share {shared:.0%} of their tracks and "
        f"{overlap(best.region, truth, tracks):.0%} of their area. "
        f"The planted one has Φ = {wording.phi(goal.phi)}.{limit}"
    )
