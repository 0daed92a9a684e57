"""A pinned run beside the current one."""

from trajscan_app.analysis import periods, wording
from trajscan_app.analysis.keywords import spelled
from trajscan_app.analysis.markup import table, tag
from trajscan_app.analysis.runs import Run, overlap

_FIGURES = ("Φ", "p", "Verdict", "Observed", "Expected", "Size")
_BOTH_ANSWERS = (
    "Plain: where the recorded go, for whatever reason. Adjusted: where they go more than others "
    "that are like them."
)


def compared(pinned: Run, current: Run) -> str:
    """The figures of both, and the settings in which they differ."""
    before, now = _described(pinned), _described(current)
    rows = [(name, before.get(name, ""), now.get(name, "")) for name in {**before, **now}]
    rows = [row for row in rows if row[0] in _FIGURES or row[1] != row[2]]
    is_adjustment = current.result.settings.adjust and not pinned.result.settings.adjust
    markup = table(("", "Plain", "Adjusted") if is_adjustment else ("", "Pinned", "Now"), rows)
    if is_adjustment:
        markup += tag("p", _BOTH_ANSWERS, "aside")
    one, other = pinned.result.best, current.result.best
    if pinned.dataset is current.dataset and one and other:
        shared = overlap(one.region, other.region, current.selection.tracks)
        what = "places" if one.region.window or other.region.window else "regions"
        markup += tag("p", f"The {what} overlap by {shared:.0%}.", "aside")
    if pinned.result.settings.model != current.result.settings.model:
        markup += tag("p", "Φ is not comparable between models.", "aside")
    return markup


def _described(run: Run) -> dict[str, str]:
    best = run.result.best
    figures = ["0", *[""] * (len(_FIGURES) - 1)]
    if best:
        amounts = (
            wording.amount(v, run.result, run.dataset) for v in (best.observed, best.expected)
        )
        size = wording.size(best.region, run.dataset)
        figures = [
            wording.phi(best.phi),
            wording.p_value(best.p_value),
            best.verdict or "",
            *amounts,
            size,
        ]
    options = {
        name.replace("_", " ").capitalize(): f"{v:.6g}" if isinstance(v, float) else spelled(v)
        for name, v in run.options.items()
    }
    window = periods.when_of(best.region, run.dataset) if best else ""
    described = dict(zip(_FIGURES, figures, strict=True))
    return {**described, "Window": window, "Data": run.dataset.title, **options}
