"""Earlier runs: go back to one, or pin it to compare."""

import panel as pn

from trajscan_app import wording
from trajscan_app.dashboard.fields import field, title, watch
from trajscan_app.dashboard.parts import PickTable, button, html, row, styled
from trajscan_app.dashboard.state import Start, State
from trajscan_app.markup import table, tag
from trajscan_app.repeating import spelled
from trajscan_app.runs import Run, overlap


def history_field(state: State) -> pn.Column:
    runs = PickTable(title="History", header=["#", "Run", "Φ", "p"], **styled("picker", "history"))
    comparison = html("comparison")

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

    def show_comparison() -> None:
        pin_button.label = "Unpin" if state.pinned else "Pin"
        comparison.object = _compared(state.pinned, state.run) if state.pinned and state.run else ""

    watch(state, show_runs, "history")
    watch(state, show_comparison, "pinned", "run")
    return field(
        "history", title("History"), runs, row(button("Restore", restore), pin_button), comparison
    )


def _summary(run: Run) -> list[str]:
    settings, best = run.result.settings, run.result.best
    name = f"{settings.model} {settings.shape}, {settings.recorded or 'no label'}"
    return [name, wording.phi(best.phi), wording.p_value(best)] if best else [name, "0", ""]


def _compared(pinned: Run, current: Run) -> str:
    """The figures of both, and the settings in which they differ."""
    before, now = _described(pinned), _described(current)
    rows = [(name, before.get(name, ""), now.get(name, "")) for name in {**before, **now}]
    markup = table(
        ("", "Pinned", "Now"), [each for i, each in enumerate(rows) if i < 5 or each[1] != each[2]]
    )
    one, other = pinned.result.best, current.result.best
    if pinned.dataset is current.dataset and one and other:
        shared = overlap(one.region, other.region, current.prepared.tracks)
        markup += tag("p", f"The regions overlap by {shared:.0%}.", "aside")
    if pinned.result.settings.model != current.result.settings.model:
        markup += tag("p", "Φ is not comparable between models.", "aside")
    return markup


def _described(run: Run) -> dict[str, str]:
    best = run.result.best
    figures = (
        (
            wording.phi(best.phi),
            wording.p_value(best),
            wording.percent(abs(best.r)),
            wording.percent(abs(best.b)),
            wording.size(best.region, run.dataset),
        )
        if best
        else ("0", "", "", "", "")
    )
    options = {
        name: f"{v:.6g}" if isinstance(v, float) else spelled(v) for name, v in run.options.items()
    }
    return {
        **dict(zip(("Φ", "p", "Recorded", "All", "Size"), figures, strict=True)),
        "Data": run.dataset.title,
        **options,
    }
