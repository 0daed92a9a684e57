"""The button that starts a proof, and stops it."""

import panel as pn

from trajscan_app.analysis import proofs
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import watch
from trajscan_app.dashboard.widgets.parts import button

_SECONDS = 10, 60, 600
"""Each click allows the next of these."""


def prove_button(state: State) -> pn.widgets.Button:
    def longer() -> int | None:
        """The seconds of a proof that could add to what is known."""
        result = state.result
        if result is None or result.best is None:
            return None
        if (gap := proofs.gap(result)) is None:
            return _SECONDS[0]
        further = (each for each in _SECONDS if each > (result.settings.prove or 0))
        return next(further, None) if gap > proofs.CLOSE_ENOUGH else None

    def click() -> None:
        if state.is_proving:
            state.stop_proof()
        elif state.progress is None and state.result and (seconds := longer()):
            if state.result.why_no_proof:
                state.tell(state.result.why_no_proof)
            else:
                state.prove(seconds)

    def show() -> None:
        has_bound = state.result is not None and proofs.gap(state.result) is not None
        label = "Stop" if state.is_proving else "Prove more" if has_bound else "Prove it"
        is_offered = state.progress is None and longer() is not None and not state.presenting
        widget.param.update(label=label, visible=state.is_proving or is_offered)

    widget = button("Prove it", click, "prove", sizing_mode=None, visible=False)
    watch(state, show, "run", "progress", "is_proving", "presenting")
    return widget
