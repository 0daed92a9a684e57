"""Earlier runs: go back to one, or pin it to compare."""

import panel as pn

from trajscan_app.analysis import wording
from trajscan_app.analysis.runs import Run
from trajscan_app.dashboard.state import Start, State
from trajscan_app.dashboard.widgets.fields import field, hint, title, watch
from trajscan_app.dashboard.widgets.parts import PickTable, button, row, styled


def history_field(state: State) -> pn.Column:
    runs = PickTable(title="History", header=["#", "Run", "Φ", "p"], **styled("picker", "history"))

    def restore() -> None:
        if state.history:
            _, options, run = state.history[max(runs.value, 0)]
            state.show(run.dataset, Start(options))

    def pin() -> None:
        state.pinned = (
            None if state.pinned or not state.history else state.history[max(runs.value, 0)][2]
        )

    pin_button = button("Pin", pin)

    def show_runs() -> None:
        runs.param.update(
            rows=[[str(number), *_summary(run)] for number, _, run in state.history], value=0
        )

    watch(state, show_runs, "history")
    watch(state, lambda: setattr(pin_button, "label", "Unpin" if state.pinned else "Pin"), "pinned")
    return field(
        "history",
        title("History"),
        runs,
        row(button("Restore", restore), pin_button),
        hint("Pin a run to compare the next ones with it."),
    )


def _summary(run: Run) -> list[str]:
    settings, best = run.result.settings, run.result.best
    name = f"{settings.model} {settings.shape}, {settings.recorded or 'no label'}"
    name += f", {settings.when}" * (settings.when != "none")
    return [name, wording.phi(best.phi), wording.p_value(best.p_value)] if best else [name, "0", ""]
