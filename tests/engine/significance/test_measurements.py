"""The normal score."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

import trajscan
from tests import oracles
from tests.engine.significance.test_significance import one_lattice_maximum
from tests.makers import SHAPES, problem_of, random_pieces, random_region, tracks_of, walks
from trajscan import TrajscanError
from trajscan._core.threads import Workers
from trajscan.sampling.pieces import B, R
from trajscan.scores.objective import Objective, phis
from trajscan.significance.replicator import Replicator

QUICK = {"score": "normal", "alpha": 25, "permutations": 19}
SPOT = trajscan.Disk(300, 400, 150)


@pytest.fixture(scope="module")
def tracks():
    return tracks_of(walks(0, 500, steps=3))


def test_the_full_models_llr_is_satscans(seed):
    rng, paths = np.random.default_rng(seed), walks(seed, 60, side=100)
    region, values = random_region(rng, "halfplane"), rng.normal(-50, 3, 60)
    inside = np.array([oracles.touches(region, path) for path in paths])
    means = values[inside].mean(), values[~inside].mean()
    llr = 60 / 2 * np.log(values.var() / (values - np.where(inside, *means)).var())
    options = {"recorded": values, "score": "normal"}
    way, other_way = ("high", "low") if means[0] > means[1] else ("low", "high")
    found = trajscan.score(tracks_of(paths), region, direction=way, **options).best
    assert (found.llr, found.mean_inside, found.mean_outside) == pytest.approx((llr, *means))
    assert trajscan.score(tracks_of(paths), region, direction=other_way, **options).phi == 0


def test_under_the_partial_model_each_trajectory_is_one_observation(seed):
    rng, paths = np.random.default_rng(seed), walks(seed, 40, side=100)
    region, values = random_region(rng, "halfplane"), rng.normal(-50, 3, 40)
    inside = np.array([oracles.length_inside(region, path) for path in paths])
    lengths = shapely.length([oracles.geometry(path) for path in paths])
    correlation = stats.pearsonr(values, inside - lengths * inside.sum() / lengths.sum()).statistic
    options = {"recorded": values, "score": "normal", "model": "partial", "direction": "both"}
    found = trajscan.score(tracks_of(paths), region, **options).best
    assert found.phi == pytest.approx(-np.log(1 - correlation**2) / 2, rel=1e-4)
    assert found.mean_inside == pytest.approx(np.average(values, weights=inside))


def test_the_kernels_score_is_half_the_squared_correlation():
    rng = np.random.default_rng(0)
    values, inside = rng.exponential(size=50), rng.random(50) < 0.3
    objective = Objective.of("normal", "both", 1.0, values.mean(), values.var())
    shares = np.array([[values[inside].sum() / values.sum()], [inside.mean()]])
    assert phis(objective, *shares)[0] == pytest.approx(np.corrcoef(values, inside)[0, 1] ** 2 / 2)


@pytest.mark.parametrize(
    ("shape", "kind"),
    [*((shape, "once") for shape in SHAPES), ("disk", "spread"), ("rectangle", "spread")],
)
@pytest.mark.compiled
def test_each_lane_finds_what_a_scan_of_its_values_finds(shape, kind):
    pieces, rng = random_pieces(1, kind), np.random.default_rng(0)
    count = pieces.owners[-1] + 1
    values = rng.permuted(np.tile(rng.exponential(size=count), (6, 1)), axis=1)
    objective = Objective.of("normal", "both", 0.9, values.mean(), values.var())
    factor = (lambda sizes: 1 / (1 + sizes / 20)) if kind == "spread" else None

    def problem(r):
        rows = pieces.rows.copy()
        rows[:, R], rows[:, B] = r[pieces.owners], 1 / count
        plain = problem_of(pieces._replace(rows=rows), shape=shape, score="normal", alpha=3)
        return replace(plain, objective=objective, size_factor=factor)

    ones = np.ones(count)
    replicator = Replicator(
        problem(ones), pieces.owners, ones, ones, reversals=False, variance=values.var()
    )
    expected = [one_lattice_maximum(problem(row / row.sum())) for row in values]
    assert replicator.maxima(values, 0, Workers(), lambda _: None) == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("model", ["full", "partial"])
@pytest.mark.compiled
def test_a_cold_spot_of_negative_values_is_found_whatever_their_unit(tracks, model):
    inside = trajscan.plant(tracks, region=SPOT, p=0, q=1).recorded
    values = np.random.default_rng(0).normal(-3, 1, 500) - 1.5 * inside
    options = {"model": model, "direction": "low", **QUICK}
    best, rescaled = (
        trajscan.scan(tracks, recorded=each, **options).best for each in (values, 60 * values + 1e4)
    )
    assert (best.verdict, best.relative_risk) == ("significant", None)
    assert best.mean_inside - best.mean_outside == pytest.approx(-1.5, abs=0.4)
    assert rescaled.phi == pytest.approx(best.phi, rel=1e-3)
    resampled = trajscan.stability(tracks, 3, recorded=values, **options)
    scores = trajscan.surface(tracks, recorded=values, **options)
    assert resampled.share_inside(SPOT.x, SPOT.y) == 1
    assert scores.at(SPOT.x, SPOT.y) > 2 * scores.at(850, 850)


@pytest.mark.compiled
def test_an_outlier_is_named_and_is_no_finding(tracks):
    values = np.random.default_rng(0).normal(size=500)
    values[17] = 100
    result = trajscan.scan(tracks, recorded=values, **QUICK)
    assert "rests on 1 outlier ('17')" in result.warnings[0]
    assert result.best.verdict == "chance"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": np.ones(500)}, "takes no baseline"),
        ({"recorded": np.full(500, -2.0)}, "has the same value"),
        ({"model": "flux"}, "cannot have negative values"),
        ({"score": "poisson"}, "For a measurement, use `score='normal'`"),
    ],
)
def test_what_is_no_measurement_is_refused(tracks, options, message):
    with pytest.raises(TrajscanError, match=message):
        trajscan.scan(tracks, **{"recorded": np.arange(500) - 9.0, **QUICK, **options})
