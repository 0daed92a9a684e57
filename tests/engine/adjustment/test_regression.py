import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy.special import expit

from trajscan.adjustment import regression
from trajscan.adjustment.regression import classes_of, fitted_rates
from trajscan.adjustment.terms import term_of

LINKS = {"logistic": expit, "poisson": np.exp, "linear": lambda values: values}


def term(values):
    return term_of("term", pd.Series(values), np.ones(len(values), bool), [])


def labels_of(rng, family, effects, baseline):
    means = LINKS[family](effects) * baseline
    if family == "logistic":
        return (rng.random(len(means)) < means) + 0.0
    return rng.poisson(means) + 0.0 if family == "poisson" else rng.normal(means)


@pytest.mark.parametrize("family", LINKS)
def test_the_fit_is_the_penalised_likelihoods_maximum(family):
    rng = np.random.default_rng(0)
    one, other = rng.integers(3, size=300), rng.integers(4, size=300)
    baseline = rng.uniform(1, 3, 300) if family == "poisson" else np.ones(300)
    labels = labels_of(rng, family, 0.6 * one - 0.5 * other, baseline)
    fitted = fitted_rates(
        [term(one.astype(str)), term(other.astype(str))], labels, baseline, family, 99
    )

    design = np.column_stack([np.ones(300), np.eye(3)[one], np.eye(4)[other]])
    if family == "linear":
        labels = (labels - labels.mean()) / labels.std()

    def loss(coefficients):
        sums = design @ coefficients
        misfit = {
            "logistic": np.logaddexp(0, sums) - labels * sums,
            "poisson": baseline * np.exp(sums) - labels * sums,
            "linear": (labels - sums) ** 2 / 2,
        }[family]
        return misfit.sum() + regression._CLASS_PENALTY * np.sum(coefficients[1:] ** 2) / 2

    expected = LINKS[family](design @ optimize.minimize(loss, np.zeros(8)).x)
    if family == "poisson":  # Its rates are relative to the overall one.
        expected *= baseline.sum() / labels.sum()
    assert fitted == pytest.approx(expected, rel=5e-3, abs=2e-3)


@pytest.mark.parametrize("family", LINKS)
@pytest.mark.parametrize("kind", ["curve", "codes", "many codes"])
def test_the_fit_follows_a_curve_and_numbers_that_are_codes(family, kind):
    rng, count = np.random.default_rng(0), 600 if kind == "many codes" else 60
    codes = rng.integers(count, size=20_000)
    values = rng.normal(size=20_000) if kind == "curve" else codes + 0.0
    effects = np.sin(2 * values) if kind == "curve" else rng.uniform(-1.5, 1.5, count)[codes]
    labels = labels_of(rng, family, effects, np.ones(20_000))
    fitted = fitted_rates([term(values)], labels, np.ones(20_000), family, 5000)
    assert np.corrcoef(fitted, LINKS[family](effects))[0, 1] > (0.9 if count > 60 else 0.98)
    if kind == "curve":  # Its 400 levels get no effects of their own, which would be noise.
        assert np.abs(np.diff(fitted[np.argsort(values)])).sum() < 6 * np.ptp(fitted)


def test_classes_are_ranges_and_keep_equal_values_together():
    values = np.random.default_rng(0).lognormal(0, 2, 2000).round(1)
    classes = classes_of(values, 20)
    assert (np.diff(classes[np.argsort(values)]) >= 0).all()
    assert pd.Series(classes).groupby(values).nunique().max() == 1
    assert 10 <= len(set(classes)) <= 20
