import threading
from functools import cache
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.stats import binom

import trajscan
from tests import oracles
from tests.makers import CELLS, awkward_paths, table_of, tracks_of, walks
from trajscan import coresets
from trajscan._core.threads import Workers
from trajscan.data.labels import label
from trajscan.models import build_model
from trajscan.previews import estimate_seconds, layers
from trajscan.sampling.pieces import X0, B, R
from trajscan.search.net.levels import TwoLevelSample

pytestmark = pytest.mark.compiled

PATHS = walks(0, 300)
TRACKS = tracks_of(PATHS)
WEST = np.array([path[0, 0] < 300 for path in PATHS])
QUICK = {"recorded": WEST, "method": "net", "eps": 0.06, "permutations": 0}


def levels_of(tracks, recorded, **options):
    settings = trajscan.settings_for(tracks, method="net", **options)
    model = build_model(
        settings.model, tracks, label(tracks, recorded), Workers(), settings.measure
    )
    return TwoLevelSample(model, settings)


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_the_region_is_scored_exactly_and_keeps_the_limits(model, shape):
    paths = awkward_paths(0)
    recorded = np.array([path[0, 0] < 50 for path in paths])
    limits = {"min_radius": 6, "max_radius": 20, "max_side": 30, "max_share": 0.3, "alpha": 3}
    options = {**QUICK, "recorded": recorded, "model": model, "shape": shape, **limits}
    best = trajscan.scan(tracks_of(paths), **options).best
    r, b, all_r, all_b = oracles.counts(paths, recorded, np.ones(len(paths)), best.region, model)
    assert (best.r, best.b) == pytest.approx((r / all_r, b / all_b), abs=1e-5)
    assert best.b <= 0.3 + 1e-9
    if shape == "disk":
        assert 6 <= best.region.radius <= 20
    if shape == "rectangle":
        assert max(best.region.xmax - best.region.xmin, best.region.ymax - best.region.ymin) <= 30


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_its_settings_repeat_a_run_on_any_number_of_threads(model, shape):
    first = trajscan.scan(TRACKS, model=model, shape=shape, threads=1, **QUICK)
    again = trajscan.scan(TRACKS, threads=3, **{**first.settings.to_dict(), "recorded": WEST})
    assert first.regions
    assert (again.regions, again.settings) == (first.regions, first.settings)
    assert again.warnings == first.warnings


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_trajectories_that_all_coincide_give_no_region(model, shape):
    tracks = tracks_of([[(0, 0), (3, 4)] if model == "partial" else [(1, 1)]] * 4)
    options = {**QUICK, "recorded": [1, 1, 0, 0], "model": model, "shape": shape}
    assert trajscan.scan(tracks, **options).best is None


@cache
def planted_with_optimum(model, shape, inside, outside):
    """Trajectories in fives, of which so many are recorded inside a region and so many outside.

    Each five has r > b inside and r < b outside, so no region has a better linear score.
    """
    rng, count = np.random.default_rng(0), 1000
    starts = rng.uniform(0, 1000, (3 * count, 2))
    x, y = starts.T
    depths = {
        "disk": 250 - np.hypot(x - 400, y - 450),
        "rectangle": np.minimum(280 - abs(x - 400), 180 - abs(y - 450)),
        "halfplane": 0.6 * x + 0.8 * y - 950,
    }[shape]
    starts, depths = (each[abs(depths) > 6][:count].repeat(5, 0) for each in (starts, depths))
    ends = np.full_like(starts, -500.0) if model == "flux" else starts + np.array([3.0, 4.0])
    recorded = np.arange(5 * count) % 5 < np.where(depths > 0, inside, outside)
    optimum = np.mean(depths[recorded] > 0) - np.mean(depths > 0)
    return tracks_of(list(np.stack([starts, ends], axis=1))), recorded, optimum


@pytest.mark.parametrize(("model", "shape"), CELLS)
@pytest.mark.parametrize(
    ("method", "rates", "within_eps", "within_two"),
    [  # The shares of seeds that the manual states.
        ("lattice", (4, 1), 0.80, 0.98),
        ("lattice", (5, 0), 0.98, 1.0),
        ("net", (4, 1), 0.54, 0.96),
        ("net", (5, 0), 0.40, 0.89),
    ],
)
@pytest.mark.slow
def test_the_linear_score_is_near_the_optimum(method, rates, within_eps, within_two, model, shape):
    tracks, recorded, optimum = planted_with_optimum(model, shape, *rates)
    options = {**QUICK, "recorded": recorded, "method": method, "model": model, "shape": shape}
    options |= {"score": "linear", "eps": 0.05, "alpha": 5}
    scores = [trajscan.scan(tracks, seed=seed, **options).best.phi for seed in range(40)]
    losses = optimum - np.array(scores)
    assert losses.min() > -1e-9
    for loss, share in ((0.05, within_eps), (0.1, within_two)):
        assert np.sum(losses <= loss) >= binom.ppf(0.01, len(losses), share)


def test_only_a_default_eps_is_raised_to_answer_quickly():
    options = {**QUICK, "alpha": 8, "coreset": "even", "eps": None}
    finest = trajscan.settings_for(TRACKS, **options).eps
    assert layers(TRACKS, **options).settings.eps > finest
    assert estimate_seconds(TRACKS, **options) < 1
    assert estimate_seconds(TRACKS, **{**options, "eps": finest}) > 10


@pytest.mark.parametrize("sampling", ["even", "random", "ham"])
def test_the_partial_sample_lies_on_the_paths_and_measures_their_length(sampling):
    options = {"model": "partial", "shape": "halfplane", "eps": 0.01, "sampling": sampling}
    levels = levels_of(TRACKS, WEST, **options)
    rows, lines = levels.sample().rows, shapely.MultiLineString(PATHS)
    assert len(levels.net()) == 100
    assert len(rows) == (2 * 643 if sampling == "ham" else 2 * 2500)
    assert shapely.distance(shapely.points(rows[::20, :2]), lines).max() < 1e-9
    for offset in (100, 250, 600):
        exact = trajscan.score(
            TRACKS, trajscan.Halfplane(1, 0, offset), recorded=WEST, model="partial"
        )
        estimate = rows[rows[:, X0] >= offset][:, [R, B]].sum(axis=0)
        assert estimate == pytest.approx([exact.r, exact.b], abs=0.025)


def test_even_sampling_gives_each_trajectory_its_due_to_within_a_point():
    lengths = np.random.default_rng(0).uniform(0.1, 5, 400)
    tracks = tracks_of([[(0, row), (length, row)] for row, length in enumerate(lengths)])
    rows = levels_of(tracks, np.arange(400) < 100, model="partial", eps=0.01).sample().rows
    hits = np.bincount(rows[2500:, 1].astype(int), minlength=400)
    assert hits.sum() == 2500
    assert abs(hits - 2500 * lengths / lengths.sum()).max() < 1


def test_equally_long_trajectories_are_not_all_sampled_at_one_place():
    tracks = tracks_of([[(0, row), (1, row)] for row in range(400)])
    rows = levels_of(tracks, np.arange(400) < 100, model="partial", eps=0.05).sample().rows
    assert np.histogram(rows[:, X0], 4, (0, 1))[0].min() > 25


@pytest.mark.parametrize("model", ["partial", "flux"])
def test_ham_finds_about_what_the_whole_sample_finds(model):
    options = {**QUICK, "model": model, "shape": "halfplane", "eps": 0.02}
    whole, ham = (trajscan.scan(TRACKS, sampling=each, **options) for each in ("even", "ham"))
    assert ham.best.phi > 0.9 * whole.best.phi


@pytest.mark.parametrize("method", ["lattice", "net"])
@pytest.mark.parametrize("coreset", list(coresets.GUARANTEED_SHAPES))
@pytest.mark.parametrize("shape", ["disk", "rectangle", "halfplane"])
@pytest.mark.slow
def test_each_coreset_serves_either_method_and_warns_without_a_guarantee(shape, coreset, method):
    options = {**QUICK, "method": method, "shape": shape, "alpha": 50, "eps": 0.08}
    result = trajscan.scan(TRACKS, coreset=coreset, **options)
    assert result.best.phi > 0.3
    warned = any("no guarantee" in warning for warning in result.warnings)
    assert warned == (shape not in coresets.GUARANTEED_SHAPES[coreset])


@pytest.mark.parametrize(
    ("options", "name", "used"),
    [
        ({"model": "flux", "coreset": "hull"}, "coreset", "auto"),
        ({"model": "partial", "sampling": "ham"}, "sampling", "even"),
        ({"model": "full", "sampling": "random"}, "sampling", "even"),
    ],
)
def test_an_option_that_does_not_apply_is_ignored_with_a_warning(options, name, used):
    with pytest.warns(trajscan.TrajscanWarning, match="ignored"):
        assert getattr(trajscan.scan(TRACKS, **QUICK, **options).settings, name) == used


def test_auto_is_the_papers_best_under_net_and_no_coreset_under_the_lattice():
    best = {"disk": "grid-kernel", "rectangle": "gridding", "halfplane": "approx-hull"}
    for shape, coreset in best.items():
        assert trajscan.settings_for(TRACKS, method="net", shape=shape).coreset == coreset
        assert trajscan.settings_for(TRACKS, shape=shape).coreset == "auto"


@pytest.mark.slow
@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_further_regions_are_apart_and_within_the_box(model, shape):
    box = TRACKS.bounds if shape == "halfplane" else (0, 0, 700, 900)
    options = {**QUICK, "model": model, "shape": shape, "direction": "both", "max_share": 0.2}
    options |= {"eps": 0.04, "further": "apart"}  # A net of 25 points leaves room for three.
    result = trajscan.scan(
        TRACKS, regions=3, within=None if shape == "halfplane" else box, **options
    )
    polygons = [oracles.polygon(each.region) for each in result.regions]
    assert len(polygons) >= (2 if shape == "halfplane" else 3)
    assert shape == "halfplane" or all(shapely.box(*box).covers(polygons))
    for one, other in combinations(polygons, 2):
        assert one.intersection(other).intersection(shapely.box(*box)).is_empty


@pytest.mark.parametrize("measure", ["time", "trajectory"])
def test_the_partial_sample_follows_the_measure(measure):
    """Each waits at its start for half of its time. The recorded go ten times as far."""
    paths = [[(0, row), (0, row), (10 if row < 50 else 1, row)] for row in range(100)]
    table = table_of(paths).assign(time=np.tile([0.0, 5.0, 10.0], 100))
    tracks, recorded = trajscan.read(table, crs="planar"), np.arange(100) < 50
    rows = levels_of(tracks, recorded, model="partial", measure=measure, eps=0.01).sample().rows
    expected = [0.45, 0.225] if measure == "time" else [0.9, 0.45]
    assert rows[rows[:, X0] > 1][:, [R, B]].sum(axis=0) == pytest.approx(expected, abs=0.01)


def test_a_long_run_tells_its_time_first_and_can_be_cancelled():
    options = {**QUICK, "model": "partial", "eps": 0.0015}
    cancel, stages = threading.Event(), []

    def progress(_fraction, stage):
        stages.append(stage)
        if "about" in stage:
            cancel.set()

    with pytest.raises(trajscan.Cancelled):
        trajscan.scan(TRACKS, progress=progress, cancel=cancel, **options)
    assert "minutes" in stages[-1]
    assert estimate_seconds(TRACKS, **options) > 120 > 1 > estimate_seconds(TRACKS, **QUICK)
    assert estimate_seconds(TRACKS, recorded=WEST) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "partial", "eps": 1e-6}, "more than it can hold"),
        ({"eps": 1e-3, "alpha": 0.5, "coreset": "even"}, "days"),
        ({"eps": 1e-3, "alpha": 1e-3, "coreset": "even"}, "Raise alpha"),
    ],
)
def test_an_absurd_eps_or_alpha_is_refused(options, message):
    with pytest.raises(trajscan.TrajscanError, match=message):
        trajscan.scan(TRACKS, **{**QUICK, **options})


@pytest.mark.parametrize("method", ["lattice", "net"])
@pytest.mark.parametrize("model", ["full", "partial", "flux"])
def test_layers_lie_on_the_data_and_thin_to_the_limit(model, method):
    options = {**QUICK, "model": model, "method": method}
    shown, lines = layers(TRACKS, 7, **options), shapely.MultiLineString(PATHS)
    assert (len(shown.net) > 0) == (method == "net")
    assert (len(shown.coreset) > 0) == ((method, model) != ("net", "partial"))
    np.testing.assert_array_equal(shown.path, PATHS[7])
    assert all(shapely.distance(shapely.points(shown.coreset), oracles.geometry(PATHS[7])) < 1e-9)
    assert shapely.distance(shapely.points([*shown.net, *shown.sample[::9]]), lines).max() < 1e-9
    thinned = layers(TRACKS, most=50, **options)
    assert 10 < len(thinned.sample) <= 50
    assert thinned.sample_share < shown.sample_share == 1
