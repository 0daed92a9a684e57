import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numba
import numpy as np
import pytest

import trajscan
from tests import oracles
from tests.makers import CELLS, MODELS, SHAPES, awkward_paths, tracks_of, walks
from trajscan import Disk, Halfplane, Rectangle, TrajscanError, TrajscanWarning

pytestmark = pytest.mark.compiled

every_cell = pytest.mark.parametrize(("model", "shape"), CELLS)


@pytest.fixture(scope="module")
def town():
    return tracks_of(walks(1, 3000))


@every_cell
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_region_is_recovered(town, model, shape, seed):
    planted = trajscan.plant(town, model=model, shape=shape, f=0.1, p=0.2, q=0.9, seed=seed)
    cell = {"recorded": planted.recorded, "model": model}
    found = trajscan.scan(town, shape=shape, permutations=0, **cell).best
    assert found.phi >= 0.98 * trajscan.score(town, planted.region, **cell).phi


@pytest.mark.slow
@every_cell
@pytest.mark.parametrize("direction", ["high", "low", "both"])
def test_figures_are_exact_and_clear_of_rounding(model, shape, direction):
    paths = awkward_paths(5, count=80)
    r, b = np.arange(80) % 3 == 0, 1 + np.arange(80) % 2
    options = {"model": model, "shape": shape, "direction": direction, "eps": 0.12}
    result = trajscan.scan(tracks_of(paths), recorded=r, baseline=b, permutations=0, **options)
    found = result.best
    assert result.sample.trajectories < 40
    for nudge in (-1e-7, 1e-7):
        r_in, b_in, r_all, b_all = oracles.counts(paths, r, b, found.region.grown(nudge), model)
        assert (found.recorded_inside, found.baseline_inside) == pytest.approx(
            (r_in, b_in), abs=0.01
        )
    expected = oracles.phi(r_in / r_all, b_in / b_all, result.settings.score, direction)
    assert found.phi == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_the_search_nears_brute_force_on_points(shape, seed):
    rng = np.random.default_rng(seed)
    points, recorded = rng.uniform(0, 100, (24, 2)), np.arange(24) < 9
    if shape == "rectangle":
        x, y = (np.array([(v >= a) & (v <= b) for a in v for b in v]) for v in points.T)
        subsets = (x[:, None] & y).reshape(-1, 24)
    else:
        lifted = np.column_stack([points, (points**2).sum(axis=1)])[
            :, : 3 if shape == "disk" else 2
        ]
        subsets = []
        for chosen in combinations(lifted, lifted.shape[1]):
            normal = np.linalg.svd(np.array(chosen[1:]) - chosen[0])[2][-1]
            if shape == "disk" and np.hypot(*(normal[:2] / normal[2] / 2 + chosen[0][:2])) > 60:
                continue
            side = (lifted - chosen[0]) @ normal * (np.sign(normal[2]) if shape == "disk" else 1)
            subsets += [side <= 1e-9] + ([] if shape == "disk" else [side >= -1e-9])
    subsets = np.array(subsets)
    best = (subsets[:, recorded].mean(axis=1) - subsets.mean(axis=1)).max()
    options = {"score": "linear", "max_radius": 60, "max_side": 110, "permutations": 0}
    found = trajscan.scan(tracks_of(points[:, None]), recorded=recorded, shape=shape, **options)
    assert found.best.phi >= 0.95 * best


@pytest.mark.parametrize("model", ["full", "partial"])
@pytest.mark.parametrize("shape", ["disk", "rectangle"])
def test_a_crossing_with_no_waypoint_near_is_found(model, shape):
    angles = np.linspace(0, np.pi, 12, endpoint=False)
    spokes = [np.outer([-900, 700], (np.cos(a), np.sin(a))) + np.array([200, -100]) for a in angles]
    others = walks(0, 60, side=700.0)
    result = trajscan.scan(
        tracks_of(spokes + [path - 800 for path in others]),
        recorded=np.arange(72) < 12,
        model=model,
        shape=shape,
        max_radius=30,
        max_side=60,
        permutations=0,
    )
    assert oracles.touches(result.best.region.grown(20), [(200, -100)])


@every_cell
@pytest.mark.parametrize("eps", [0.002, 0.05])
def test_limits_hold_exactly(town, model, shape, eps):
    limits = {"min_radius": 40, "max_radius": 55.5, "max_side": 90, "max_share": 0.02}
    options = {"model": model, "shape": shape, "eps": eps, "permutations": 0}
    recorded = town.x[town.offsets[:-1]] < 400
    found = trajscan.scan(town, recorded=recorded, **options, **limits).best
    region = found.region
    assert abs(found.b) <= 0.02
    if shape == "disk":
        assert 40 <= region.radius <= 55.5
    if shape == "rectangle":
        assert max(region.xmax - region.xmin, region.ymax - region.ymin) <= 90


@pytest.mark.parametrize("model", MODELS)
def test_a_fixed_radius_is_kept(town, model):
    options = {"min_radius": 70, "max_radius": "0.07km", "permutations": 0}
    result = trajscan.scan(town, recorded=town.x[town.offsets[:-1]] < 90, model=model, **options)
    assert result.best.region.radius == 70


@every_cell
@pytest.mark.slow
def test_threads_do_not_change_the_result(town, model, shape):
    recorded = np.random.default_rng(0).random(len(town)) < 0.3

    def run(threads):
        options = {"model": model, "shape": shape, "eps": 0.02, "seed": 4}
        return trajscan.scan(town, recorded=recorded, threads=threads, **options).regions

    with ThreadPoolExecutor(3) as pool:
        one, two, five = pool.map(run, (1, 2, 5))
    assert one == two == five


@every_cell
@pytest.mark.slow
def test_eps_and_alpha_cost_accuracy(town, model, shape):
    def mean_phi(**options):
        phis = []
        for seed in range(4):
            planted = trajscan.plant(town, model=model, shape=shape, seed=seed)
            cell = {"recorded": planted.recorded, "model": model, "shape": shape}
            best = trajscan.scan(town, permutations=0, **cell, **options).best
            phis.append(best.phi if best else 0)
        return np.mean(phis)

    assert mean_phi() > max(mean_phi(eps=0.05), mean_phi(alpha=300))


def test_settings_repeat_the_run():
    tracks = trajscan.SAMPLES["atlantic-storms"].tracks
    first = trajscan.scan(tracks, recorded="wind >= 96", eps=0.04, seed=7)
    settings = json.loads(json.dumps(first.to_dict()))["settings"]
    assert trajscan.scan(tracks, **settings).regions == first.regions


def test_a_stray_fix_changes_neither_defaults_nor_the_answer(town):
    paths = walks(1, 3000)
    strayed = tracks_of([*paths[:-1], np.vstack([paths[-1], (4e7, -3e7)])])
    for shape in SHAPES:
        recorded = trajscan.plant(town, shape=shape, q=0.95).recorded
        options = {"recorded": recorded, "shape": shape, "permutations": 0}
        clean, dirty = trajscan.scan(town, **options), trajscan.scan(strayed, **options)
        assert dirty.settings.max_side == clean.settings.max_side
        assert dirty.best.phi > 0.95 * clean.best.phi


def test_progress_rises_and_a_scan_can_be_cancelled(town):
    recorded, seen, cancel = np.arange(len(town)) % 2, [], threading.Event()
    trajscan.scan(town, recorded=recorded, progress=lambda done, _: seen.append(done))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)
    with pytest.raises(trajscan.Cancelled):
        trajscan.scan(
            town,
            recorded=recorded,
            cancel=cancel,
            progress=lambda done, _: done > 0.2 and cancel.set(),
        )


@every_cell
@pytest.mark.parametrize("path", [[(0, 0), (50, 20)], [(3, 3), (3, 3.000001)]])
def test_no_region_above_zero_is_said(model, shape, path):
    with pytest.warns(TrajscanWarning, match="No region scores above zero"):
        result = trajscan.scan(
            tracks_of([path] * 4), recorded=[1, 0, 1, 0], model=model, shape=shape
        )
    assert result.best is None
    assert result.to_geodataframe().empty


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"recorded": [0, 0, 0]}, "No trajectory is recorded"),
        ({"recorded": [1, 1, 1]}, "All trajectories are recorded"),
        ({"recorded": None}, "needs to know which trajectories are recorded"),
        ({"recorded": "nigth"}, "no column 'nigth'. Did you mean 'night'"),
        ({"recorded": [1, 0]}, "one value for each of the 3"),
        ({"recorded": [1, -1, 0]}, "not negative"),
        ({"recorded": [0, 0, 1], "model": "partial"}, "recorded trajectories have none"),
        ({"baseline": [0, 1, 1]}, "'0' is recorded but has a baseline of 0"),
        *[({"eps": eps}, "eps .* above 0") for eps in (0, -1, 2, np.nan, "small", True)],
        *[({"alpha": a}, "alpha .* must be a length") for a in (0, -5, np.inf, "5 furlongs", "")],
        ({"min_radius": 9, "max_radius": 3}, "above max_radius"),
        ({"max_radius": 1e-12}, "too small"),
        ({"max_share": 0}, "max_share"),
        ({"model": "fluxx"}, "one of full, partial, flux"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
    ],
)
def test_a_mistake_names_its_cause(options, cause):
    tracks = tracks_of([[(0, 0), (9, 9)], [(5, 0), (5, 9)], [(1, 7)]], night=[1, 0, 0])
    with pytest.raises(TrajscanError, match=cause):
        trajscan.scan(tracks, **{"recorded": "night", **options})


def test_extreme_eps_and_alpha_are_capped():
    tracks = tracks_of(walks(0, 20))
    with pytest.warns(TrajscanWarning, match="too fine"):
        result = trajscan.scan(
            tracks, recorded=np.arange(20) < 5, alpha=1e-30, eps=1e-300, permutations=0
        )
    assert result.settings.alpha >= 1e-4
    assert trajscan.scan(tracks, recorded=np.arange(20) < 5, alpha=1e300).best.phi > 0


@pytest.mark.parametrize("region", [Disk(0, 0, 9e5), Rectangle(0, 0, 1e6, 2e6), Halfplane(1, 1, 0)])
def test_a_result_becomes_a_geodataframe(region):
    tracks = trajscan.SAMPLES["atlantic-storms"].tracks
    result = trajscan.score(tracks, region, recorded="major", direction="both")
    frame = result.to_geodataframe()
    assert (frame["phi"].tolist(), frame.crs) == ([result.phi], tracks.plane)
    assert frame.contains(oracles.geometry([(1e5, 1e5)])).all()


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_a_planted_region_has_its_share_and_rates(town, model, shape):
    planted = trajscan.plant(town, model=model, shape=shape, f=0.2, p=0, q=1, seed=2)
    found = trajscan.score(town, planted.region, recorded=planted.recorded, model=model)
    if model == "flux":
        starts = np.column_stack([town.x, town.y])[town.offsets[:-1]]
        held = np.mean([oracles.touches(planted.region, start) for start in starts])
    else:
        held = found.b
    assert held == pytest.approx(0.2, abs=0.002)
    assert found.r > 0.5 if model == "partial" else found.r == 1


@pytest.mark.slow
def test_the_engine_never_imports_the_app():
    code = (
        "import sys, trajscan; trajscan.scan(trajscan.SAMPLES['atlantic-storms'].tracks, "
        "recorded='major'); print({'panel', 'bokeh', 'holoviews', 'trajscan_app'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_other_libraries_can_compile_during_a_scan(town):
    generated = numba.njit(eval("lambda: 7", {}))
    answers = []
    trajscan.scan(
        town, model="flux", permutations=0, progress=lambda *_: answers.append(generated())
    )
    assert set(answers) == {7}
