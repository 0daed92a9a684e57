import numpy as np
import pytest
from scipy import optimize, stats

from tests import oracles
from trajscan.scores.objective import Objective
from trajscan.significance.intervals import divergence_threshold, risk_interval


def test_the_ends_are_where_the_likelihood_has_fallen_by_the_threshold(seed):
    rng = np.random.default_rng(seed)
    inside, expected, drop = rng.integers(5, 150), rng.uniform(0.02, 0.6), rng.uniform(2, 12)

    def margin(risk):
        share = risk * expected / (risk * expected + 1 - expected)
        return stats.binom.logpmf(inside, 200, [share, inside / 200]) @ [1, -1] + drop

    estimate = inside / (200 - inside) * (1 - expected) / expected
    ends = [optimize.brentq(margin, *each) for each in ((1e-9, estimate), (estimate, 1e9))]
    assert risk_interval(inside / 200, expected, drop / 200, 200) == pytest.approx(ends, rel=1e-3)


def test_a_region_with_all_or_none_of_the_recorded_has_an_open_end():
    assert risk_interval(1.0, 0.5, np.log(1.25), 200) == (pytest.approx(4, rel=5e-3), None)
    assert risk_interval(0.0, 0.5, np.log(1.25), 200) == (0, pytest.approx(0.25, rel=5e-3))


@pytest.mark.parametrize("expected", [0.2, 0.25])
@pytest.mark.parametrize("score", ["poisson", "linear"])
def test_any_scores_threshold_becomes_a_divergence_from_the_null(score, expected):
    threshold = oracles.phi(0.3, 0.2, score)
    converted = divergence_threshold(Objective.of(score, "high"), threshold, 0.5, 0.2, expected)
    assert converted == pytest.approx(oracles.phi(0.3, expected), rel=0.01)
