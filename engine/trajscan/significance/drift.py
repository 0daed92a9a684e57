"""Time as a cause of findings: a label may be commoner everywhere at some times."""

import numpy as np

from trajscan.adjustment.terms import Term
from trajscan.models.hypothesis import Hypothesis

DRIFT_WARNING = (
    "The label is commoner at some times everywhere, which is enough to explain the region. Try "
    "`adjust='time'`."
)
_BEYOND_CHANCE = 1.65  # Standard errors.


def time_term(hypothesis: Hypothesis) -> Term:
    """The step of the time grid in which each trajectory starts, as a class."""
    tracks, grid = hypothesis.plain.tracks, hypothesis.grid
    assert grid is not None
    assert tracks.timing is not None
    steps = grid.steps_of(tracks.timing.starts[hypothesis.plain.labels.known])
    return Term("time", steps, len(grid), None)


def time_predicts_label(hypothesis: Hypothesis) -> bool:
    """Whether the label differs between steps by more than chance, or has a trend over them."""
    labels = hypothesis.model.labels
    if hypothesis.grid is None or hypothesis.is_surge or labels.recorded is None:
        return False
    if any(term.name == "time" for term in hypothesis.terms):
        return False
    r, b, steps = (
        labels.recorded[labels.known],
        labels.baseline[labels.known],
        time_term(hypothesis).levels,
    )
    residuals = r - b * (r.sum() / b.sum())
    residuals /= np.sqrt(np.sum(residuals**2) / b.sum()) or 1.0
    # Coarser steps show a slow drift that the finest spread over too many degrees of freedom.
    for parts in (len(hypothesis.grid), 6, 2):
        coarse = steps * parts // len(hypothesis.grid)
        sums, sizes = np.bincount(coarse, residuals), np.bincount(coarse, b)
        squares, freedom = (
            np.sum(sums[sizes > 0] ** 2 / sizes[sizes > 0]),
            np.count_nonzero(sizes) - 1,
        )
        if freedom and squares > freedom + _BEYOND_CHANCE * np.sqrt(2 * freedom):
            return True
    return False
