import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

import trajscan
from tests import oracles
from tests.makers import awkward_paths, tracks_of, walks
from trajscan import coresets

NAMES = list(coresets.GUARANTEED_SHAPES)
PROMISES = [(name, shape) for name in NAMES for shape in coresets.GUARANTEED_SHAPES[name]]
RADIUS = 12.0


@pytest.fixture(scope="module", params=[0.7, 5.0])
def case(request):
    turns = np.linspace(0, 6 * math.pi, 400)
    spiral = 50 + np.column_stack([np.cos(turns), np.sin(turns)]) * (30 + turns[:, None])
    paths = [*awkward_paths(1), *walks(2, 6, steps=60, side=100), spiral]
    return paths, tracks_of(paths), request.param


def length(path):
    return sum(math.dist(*ends) for ends in pairwise(path))


def point_on(path, rng):
    start = rng.integers(len(path))
    end = min(start + 1, len(path) - 1)
    return path[start] + rng.choice([0, rng.random()]) * (path[end] - path[start])


def misses(path, kept, shape, depth, rng, radius=0.0):
    """Whether some region that the path enters by just `depth` holds no kept point."""
    for _ in range(60):
        moved = kept - point_on(path, rng)
        angle = rng.uniform(0, 2 * math.pi)
        inward = np.array([math.cos(angle), math.sin(angle)])
        if shape == "halfplane":
            held = moved @ inward >= -depth - 1e-9
        elif shape == "disk":
            size = max(radius, depth) * rng.choice([1, 1, 3])
            held = np.hypot(*(moved - inward * (size - depth)).T) <= size + 1e-9
        elif shape == "ellipse":
            along, across = moved @ inward, moved @ [-inward[1], inward[0]]
            held = np.hypot(along / rng.choice([1, 2, 5]), across) <= depth + 1e-9
        else:
            low, high = depth * rng.choice([1, 1, 4], (2, 2)) + 1e-9
            held = ((-low <= moved) & (moved <= high)).all(axis=1)
        if not held.any():
            return True
    return False


@pytest.mark.parametrize("name", NAMES)
def test_every_trajectory_keeps_points_and_all_lie_on_it(case, name):
    paths, tracks, alpha = case
    for path, kept in zip(paths, coresets.build(name, tracks, alpha, radius=RADIUS), strict=True):
        assert shapely.distance(shapely.points(kept), oracles.geometry(path)).max() < 1e-9


@pytest.mark.parametrize(("name", "shape"), PROMISES)
@pytest.mark.slow
def test_a_trajectory_alpha_deep_in_a_region_keeps_a_point_in_it(case, name, shape):
    paths, tracks, alpha = case
    depth = 0.0 if name in ("waypoints", "hull", "lifted-hull") else alpha
    radius = RADIUS if name == "grid-kernel" else 0.0
    rng, built = np.random.default_rng(0), coresets.build(name, tracks, alpha, radius=radius)
    missed = [misses(*each, shape, depth, rng, radius) for each in zip(paths, built, strict=True)]
    assert np.mean(missed) <= (0.05 if name == "random" else 0)


@pytest.mark.parametrize("shape", ["disk", "rectangle"])
@pytest.mark.parametrize("name", NAMES)
def test_only_the_coresets_without_a_guarantee_miss_the_middle_of_a_segment(name, shape):
    path = np.array([[0.0, 0.0], [900.0, 700.0]])
    radius = 400 if shape == "rectangle" else None
    kept = coresets.build(name, tracks_of([path]), 1.0, radius=radius)[0]
    missed = misses(path, kept, shape, 1.0, np.random.default_rng(0))
    assert missed == (shape not in coresets.GUARANTEED_SHAPES[name])


@pytest.mark.parametrize("name", NAMES)
def test_sizes_keep_the_papers_bounds(case, name):
    paths, tracks, alpha = case
    sizes = coresets.build(name, tracks, alpha, radius=RADIUS).sizes
    gamma = math.sqrt(2 * alpha * RADIUS - alpha**2 / 2)
    for path, size in zip(paths, sizes, strict=True):
        steps = max(1, math.ceil(length(path) / alpha))
        across = math.hypot(*np.ptp(path, axis=0))
        # A stretch as long as a cell's side meets at most four cells.
        bounds = {
            "even": steps,
            "random": math.ceil(steps * math.log(20 * steps)),
            "approx-hull": 4 + 5 * math.sqrt(across / alpha),
            "gridding": 4 * (1 + math.sqrt(2) * length(path) / alpha),
            "grid-kernel": 4 * (1 + length(path) / gamma) * (4 + 9 * math.sqrt(gamma / alpha)),
        }
        assert 1 <= size <= bounds.get(name, len(path))


@pytest.mark.compiled
def test_kernels_grow_by_the_papers_powers():
    turns = np.linspace(0, 2 * math.pi, 20_000)
    circle = tracks_of([1000 * np.column_stack([np.cos(turns), np.sin(turns)])])
    coarse, fine = (coresets.approx_hull(circle, alpha).sizes[0] for alpha in (1.0, 0.01))
    assert fine / coarse == pytest.approx(10, rel=0.1)
    small, large = (coresets.grid_kernel(circle, 0.1, r).sizes[0] for r in (1, 16))
    assert large < small / 16**0.25


def test_hulls_are_those_of_geos_and_qhull(case):
    paths, tracks, _ = case
    flat, lifted = coresets.convex_hull(tracks), coresets.lifted_hull(tracks)
    for path, corners in zip(paths, flat, strict=True):
        hull = shapely.MultiPoint(path).convex_hull
        assert shapely.MultiPoint(corners).convex_hull.hausdorff_distance(hull) < 1e-9
    for path, corners, kept in list(zip(paths, flat, lifted, strict=True))[-7:]:
        assert set(map(tuple, corners)) == set(map(tuple, path[ConvexHull(path).vertices]))
        vertices = ConvexHull(np.column_stack([path, (path**2).sum(axis=1)])).vertices
        assert set(map(tuple, kept)) == set(map(tuple, path[vertices]))


def test_douglas_peucker_is_that_of_geos(case):
    paths, tracks, alpha = case
    for path, kept in list(zip(paths, coresets.douglas_peucker(tracks, alpha), strict=True))[-7:]:
        simple = shapely.LineString(path).simplify(alpha, preserve_topology=False)
        np.testing.assert_array_equal(kept, shapely.get_coordinates(simple))


def test_even_points_are_evenly_spaced_and_gridding_keeps_one_a_cell():
    paths = walks(3, 5, steps=30, side=100)
    tracks, side = tracks_of(paths), 2 / math.sqrt(2)
    for index, path in enumerate(paths):
        line, spaced = shapely.LineString(path), coresets.even(tracks, 2)[index]
        places = (np.arange(len(spaced)) + 0.5) / len(spaced)
        expected = shapely.get_coordinates(line.interpolate(places, normalized=True))
        np.testing.assert_allclose(spaced, expected, atol=1e-9)
        cells = np.mgrid[-60:140, -60:140].reshape(2, -1)
        visited = shapely.intersects(shapely.box(*cells * side, *(cells + 1) * side), line)
        kept = np.floor(coresets.gridding(tracks, 2)[index] / side)
        assert sorted(map(tuple, kept)) == sorted(map(tuple, cells.T[visited]))


@pytest.mark.parametrize("name", NAMES)
def test_no_point_lies_in_the_gap_between_two_parts(name):
    joined = tracks_of([[(0, 0), (10, 0), (50, 5), (90, 0), (100, 0)]])
    broken = replace(joined, linked=np.array([True, False, False, True, False]))
    x, _ = coresets.build(name, broken, 1.0).points.T
    assert ((x <= 10) | (x == 50) | (x >= 90)).all()
    assert {x.min() <= 10, 50 in x, x.max() >= 90} == {True}


@pytest.mark.parametrize("name", NAMES)
def test_a_trajectorys_coreset_does_not_depend_on_its_company(case, name):
    _, tracks, alpha = case
    everyone = coresets.build(name, tracks, alpha)
    np.testing.assert_array_equal(coresets.build(name, tracks, alpha, which=[9, 3])[1], everyone[3])
    assert len(coresets.build(name, tracks, alpha, which=[])) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "kernel"}, "no coreset 'kernel'"),
        ({"alpha": 0}, "above 0"),
        ({"alpha": 1e-9}, "Raise alpha"),
        ({"which": [5]}, "from 0 to 1"),
        ({"which": [0.5]}, "whole numbers"),
        ({"name": "random", "seed": -1}, "seed"),
        ({"tracks": [[0, 0]]}, "trajscan.read"),
    ],
)
def test_bad_input_is_refused(options, message):
    given = {"name": "even", "tracks": tracks_of(walks(0, 2)), "alpha": "5m", **options}
    with pytest.raises(trajscan.TrajscanError, match=message):
        coresets.build(**given)
