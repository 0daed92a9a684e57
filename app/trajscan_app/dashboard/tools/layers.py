"""Layers that take a while: the score surface, and stability."""

import threading

import panel as pn

import trajscan
from trajscan_app.analysis import wording
from trajscan_app.analysis.markup import tag
from trajscan_app.analysis.runs import scan_options
from trajscan_app.dashboard.state import Heat, State, reporter
from trajscan_app.dashboard.widgets.fields import field, hint, on_edit, title, watch
from trajscan_app.dashboard.widgets.parts import styled

_RESAMPLES = 40
_HINTS = {
    "None": "",
    "Scores": "The best Φ centred at each place, roughly, so that runners-up show.",
    "Stability": f"How often a spot is in the region in {_RESAMPLES} resamples. Not a probability.",
}


def heat_field(state: State) -> pn.Column:
    choice = pn.widgets.RadioButtonGroup(options=list(_HINTS), **styled("segments"))
    line, jobs = hint(), state.jobs()
    shown_for: object = None

    def say(text: str) -> None:
        line.object = tag("span", text)

    def update(*_: object) -> None:
        nonlocal shown_for
        run, kind = state.run, choice.value
        wanted = run and (kind, run.selection, run.result.settings)
        if wanted == shown_for:
            return
        shown_for, state.heat = wanted, None
        jobs.stop()
        say(_HINTS[kind])
        if run is None or kind == "None":
            return

        def work(cancel: threading.Event) -> Heat:
            progress = reporter(jobs, cancel, lambda done, stage: say(f"{stage}… {done:.0%}"))
            options = {
                **scan_options(run.options),
                "threads": state.threads,
                "progress": progress,
                "cancel": cancel,
            }
            if kind == "Stability":
                resampled = trajscan.stability(run.selection.tracks, _RESAMPLES, **options)
                return Heat(
                    resampled.share_inside,
                    "Stability: resamples with this spot inside",
                    ("0%", "100%"),
                )
            scores = trajscan.surface(run.selection.tracks, **options)
            highest = scores.highest or 1.0
            shape = "disk" if options["shape"] in ("halfplane", "zones") else options["shape"]
            return Heat(
                lambda x, y: scores.at(x, y) / highest,
                f"Best Φ of a {shape} centred here",
                ("0", wording.phi(scores.highest)),
            )

        def finish(heat: Heat) -> None:
            state.heat = heat
            say(_HINTS[kind])

        jobs.start(work, finish)

    on_edit(choice, update)
    watch(state, update, "run")
    return field("layer", title("Layer"), choice, line)
