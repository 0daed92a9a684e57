import json
import math

import numpy as np
import pytest
from scipy.stats import binom

import trajscan
from tests import oracles
from tests.makers import CELLS, MODELS, SHAPES, awkward_paths, random_region, table_of, tracks_of
from trajscan import Disk, Halfplane, Rectangle, Region, TrajscanError
from trajscan._core.threads import Workers
from trajscan.data.labels import label
from trajscan.models import build_model
from trajscan.sampling.draws import draw
from trajscan.scores.objective import Objective, phis


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_counts_agree_with_shapely(model, shape, seed):
    rng, paths = np.random.default_rng(seed), awkward_paths(seed)
    r, b = rng.integers(0, 3, len(paths)), rng.uniform(0.5, 2, len(paths))
    region = random_region(rng, shape)
    found = trajscan.score(
        tracks_of(paths), region, recorded=r, baseline=b, model=model, direction="both"
    )
    r_in, b_in, r_all, b_all = oracles.counts(paths, r, b, region, model)
    expected = oracles.phi(r_in / r_all, b_in / b_all, found.settings.score, "both")
    assert (found.recorded_inside, found.baseline_inside) == pytest.approx((r_in, b_in), abs=1e-3)
    assert found.phi == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_depth_is_the_growth_at_which_a_trajectory_joins(shape, seed):
    paths, region = awkward_paths(seed), random_region(np.random.default_rng(seed), shape)
    tracks = tracks_of(paths)
    model = build_model("full", tracks, label(tracks, np.ones(len(paths))), Workers())
    for path, depth in zip(paths, model.steps(region).depths, strict=True):
        assert oracles.touches(region.grown(1e-6 - depth), path)
        if depth < 0:
            assert not oracles.touches(region.grown(-1e-6 - depth), path)


@pytest.mark.parametrize("score", ["poisson", "linear"])
@pytest.mark.parametrize("direction", ["high", "low", "both"])
def test_phi_follows_its_formula(score, direction):
    r, b = np.random.default_rng(0).random((2, 300))
    r[:20], r[20:40], b[40:60] = 0, 1, r[40:60]
    expected = [oracles.phi(*pair, score, direction) for pair in zip(r, b, strict=True)]
    assert phis(Objective.of(score, direction), r, b) == pytest.approx(expected)


def test_a_region_with_all_the_recorded_scores_log_one_over_b():
    tracks = tracks_of([[(0, 0)], [(1, 0)], [(9, 0)], [(8, 0)]])
    found = trajscan.score(tracks, Disk(0, 0, 2), recorded=[1, 1, 0, 0])
    assert (found.phi, found.llr) == pytest.approx((math.log(2), 2 * math.log(2)))


@pytest.mark.parametrize("model", MODELS)
def test_a_region_around_everything_scores_zero(model):
    paths = awkward_paths(0)
    options = {"recorded": np.arange(len(paths)) % 3, "model": model, "direction": "both"}
    assert trajscan.score(tracks_of(paths), Disk(0, 0, 1e4), **options).phi == 0


@pytest.mark.parametrize(
    ("region", "path"),
    [
        (Disk(0, 0, 5), [(3, 4), (30, 40)]),
        (Disk(0, 0, 5), [(-90, 5), (70, 5)]),
        (Rectangle(0, 0, 2, 2), [(-3, 7), (7, -3)]),
        (Rectangle(0, 0, 2, 2), [(2, -5), (2, 9)]),
        (Rectangle(1, 1, 1, 1), [(0, 0), (3, 3)]),
        (Halfplane(-1, 0, -7), [(7, 1), (9, 1)]),
    ],
)
def test_regions_are_closed(region, path):
    tracks = tracks_of([path, [(500, 500)]])
    assert trajscan.score(tracks, region, recorded=[1, 0]).recorded_inside == 1


def test_flux_without_labels_is_the_plain_net_outflow():
    paths = [[(0, 0), (9, 9)]] * 3 + [[(9, 9), (0, 0)], [(0, 0), (0, 1)]]
    found = trajscan.score(tracks_of(paths), Disk(0, 0, 2), model="flux")
    assert found.phi == pytest.approx((3 - 1) / 5)
    assert (found.recorded_inside, found.baseline_inside, found.data.recorded) == (4, 2, None)


def test_lengths_agree_with_shapely(seed):
    paths = awkward_paths(seed)
    assert tracks_of(paths).lengths == pytest.approx([oracles.geometry(p).length for p in paths])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_region_survives_json_and_draws_as_itself(shape, seed):
    region = random_region(np.random.default_rng(seed), shape)
    assert Region.from_dict(json.loads(json.dumps(region.to_dict()))) == region
    frame = (-50, -50, 150, 150)
    expected = oracles.polygon(region).intersection(oracles.polygon(Rectangle(*frame)))
    assert region.to_polygon(frame).symmetric_difference(expected).area < 1e-4 * expected.area


@pytest.mark.parametrize(
    ("description", "cause"),
    [
        ({"shape": "oval"}, "disk, ellipse, rectangle, halfplane or zones"),
        ([1, 2], "disk, ellipse, rectangle, halfplane or zones"),
        ({"shape": "disk", "x": 0, "y": 0}, "needs exactly x, y, radius"),
        ({"shape": "disk", "x": 0, "y": 0, "radius": -1}, "negative"),
        ({"shape": "disk", "x": "0", "y": 0, "radius": 1}, "x must be a finite number"),
        ({"shape": "disk", "x": 0, "y": math.nan, "radius": 1}, "y must be a finite number"),
        ({"shape": "rectangle", "xmin": 1, "ymin": 0, "xmax": 0, "ymax": 1}, "xmin <= xmax"),
        ({"shape": "halfplane", "nx": 0, "ny": 0, "offset": 1}, "normal"),
    ],
)
def test_a_bad_region_names_its_fault(description, cause):
    with pytest.raises(TrajscanError, match=cause):
        Region.from_dict(description)


def test_the_bernoulli_llr_is_the_binomial_likelihood_ratio(seed):
    rng = np.random.default_rng(seed)
    trials = rng.integers(1, 9, 30)
    cases, inside = rng.binomial(trials, 0.3), np.arange(30) < 12
    options = {"recorded": cases, "baseline": trials, "score": "bernoulli", "direction": "both"}
    found = trajscan.score(tracks_of([[(x, 0)] for x in range(30)]), Disk(0, 0, 11.5), **options)

    def likelihood(part):
        return binom.logpmf(cases[part], trials[part], cases[part].sum() / trials[part].sum()).sum()

    assert found.llr == pytest.approx(
        likelihood(inside) + likelihood(~inside) - likelihood(trials > 0)
    )


@pytest.mark.parametrize(
    ("measure", "r", "b"),
    [("length", 1 / 2, 5 / 40), ("time", 95 / 100, 95 / 130), ("trajectory", 1 / 2, 1.5 / 3)],
)
def test_the_partial_models_measures(measure, r, b):
    paths = [[(0, 0), (0, 0), (10, 0)], [(0, 20), (30, 20)], [(1, 1)]]
    table = table_of(paths).assign(time=[0, 90, 100, 0, 30, 7])
    options = {"recorded": [1, 0, 0], "model": "partial", "measure": measure}
    tracks = trajscan.read(table, crs="planar")
    found = trajscan.score(tracks, Disk(0, 0, 5), **options)
    assert (found.r, found.b) == pytest.approx((r, b))
    model = build_model("partial", tracks, label(tracks, [1, 0, 0]), Workers(), measure)
    pieces = model.reduce(draw(tracks, model.recorded, model.baseline, 9, 0), 0.1)
    assert oracles.shares_inside(pieces, Disk(0, 0, 5)) == pytest.approx((r, b))
