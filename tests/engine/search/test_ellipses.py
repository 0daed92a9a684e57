"""Ellipses: their geometry against Shapely, their search, and all that works with any shape."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan
from tests import oracles
from tests.makers import (
    MODELS,
    awkward_paths,
    problem_of,
    random_pieces,
    random_region,
    table_of,
    tracks_of,
    walks,
)
from trajscan import Ellipse, TrajscanError
from trajscan.search.exclusions import clearance, exclusions_for
from trajscan.search.families import FAMILIES
from trajscan.search.families import ellipse as family
from trajscan.search.lattice.cells import SIDE
from trajscan.search.lattice.stencils import conflicts_in, write_region
from trajscan.search.problem import Space

ROAD = Ellipse(500, 500, 360, 90, 35)
ELLIPSES = {"shape": "ellipse", "permutations": 0}


@pytest.fixture(scope="module")
def tracks():
    return tracks_of(walks(0, 600), fleet=np.arange(600) % 3)


@pytest.fixture(scope="module")
def on_the_road(tracks):
    return trajscan.plant(tracks, region=ROAD, p=0.1, q=0.9).recorded


def two_ellipses(seed):
    rng = np.random.default_rng(seed)
    return random_region(rng, "ellipse"), random_region(rng, "ellipse")


@pytest.mark.parametrize("model", MODELS)
def test_counts_agree_with_shapely(model, seed):
    rng, paths, region = np.random.default_rng(seed), awkward_paths(seed), two_ellipses(seed)[0]
    r, b = rng.integers(0, 3, len(paths)), rng.uniform(0.5, 2, len(paths))
    found = trajscan.score(tracks_of(paths), region, recorded=r, baseline=b, model=model)
    expected = oracles.counts(paths, r, b, region, model)[:2]
    assert (found.recorded_inside, found.baseline_inside) == pytest.approx(expected, abs=1e-3)


def test_outline_points_and_box_agree_with_shapely(seed):
    region, points = two_ellipses(seed)[0], np.random.default_rng(seed).uniform(0, 100, (2, 500))
    polygon = oracles.polygon(region)
    assert region.contains(*points).tolist() == shapely.contains_xy(polygon, *points).tolist()
    assert (
        region.to_polygon(polygon.bounds).symmetric_difference(polygon).area < 1e-4 * polygon.area
    )
    assert region.encoded().box() == pytest.approx(polygon.bounds, abs=1e-4)


def test_depth_is_the_growth_at_which_a_segment_or_a_box_joins(seed):
    region = two_ellipses(seed)[0]
    for ends in np.sort(np.random.default_rng(seed).uniform(0, 100, (6, 2, 2)), axis=1):
        geometry, box = region.encoded(), shapely.box(*ends.ravel())
        greatest, least = geometry.depth_range(*ends.ravel())
        for depth, holds, what in [
            (geometry.depth(*ends.ravel()), shapely.intersects, oracles.geometry(ends)),
            (greatest, shapely.intersects, box),
            (least, shapely.contains, box),
        ]:
            assert holds(oracles.polygon(region.grown(1e-3 - depth)), what)
            if depth < region.semi_minor - 1e-3:
                assert not holds(oracles.polygon(region.grown(-1e-3 - depth)), what)


def test_clearance_is_the_growth_at_which_two_ellipses_meet(seed):
    rng, checked = np.random.default_rng(seed), 0
    while checked < 4:
        one, other = two_ellipses(rng)
        room = clearance(one.encoded(), exclusions_for([other], (0, 0, 100, 100), None))
        assert (room > 0) == oracles.polygon(one).disjoint(oracles.polygon(other))
        if 0 < room < one.semi_minor:
            assert oracles.polygon(one.grown(room - 1e-3)).disjoint(oracles.polygon(other))
            assert oracles.polygon(one.grown(room + 1e-3)).intersects(oracles.polygon(other))
            checked += 1


def test_growing_by_the_clearance_stays_within_a_fence(seed):
    region, fence = two_ellipses(seed)[0], (-40.0, -35.0, 150.0, 135.0)
    room = clearance(region.encoded(), exclusions_for([], fence, fence))
    assert room > 0
    assert shapely.box(*fence).contains(oracles.polygon(region.grown(room - 1e-6)))


def test_distance_bounds_how_far_the_edge_moves(seed):
    one, other = two_ellipses(seed)
    distance = one.encoded().distance(other.encoded(), (0.0, 0.0, 1.0))
    edge = shapely.get_coordinates(oracles.polygon(other))[::64]
    moves = [abs(one.encoded().depth(*point, *point)) for point in edge]
    assert max(moves) <= distance + 1e-9
    assert one.encoded().distance(one.grown(2).encoded(), (0.0, 0.0, 1.0)) == pytest.approx(2)


@pytest.mark.parametrize("kind", ["once", "signed"])
def test_size_histograms_add_up_to_ellipses(kind, seed):
    pieces, regions, steps = random_pieces(seed, kind, 16), two_ellipses(seed), np.array([1.0, 1.5])
    numbers, members = np.array([each.encoded() for each in regions]), np.arange(len(pieces.rows))
    held = family.size_histograms(pieces, members, numbers, steps, 1).cumsum(axis=1)
    for i, k in np.ndindex(2, 3):
        expected = oracles.shares_inside(pieces, regions[i].grown((k - 1) * steps[i]))
        assert held[i, k] == pytest.approx(expected, abs=1e-12)


def test_a_step_gains_within_its_reach_and_knows_its_true_score(seed):
    pieces, start = random_pieces(seed, "once"), two_ellipses(seed)[0]
    problem, members = problem_of(pieces, max_radius=45), np.arange(len(pieces.rows))
    trials = family.improve_ellipse(
        pieces, members, np.zeros(2), start.encoded(), 1.5, 32, Space.of(problem)
    )
    *numbers, score = trials[trials[:, -1].argmax()]
    end = Ellipse(*numbers).encoded()
    before, after = (
        oracles.piece_phi(problem, oracles.shares_inside(pieces, region))
        for region in (start, Ellipse(*end))
    )
    assert score == pytest.approx(after)
    assert after >= before
    assert start.encoded().distance(end, (0.0, 0.0, 1.0)) <= 1.5 + 1e-6


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("max_aspect", [1, 1.3, 3, 5, 50])
def test_each_footprint_is_the_cells_of_an_allowed_ellipse(tracks, max_aspect, sparse):
    settings = trajscan.settings_for(tracks, min_radius=70, max_aspect=max_aspect)
    columns, rows = np.mgrid[-6:7, -6:7].reshape(2, -1)
    for cell, stencil in family.levels(settings, sparse=sparse).items():
        for step, (_, _, major, minor, angle) in enumerate(stencil.numbers):
            first = np.flatnonzero(stencil.restarts[: step + 1])[-1]
            offsets = stencil.offsets[stencil.starts[first] : stencil.starts[step + 1]]
            inside = Ellipse(0, 0, major, minor, angle).contains(columns, rows)
            assert sorted(offsets) == sorted((rows * SIDE + columns)[inside])
            assert major <= minor * max_aspect + 1e-9
            assert minor * cell >= 0.9 * 70 - 1e-9


@pytest.mark.parametrize("shape", ["disk", "rectangle", "ellipse"])
def test_skipping_clear_anchors_changes_no_conflict(tracks, shape):
    stencil = next(
        iter(FAMILIES[shape].levels(trajscan.settings_for(tracks), sparse=True).values())
    )
    earlier, window = random_region(np.random.default_rng(2), shape), (-90.0, -90.0, 16.0)
    avoid, blank = exclusions_for([earlier], tracks.bounds, (-70, -90, 400, 400)), earlier.encoded()
    found, numbers = conflicts_in(blank, stencil, window, avoid), np.empty(len(stencil.roles))
    for step, row, column in np.ndindex(found.shape):
        getattr(write_region, "py_func", write_region)(numbers, stencil, window, column, row, step)
        is_clear = clearance(type(blank)(*numbers), avoid) > 0
        assert (found[step, row, column] == math.inf) == is_clear
    assert 0 < np.isinf(found).mean() < 1


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_planted_ellipse_is_found_and_significant(tracks, model):
    planted = trajscan.plant(tracks, model=model, shape="ellipse", f=0.2, p=0, q=1, seed=1)
    options = {"recorded": planted.recorded, "model": model}
    found = trajscan.scan(tracks, shape="ellipse", permutations=39, max_radius=900, **options).best
    assert planted.region.semi_major == pytest.approx(4 * planted.region.semi_minor)
    assert found.phi >= 0.95 * trajscan.score(tracks, planted.region, **options).phi
    assert found.phi == trajscan.score(tracks, found.region.to_dict(), **options).phi
    assert found.p_value == 1 / 40


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_limits_hold_and_no_disk_scores_more(model, seed):
    rng, tracks = np.random.default_rng(seed), tracks_of(walks(seed, 80))
    least, aspect = rng.choice([5, 60, 200]), rng.choice([1, 1.5, 5, 12])
    options = {"recorded": rng.random(80) < 0.4, "model": model, "permutations": 0, "alpha": 20}
    options |= {"min_radius": least, "max_radius": 200, "max_aspect": aspect, "max_share": 0.4}
    disk, found = (trajscan.scan(tracks, shape=s, **options).best for s in ("disk", "ellipse"))
    major, minor = found.region.semi_major, found.region.semi_minor
    assert least <= minor <= major <= 200
    assert major / minor <= aspect
    assert abs(found.b) <= 0.4
    assert found.phi >= disk.phi


@pytest.mark.slow
def test_further_ellipses_keep_apart_and_within_an_area(tracks, on_the_road):
    area = 250, 300, 800, 700
    options = {"further": "apart", "regions": 4, "within": area, "max_radius": 150, "alpha": 12}
    result = trajscan.scan(tracks, recorded=on_the_road, **ELLIPSES, **options)
    polygons = [oracles.polygon(each.region) for each in result.regions]
    assert len(polygons) == 4
    assert all(one.disjoint(other) for one, other in combinations(polygons, 2))
    assert all(map(shapely.box(*area).contains, polygons))


@pytest.mark.slow
def test_the_test_allows_for_the_larger_family(tracks, on_the_road):
    disks, ellipses = (
        trajscan.scan(tracks, recorded=on_the_road, shape=shape, permutations=39).test.replicates
        for shape in ("disk", "ellipse")
    )
    assert (np.array(ellipses) >= np.array(disks) * (1 - 1e-6)).all()
    assert np.mean(ellipses) > 1.05 * np.mean(disks)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"adjust": "fleet,length"},
        {"min_recorded": 110},
        {"score": "normal"},
        {"score": "normal", "model": "partial"},
        {"eps": 0.04},
        {"coreset": "gridding"},
    ],
    ids=str,
)
def test_other_options_find_the_road_too(tracks, on_the_road, options):
    found = trajscan.scan(tracks, recorded=on_the_road, max_aspect=4.5, **ELLIPSES, **options).best
    assert found.region.angle == pytest.approx(ROAD.angle, abs=10)
    assert 2 < found.region.semi_major / found.region.semi_minor <= 4.5
    assert on_the_road[found.members].sum() >= options.get("min_recorded", 0)


@pytest.mark.slow
def test_the_surface_peaks_on_the_road_and_above_that_of_disks(tracks, on_the_road):
    disks, ellipses = (
        trajscan.surface(tracks, recorded=on_the_road, shape=shape) for shape in ("disk", "ellipse")
    )
    assert ellipses.highest > 1.3 * disks.highest
    assert ellipses.at(500, 500) > 2 * ellipses.at(150, 850)


@pytest.mark.slow
def test_prepared_data_gives_the_same_ellipse(tmp_path, on_the_road):
    table_of(walks(0, 600), late=on_the_road).to_parquet(path := tmp_path / "walks.parquet")
    trajscan.prepare(path, tmp_path / "prepared", crs="planar")
    in_memory, on_disk = (
        trajscan.scan(each, recorded="late", **ELLIPSES).best
        for each in (
            trajscan.read(path, crs="planar"),
            trajscan.open_prepared(tmp_path / "prepared"),
        )
    )
    assert on_disk.region.to_dict() == pytest.approx(in_memory.region.to_dict())
    assert on_disk.phi == pytest.approx(in_memory.phi)


@pytest.mark.slow
def test_an_ellipse_may_have_a_window(on_the_road):
    day, table = np.arange(600) % 4, table_of(walks(0, 600))
    table["time"] = pd.to_datetime(day[table["id"]] * 86_400 + table.index % 6, unit="s")
    timed = trajscan.read(table, crs="planar")
    recorded = np.where(day == 2, on_the_road, np.arange(600) % 13 == 0)
    options = {"when": "window", "time_step": "1d", "alpha": 20, "eps": 0.02}
    found = trajscan.scan(timed, recorded=recorded, **ELLIPSES, **options).best
    described = found.region.to_dict()
    assert (described["start"][:10], described["end"][:10]) == ("1970-01-03", "1970-01-04")
    assert described["angle"] == pytest.approx(ROAD.angle, abs=15)
    assert trajscan.score(timed, described, recorded=recorded).phi == pytest.approx(found.phi)


def test_handles_turn_stretch_and_swap_the_axes():
    assert Ellipse.from_handles([(1, 1), (1, 9), (3, 1)]) == Ellipse(1, 1, 8, 2, 90)
    assert Ellipse.from_handles([(1, 1), (3, 1), (1, 9)]) == Ellipse(1, 1, 8, 2, 90)
    assert Ellipse.from_handles([(0, 0), (-8, 0)]) == Ellipse(0, 0, 8, 4, 0)
    assert Ellipse.from_handles([(0, 0), (8, 0), (0, 0)]).semi_minor == pytest.approx(8e-6)


def test_words_give_the_axes_and_the_bearing():
    assert ROAD.describe("{:g} m".format) == "semi-axes 360 m and 90 m, NE-SW"
    assert ROAD.describe(str, [[0, -1], [1, 0]]).endswith("NW-SE")
    assert Ellipse(0, 0, 2, 2, 70).describe(str) == "semi-axes 2.0 and 2.0"


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ((2, 8), ">= semi_minor"),
        ((2, -1), ">= 0"),
        ((2, 0), "millionth"),
        ((math.nan, 1), "finite"),
    ],
)
def test_impossible_axes_are_refused(axes, cause):
    with pytest.raises(TrajscanError, match=cause):
        Ellipse(0, 0, *axes, 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "net"}, "no net scanner for ellipses"),
        *(({"max_aspect": bad}, "from 1 to 100") for bad in (0.5, 101, math.nan, "long", True)),
    ],
)
def test_impossible_options_are_refused(tracks, on_the_road, options, cause):
    with pytest.raises(TrajscanError, match=cause):
        trajscan.scan(tracks, recorded=on_the_road, **ELLIPSES, **options)
