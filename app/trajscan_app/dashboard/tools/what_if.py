"""Try other regions, settings and labels."""

import threading
from typing import Any

import panel as pn

import trajscan
from trajscan_app import wording
from trajscan_app.arguments import SCORE_OPTIONS
from trajscan_app.dashboard.fields import as_number, field, hint, title, watch
from trajscan_app.dashboard.map.view import MapView
from trajscan_app.dashboard.parts import button, row, styled
from trajscan_app.dashboard.sheet import Sheet
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.tools.history import history_field
from trajscan_app.dashboard.tools.nine_cells import NineCells
from trajscan_app.dashboard.tools.sweep import Sweep
from trajscan_app.markup import tag
from trajscan_app.runs import PLANTED, overlap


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
    return [_own_region(state, map_view), many, _planting(state), history_field(state)]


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
            return trajscan.score(run.prepared.tracks, region, **options)

        # During a drag every answer is a little old, and better than none.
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


def _planting(state: State) -> pn.Column:
    boxes = {
        name: pn.widgets.TextInput(label=label, value=value, **styled("box"))
        for name, label, value in (
            ("f", "Size f", "0.05"),
            ("q", "Inside q", "0.8"),
            ("p", "Outside p", "0.5"),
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
        rates = {name: as_number(box.value) for name, box in boxes.items()}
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
        run, text = state.run, "Labels tracks at rate q in a random region that holds a share f."
        if (
            run
            and run.prepared.planted
            and run.result.best
            and run.result.settings.recorded == PLANTED
        ):
            tracks, best, truth = run.prepared.tracks, run.result.best, run.prepared.planted
            options = {name: value for name, value in run.options.items() if name in SCORE_OPTIONS}
            goal = trajscan.score(tracks, truth, **options).phi
            shared = overlap(best.region, truth, tracks)
            outcome = "Recovered" if shared >= 0.5 else "Partly recovered" if shared else "Missed"
            text = (
                f"{outcome}: the regions overlap by {shared:.0%}. "
                f"The planted one has Φ = {wording.phi(goal)}."
            )
        line.object = tag("span", text)

    watch(state, show, "run")
    return field(
        "plant",
        title("Plant an anomaly"),
        row(*boxes.values()),
        row(button("Plant", plant), button("Remove", remove)),
        line,
    )
