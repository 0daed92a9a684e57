"""The exact score of a region, or of a window of time, that the visitor has moved."""

import threading

import trajscan
from trajscan_app.analysis.runs import SCORE_OPTIONS
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import watch

_STEP_OPTIONS = "when", "time_step", "start", "end"
"""A moved window has no place on the timeline once one of these changes."""


def keep_own_score(state: State) -> None:
    """What the visitor has not moved, be it the place or the window, is the selected region's."""
    jobs = state.jobs()
    steps: list[object] = []

    def rescore() -> None:
        run, found = state.run, state.found.region if state.found else None
        place = state.own_region or (found if state.own_window else None)
        if run is None or place is None:
            jobs.stop()
            state.own_score = None
            return
        region = place.during(state.own_window or (found.window if found else None))
        options = {name: value for name, value in run.options.items() if name in SCORE_OPTIONS}

        def work(_cancel: threading.Event) -> trajscan.Score:
            return trajscan.score(run.selection.tracks, region, **options)

        # If each move cancelled the last job, no score would show until the drag ended.
        jobs.start(work, lambda score: setattr(state, "own_score", score), let_finish=True)

    def forget_window() -> None:
        nonlocal steps
        before, steps = steps, [state.options.get(name) for name in _STEP_OPTIONS]
        if steps != before:
            state.own_window = None

    watch(state, forget_window, "options")
    watch(state, rescore, "own_region", "own_window", "run", "rank")
