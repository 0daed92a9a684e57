"""The label's expected value from the terms alone: a penalised additive model.

It is logistic for yes/no labels, Poisson with the baseline as offset for counts, and linear for
measurements. Only the order of the fitted values and the gaps between them are used.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan.adjustment.terms import Term

Family = Literal["logistic", "poisson", "linear"]

_FEWEST_KNOTS, _MOST_KNOTS = 4, 16
_MOST_LEVELS_WITH_OWN_KNOTS = 32
# Each is one over the variance that an effect is expected to have, on the scale of the link.
_CLASS_PENALTY, _STEP_PENALTY, _INTERACTION_PENALTY = 0.25, 0.5, 8.0
_FEWEST_EVENTS_FOR_INTERACTIONS, _MOST_TERMS_WITH_INTERACTIONS, _MOST_COARSE_LEVELS = 200, 4, 9
_JAGGED = 3.0  # Standard errors.
_MOST_ITERATIONS, _LONGEST_STEP, _SETTLED = 25, 3.0, 1e-3


def fitted_rates(
    terms: Sequence[Term], labels: Floats, baseline: Floats, family: Family, events: float
) -> Floats:
    """Each trajectory's expected label for a unit of baseline. More `events` allow more detail."""
    from scipy import linalg, sparse  # Slow to import.

    # Trajectories with the same levels are fitted as one cell.
    cells = np.zeros(len(labels), np.int64)
    for term in terms:
        cells = np.asarray(pd.factorize(cells * term.size + term.levels)[0])
    firsts = np.empty(cells.max() + 1, np.int64)
    firsts[cells] = np.arange(len(cells))
    knots = int(np.clip(1.2 * events ** (1 / 3), _FEWEST_KNOTS, _MOST_KNOTS))
    effects = [(term.levels, *_basis(term, knots)) for term in terms]
    if events >= _FEWEST_EVENTS_FOR_INTERACTIONS and len(terms) <= _MOST_TERMS_WITH_INTERACTIONS:
        coarse = [levels for levels in map(_coarse, terms) if levels.max() < _MOST_COARSE_LEVELS]
        for one, other in combinations(coarse, 2):
            each = np.eye(_MOST_COARSE_LEVELS**2)
            effects.append((one * _MOST_COARSE_LEVELS + other, each, _INTERACTION_PENALTY * each))
    if family == "linear":
        labels = (labels - labels.mean()) / labels.std()
    elif (labels % 1).any():  # Amounts have no natural unit, and the penalty needs one.
        labels = labels / labels[labels > 0].mean()
    if family == "poisson":
        baseline = baseline * (labels.sum() / baseline.sum())
    sums, sizes = (np.bincount(cells, each).astype(np.float64) for each in (labels, baseline))

    def fit() -> Floats:
        columns = [sparse.csr_array(basis)[levels[firsts]] for levels, basis, _ in effects]
        design = sparse.hstack([np.ones((len(firsts), 1)), *columns], format="csr")
        penalty = linalg.block_diag(0.0, *(each for *_, each in effects))
        return _newton(design, penalty, sums, sizes, family)[cells]

    rates = fit()
    # Numbers can be codes, such as those of routes, whose effects follow no curve.
    means = rates * baseline
    variances = {"logistic": means * (1 - rates), "poisson": means, "linear": baseline}[family]
    codes = [term for term in terms if _is_jagged(term, labels - means, variances)]
    effects += [(term.levels, *_basis(term._replace(values=None), knots)) for term in codes]
    return fit() if codes else rates


def _is_jagged(term: Term, residuals: Floats, variances: Floats) -> bool:
    """Whether the levels of a number stray from its curve further than chance would take them."""
    if term.values is None:
        return False
    sums, spreads = (np.bincount(term.levels, each) for each in (residuals, variances))
    # A small constant keeps one rare event from deciding it.
    weights = 1 / (spreads + 0.5)
    usual = np.sum(residuals**2 * weights[term.levels])
    shares = spreads * weights
    error = usual * np.sqrt(2 * np.sum(shares**2)) / shares.sum()
    return bool(np.sum(sums**2 * weights) > usual + _JAGGED * error)


def _basis(term: Term, knots: int) -> tuple[Floats, Floats]:
    """The columns of each level, and their penalty: one for each class, or a broken line."""
    if term.values is None:
        return np.eye(term.size), _CLASS_PENALTY * np.eye(term.size)
    count, roughness = len(term.values), _STEP_PENALTY
    if count <= _MOST_LEVELS_WITH_OWN_KNOTS:
        hats, roughness = np.eye(count), max(roughness, (count / knots) ** 2 / 4)
    else:
        at = np.linspace(0, knots - 1, count)
        hats = np.maximum(1 - np.abs(at[:, None] - np.arange(knots)), 0)
    # Knots follow the ranks, so a straight line in the value itself needs a column of its own.
    line = (term.values - np.median(term.values)) / (term.values.std() or 1.0)
    basis = np.zeros((term.size, hats.shape[1] + 2))
    basis[:-1, :-2], basis[:-1, -2], basis[-1, -1] = hats, line, 1.0
    steps = np.diff(np.eye(basis.shape[1])[:-2], axis=0)
    return basis, roughness * steps.T @ steps + 0.01 * np.eye(basis.shape[1])


def _coarse(term: Term) -> Ints:
    """Classes as they are, and numbers in quarters."""
    if term.values is None:
        return term.levels
    sizes = np.bincount(term.levels, minlength=term.size)
    return np.asarray((4 * (np.cumsum(sizes) - sizes) // len(term.levels))[term.levels])


def _newton(design: Any, penalty: Floats, sums: Floats, sizes: Floats, family: Family) -> Floats:
    """The fitted rate of each cell, from the sums of its labels and of its baseline."""
    coefficients = np.zeros(len(penalty))
    if family == "logistic":
        coefficients[0] = np.log(sums.sum() / (sizes.sum() - sums.sum()))
    for _ in range(_MOST_ITERATIONS):
        rates: Floats = design @ coefficients
        slopes = np.ones(len(rates))
        if family != "linear":
            slopes = rates = np.exp(rates.clip(-30, 30))
        if family == "logistic":
            rates, slopes = rates / (1 + rates), rates / (1 + rates) ** 2
        curvature = (design.T @ design.multiply((sizes * slopes)[:, None])).toarray() + penalty
        step = np.linalg.solve(
            curvature, design.T @ (sums - sizes * rates) - penalty @ coefficients
        )
        longest = np.abs(design @ step).max()
        if longest < _SETTLED:
            break
        coefficients += step * (1.0 if family == "linear" else min(1.0, _LONGEST_STEP / longest))
    return rates


def classes_of(values: Floats, count: int, events: Floats | None = None) -> Ints:
    """About `count` classes of similar values. Equal values always share one.

    No class gets a large part of the trajectories, of the range of values, or of the `events`.
    """
    distinct, places, sizes = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) <= count:
        return places
    position = (distinct - distinct[0]) / np.ptp(distinct)
    for weights in (sizes, sizes if events is None else np.bincount(places, events)):
        position += (np.cumsum(weights) - weights / 2) / weights.sum()
    return np.asarray((position / 3 * count).astype(np.int64)[places])
