"""A pinned run beside the current one."""

from trajscan_app.analysis import wording
from trajscan_app.analysis.markup import table, tag
from trajscan_app.analysis.repeating import spelled
from trajscan_app.analysis.runs import Run, overlap

_FIGURES = ("Φ", "p", "Recorded inside", "All inside", "Size")


def compared(pinned: Run, current: Run) -> str:
    """The figures of both, and the settings in which they differ."""
    before, now = _described(pinned), _described(current)
    rows = [(name, before.get(name, ""), now.get(name, "")) for name in {**before, **now}]
    rows = [row for row in rows if row[0] in _FIGURES or row[1] != row[2]]
    markup = table(("", "Pinned", "Now"), rows)
    one, other = pinned.result.best, current.result.best
    if pinned.dataset is current.dataset and one and other:
        shared = overlap(one.region, other.region, current.selection.tracks)
        markup += tag("p", f"The regions overlap by {shared:.0%}.", "aside")
    if pinned.result.settings.model != current.result.settings.model:
        markup += tag("p", "Φ is not comparable between models.", "aside")
    return markup


def _described(run: Run) -> dict[str, str]:
    best = run.result.best
    figures = ["0", "", "", "", ""]
    if best:
        shares = (wording.percent(abs(share)) for share in (best.r, best.b))
        size = wording.size(best.region, run.dataset)
        figures = [wording.phi(best.phi), wording.p_value(best), *shares, size]
    options = {
        name.replace("_", " ").capitalize(): f"{v:.6g}" if isinstance(v, float) else spelled(v)
        for name, v in run.options.items()
    }
    return {**dict(zip(_FIGURES, figures, strict=True)), "Data": run.dataset.title, **options}
