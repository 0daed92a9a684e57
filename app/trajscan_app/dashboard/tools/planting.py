"""Plant an anomaly, and say whether the scan recovers it."""

from contextlib import suppress
from typing import Any

import numpy as np
import panel as pn

import trajscan
from trajscan_app.analysis import periods, wording
from trajscan_app.analysis.markup import tag
from trajscan_app.analysis.runs import PLANTED, SCORE_OPTIONS, Run, overlap
from trajscan_app.dashboard.state import Opened, State
from trajscan_app.dashboard.widgets.fields import field, follow, hint, title, watch
from trajscan_app.dashboard.widgets.parts import button, row, styled

_HOW = "A random region holds a share f of tracks. They are recorded at rate q, the rest at p."
_OUTCOMES = {"Recovered": 0.7, "Partly recovered": 0.2, "Missed": 0.0}
"""The least share of tracks that the found and the planted region must have in common."""
_CYCLE_EXAMPLES = {
    "daily": ("22:00", "02:00"),
    "weekly": ("Fri 18:00", "Mon 06:00"),
    "yearly": ("08-01", "10-01"),
}


def planting_field(state: State) -> pn.Column:
    boxes = {
        name: pn.widgets.TextInput(label=label, value=value, **styled("box"))
        for name, label, value in (
            ("f", "Size f", "0.05"),
            ("q", "Inside q", "0.8"),
            ("p", "Outside p", "0.2"),
        )
    }
    ends = {
        name: pn.widgets.TextInput(label=label, **styled("box"))
        for name, label in (("start", "Only from"), ("end", "Only until"))
    }
    ends_row = row(*ends.values())
    line, jobs = hint(), state.jobs()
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
        last_seed = earlier.get("seed") if isinstance(earlier, dict) else None
        seed = last_seed + 1 if isinstance(last_seed, int) else 0
        state.show_truth = True
        window = _window(state, {name: box.value.strip() for name, box in ends.items()})
        when = state.options.get("when")
        state.change(
            plant={**cell, **rates, **window, "seed": seed},
            recorded=PLANTED,
            when="window" if window and when in (None, "none") else when,
        )

    def remove() -> None:
        if state.options.get("plant"):
            state.change(plant=None, recorded=label_before or state.dataset.options.get("recorded"))

    def show_ends(opened: Opened) -> None:
        ends_row.visible = opened.tracks.has_times
        usual = ("2025-02-06", "2025-02-08") if opened.tracks.source.timezone else ("0", "60")
        examples = _CYCLE_EXAMPLES.get(str(state.options.get("when")), usual)
        for box, example in zip(ends.values(), examples, strict=True):
            box.placeholder = f"as in {example}"

    def say(text: str) -> None:
        line.object = tag("span", text)

    def show() -> None:
        run = state.run
        jobs.stop()
        say(_HOW)
        if run and run.selection.planted:
            jobs.start(lambda _cancel: _recovery(run), say)

    watch(state, show, "run")
    follow(state, show_ends)
    return field(
        "plant",
        title("Plant an anomaly"),
        row(*boxes.values()),
        ends_row,
        row(button("Plant", plant), button("Remove", remove)),
        line,
    )


def _window(state: State, texts: dict[str, str]) -> dict[str, Any]:
    """The keywords of `plant` for a window as it was typed. It repeats if the scan's does."""
    tracks, when = state.opened and state.opened.tracks, state.options.get("when")
    ends: dict[str, Any] = {name: text for name, text in texts.items() if text}
    if not (ends and tracks and tracks.has_times):
        return {}
    if tracks.source.timezone is None:
        with suppress(ValueError):  # `plant` says what is wrong with it.
            ends = {name: float(text) for name, text in ends.items()}
    return {**ends, "cycle": when} if when in _CYCLE_EXAMPLES else ends


def _recovery(run: Run) -> str:
    """How well the run found the planted region. Tracks decide, as an area may be mostly empty."""
    tracks, truth, best = run.selection.tracks, run.selection.planted, run.result.best
    if truth is None or best is None or run.result.settings.recorded != PLANTED:
        return _HOW
    options = {name: value for name, value in run.options.items() if name in SCORE_OPTIONS}
    goal = trajscan.score(tracks, truth, **options).best
    both, either = (len(of(best.members, goal.members)) for of in (np.intersect1d, np.union1d))
    shared = both / max(either, 1)
    outcome = next(word for word, least in _OUTCOMES.items() if shared >= least)
    limit = " It exceeds the size limit in Advanced." * (
        truth.allowed_growth(run.result.settings)[1] < 0
    )
    when = f", {periods.when_of(truth, run.dataset)}," if truth.window else ""
    return (
        f"{outcome}: the regions share {shared:.0%} of their tracks and "
        f"{overlap(best.region, truth, tracks):.0%} of their area. "
        f"The planted one{when} has Φ = {wording.phi(goal.phi)}.{limit}"
    )
