"""The best zone and the best union, beside brute force, and their test."""

import numpy as np
import pytest
import shapely
from scipy.stats import binom

import trajscan
from tests.engine.zones.layers import awkward_zones, connected_unions, layer_of, phi_of, squares
from tests.engine.zones.test_scoring import labels_of, timed_tracks
from tests.makers import MODELS, awkward_paths, tracks_of, walks
from trajscan import TrajscanError, Zones
from trajscan.search.zones import incidence


def scan(tracks, **options):
    return trajscan.scan(tracks, **{"shape": "zones", "permutations": 0, **options})


def phi_or_zero(result):
    return result.best.phi if result.best else 0.0


@pytest.mark.parametrize("model", MODELS)
def test_the_best_zone_is_that_of_brute_force(model, seed, monkeypatch):
    monkeypatch.setattr(incidence, "_PIECES_A_TASK", 17)
    monkeypatch.setattr(incidence, "_POINTS_AT_ONCE", 90)
    paths, zones = awkward_paths(seed), awkward_zones(seed)
    (r, b), direction = labels_of(seed, len(paths)), ("high", "low", "both")[seed % 3]
    options = {"recorded": r, "baseline": b, "model": model, "direction": direction}
    best = max(phi_of(zone, paths, r, b, model, direction) for zone in zones)
    found = scan(tracks_of(paths), zones=layer_of(zones), **options)
    assert phi_or_zero(found) == pytest.approx(best)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_the_best_union_is_that_of_brute_force(model, seed):
    paths = awkward_paths(seed)
    zones = squares(3, 30) if seed % 2 else awkward_zones(seed, 7)
    r, b = labels_of(seed, len(paths))
    best = max(
        phi_of(shapely.union_all([zones[each] for each in union]), paths, r, b, model)
        for union in connected_unions(zones, 3)
    )
    options = {"recorded": r, "baseline": b, "model": model, "max_zones": 3}
    found = scan(tracks_of(paths), zones=layer_of(zones), **options)
    assert phi_or_zero(found) == pytest.approx(best)


@pytest.mark.parametrize("model", ["full", "partial"])
@pytest.mark.parametrize(
    "options",
    [
        {"recorded": "fare", "score": "normal", "direction": "both"},
        {"recorded": "ill", "score": "bernoulli", "adjust": "kind"},
        {"recorded": "ill", "min_recorded": 9},
        {"recorded": "ill", "score": "linear", "max_share": 0.03},
        {"recorded": "ill", "within": (10, 10, 70, 70)},
    ],
    ids=str,
)
def test_every_score_and_limit_gives_the_best_of_the_zones_scored_one_by_one(model, options):
    tracks, options = timed_tracks(1), {**options, "model": model, "zones": 20}
    table, is_ill = trajscan.zone_table(tracks, **options), tracks.column("ill").to_numpy(bool)
    if "within" in options:
        table = table[table.within(shapely.box(*options["within"]))]
    limits = "min_recorded", "max_share", "within"
    scoring = {name: value for name, value in options.items() if name not in limits}
    scored = [trajscan.score(tracks, Zones([name]), **scoring).best for name in table["id"]]
    best = max(
        each.phi
        for each in scored
        if each.b <= options.get("max_share", 1)
        and is_ill[each.members].sum() >= options.get("min_recorded", 0)
    )
    assert scan(tracks, **options).best.phi == pytest.approx(best)


def test_of_unions_that_explain_as_much_the_smallest_wins():
    paths = [[(5, 5), (25, 5)]] * 3 + [[(5, 25), (25, 25)]] * 5
    tracks = tracks_of(paths, ill=[1] * 3 + [0] * 5)
    found = scan(tracks, recorded="ill", zones=layer_of(squares(3, 10)), max_zones=4)
    assert len(found.best.region.ids) == 1


def test_zones_that_meet_at_a_corner_join_only_through_a_third():
    paths = [[(5, 5)], [(15, 15)]] * 4 + [[(25, 25)]] * 9
    tracks, layer = tracks_of(paths, ill=[1] * 8 + [0] * 9), layer_of(squares(3, 10))
    sizes = (
        len(scan(tracks, recorded="ill", zones=layer, max_zones=most).best.region.ids)
        for most in (2, 3)
    )
    assert list(sizes) == [1, 3]


@pytest.mark.parametrize("model", MODELS)
def test_a_planted_bend_is_found_and_significant(model):
    tracks, zones = tracks_of(walks(0, 3000)), {"zones": 100, "max_zones": 5, "model": model}
    planted = trajscan.plant(tracks, shape="zones", f=0.5, p=0.1, q=0.9, seed=2, **zones)
    area = planted.region.to_polygon(tracks.bounds)
    assert (len(planted.region.ids), area.geom_type) == (5, "Polygon")
    assert area.convex_hull.area > 1.2 * area.area
    goal = trajscan.score(tracks, planted.region, recorded=planted.recorded, model=model)
    options = {"recorded": planted.recorded, "permutations": 39, **zones}
    best, again = (scan(tracks, threads=threads, **options).best for threads in (1, 3))
    assert best.phi >= goal.phi * (1 - 1e-9)
    assert (best.p_value, best.verdict) == (1 / 40, "significant")
    assert (again, again.test) == (best, best.test)
    assert scan(tracks, eps=0.012, **options).best.phi > 0.8 * goal.phi


@pytest.mark.parametrize("further", ["iterative", "apart"])
def test_further_regions_overlap_none_before_them(further, seed):
    paths, zones = awkward_paths(seed, 80), [*awkward_zones(seed), *squares(4, 25)]
    options = {"recorded": labels_of(seed, 80)[0], "zones": layer_of(zones), "max_zones": 2}
    result = scan(tracks_of(paths), regions=3, further=further, direction="both", **options)
    areas = result.to_geodataframe().geometry
    assert len(areas) > 1
    assert areas.union_all().area == pytest.approx(areas.area.sum(), rel=2e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_observed_statistic_of_each_region_is_its_score(model):
    options = {"recorded": "ill", "zones": 20, "model": model, "regions": 3, "further": "apart"}
    result = scan(timed_tracks(2), permutations=9, **options)
    assert result.test.statistics == pytest.approx([each.phi for each in result.regions])


@pytest.mark.parametrize("model", MODELS)
def test_a_scan_in_time_finds_the_zone_and_its_days(model):
    tracks, window = timed_tracks(3, 1500), {"start": "2025-02-04", "end": "2025-02-06"}
    zones = {"zones": layer_of(squares(4, 25)), "model": model}
    planted = trajscan.plant(tracks, region=Zones(["z5"]), p=0.02, q=1, **zones, **window)
    goal = trajscan.score(tracks, planted.region, recorded=planted.recorded, model=model)
    options = {"when": "window", "time_step": "1d", "permutations": 19, "max_zones": 2}
    best = scan(tracks, recorded=planted.recorded, **zones, **options).best
    assert best.phi >= goal.phi * (1 - 1e-9)
    assert "z5" in best.region.ids
    assert best.region.window.overlaps(planted.region.window)
    assert best.p_value == 0.05
    named = best.region.to_dict()
    counts = trajscan.timeline(tracks, named, recorded=planted.recorded, time_step="1d", **zones)
    assert planted.region.window.overlaps(counts.steps[counts.observed.argmax()])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"model": "full"}, {"model": "partial"}, {"model": "flux"}],
    ids=lambda options: options["model"],
)
def test_noise_raises_false_alarms_at_the_stated_rate(options):
    """Of 300 runs, a true rate of 10% would pass this 7% of the time."""
    tracks, runs, alarms = tracks_of(walks(5, 300)), 300, 0
    for seed in range(runs):
        recorded = np.random.default_rng([seed, 3]).random(len(tracks)) < 0.3
        more = {"zones": 150, "max_zones": 4, "permutations": 19, "seed": seed, "threads": 1}
        best = scan(tracks, recorded=recorded, **options, **more).best
        alarms += best.p_value <= 0.05
    assert binom.ppf(0.005, runs, 0.05) <= alarms <= 22


def test_the_tools_that_take_a_scans_options_take_zones():
    tracks, options = timed_tracks(4), {"recorded": "ill", "shape": "zones", "zones": 20}
    assert {each.shape for each in trajscan.stability(tracks, 3, **options).regions} == {"zones"}
    disks = trajscan.surface(tracks, recorded="ill")
    assert trajscan.surface(tracks, **options).highest == disks.highest > 0


@pytest.mark.parametrize("options", [{"method": "net"}, {"coreset": "gridding"}])
def test_the_papers_scanners_say_that_they_do_not_apply(options):
    with pytest.raises(TrajscanError, match="know nothing of zones"):
        scan(timed_tracks(0, 20), recorded="ill", **options)
