"""Null models for counts over a baseline.

Independent cases can be redrawn in proportion to the baseline. Counts that come in lumps, such as
the people in one crash, vary more than that, and so must be moved whole.
"""

from collections.abc import Callable

import numpy as np

from trajscan._core.arrays import Floats, Ints

_MOST_FOR_HYPERGEOMETRIC = 10**9
_MOST_DISPERSION = 1.1
_LEAST_DISPERSION = 0.8
_LEVEL = 0.05
# Anscombe's shift, with which the square root of a count has a nearly constant variance.
_SHIFT = 3 / 8


def expected_counts(recorded: Floats, baseline: Floats, classes: Ints) -> Floats:
    sums, sizes = np.bincount(classes, recorded), np.bincount(classes, baseline)
    return np.asarray(baseline * np.divide(sums, sizes, out=0 * sums, where=sizes > 0)[classes])


def dispersion_of(recorded: Floats, expected: Floats, variances: Floats) -> float:
    """How many times more the counts vary than independent cases would.

    This is Pearson's ratio, with small expected counts pooled so that one case cannot swamp it.
    """
    weights = 1 / (1 + expected)
    return float(
        np.sum(weights * (recorded - expected) ** 2) / (np.sum(weights * variances) or 1.0)
    )


def look_independent(recorded: Floats, expected: Floats, dispersion: float) -> bool:
    """Whether the counts vary as independent cases do, and none is too large to be chance."""
    from scipy.special import pdtrc  # Slow to import.

    if not _LEAST_DISPERSION <= dispersion <= _MOST_DISPERSION:
        return False
    several = recorded > 1
    tails = pdtrc(recorded[several] - 1, expected[several])
    return bool(several.any() and tails.min() > _LEVEL / len(recorded))


def has_trials(baseline: Floats, score: str) -> bool:
    """Whether the baseline counts Bernoulli trials, which are drawn without replacement."""
    whole = not (baseline % 1).any() and baseline.sum() < _MOST_FOR_HYPERGEOMETRIC
    return score == "bernoulli" and bool(whole)


def redrawer(
    recorded: Floats, baseline: Floats, blocks: list[Ints], *, from_trials: bool
) -> Callable[[np.random.Generator, int], Floats]:
    """Draws counts anew in proportion to the baseline. Each block keeps its total."""

    def draw(rng: np.random.Generator, count: int) -> Floats:
        rows = np.tile(recorded, (count, 1))
        for block in blocks:
            total, weights = int(recorded[block].sum()), baseline[block]
            if total and len(block) > 1 and weights.any():
                rows[:, block] = (
                    rng.multivariate_hypergeometric(weights.astype(np.int64), total, count)
                    if from_trials
                    else rng.multinomial(total, weights / weights.sum(), count)
                )
        return rows

    return draw


def as_residuals(recorded: Floats, expected: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Counts as residuals that can move to a row which expects another count, and the way back.

    Between rows that expect the same, a count moves unchanged.
    """
    roots = np.sqrt(expected + _SHIFT)
    return np.sqrt(recorded + _SHIFT) - roots, lambda moved: np.maximum(
        np.maximum(moved + roots, 0.0) ** 2 - _SHIFT, 0.0
    )
