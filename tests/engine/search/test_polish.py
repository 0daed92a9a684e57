"""The polish's kernels against Shapely and brute force."""

import math
from itertools import combinations, product

import numpy as np
import pytest

from tests import oracles
from tests.makers import PIECE_KINDS, SHAPES, problem_of, random_pieces, random_region
from trajscan import Disk, Halfplane, Rectangle
from trajscan.search.families import FAMILIES
from trajscan.search.families.disk import radius_histograms
from trajscan.search.families.halfplane import offset_histograms
from trajscan.search.families.rectangle import SIDE_STEPS, best_sides
from trajscan.search.polish import rounds
from trajscan.search.polish.bands import Band, countable, narrowed
from trajscan.search.polish.climbing import Climber
from trajscan.search.problem import Candidates, Space

pytestmark = pytest.mark.parametrize("seed", range(3))
countable_kinds = pytest.mark.parametrize("kind", ["once", "weighted", "signed"])


def everything(pieces, region):
    return Band.of_all(pieces, region.encoded())


@pytest.mark.parametrize("kind", PIECE_KINDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_band_and_its_base_hold_what_all_pieces_hold(kind, shape, seed):
    pieces, region = random_pieces(seed, kind), random_region(np.random.default_rng(seed), shape)
    band = narrowed(pieces, everything(pieces, region), region.encoded(), 6.0)
    band = narrowed(pieces, band, region.encoded(), 1.0)
    near, members, base = countable(pieces, band, (0.0, 0.0, 100.0, 100.0))
    assert len(band.members) < len(pieces.rows) / 2
    for nearby in map(region.grown, (-0.9, 0.2, 0.9)):
        expected = oracles.shares_inside(pieces, nearby)
        assert band.base + oracles.shares_inside(pieces, nearby, band.members) == pytest.approx(
            expected
        )
        tolerance = 2e-3 if kind == "spread" else 1e-12
        assert base + oracles.shares_inside(near, nearby, members) == pytest.approx(
            expected, abs=tolerance
        )


@countable_kinds
def test_radius_histograms_add_up_to_disks(kind, seed):
    pieces = random_pieces(seed, kind)
    dx, dy = np.random.default_rng(seed).uniform(-20, 20, (2, 5))
    members = np.arange(len(pieces.rows))
    held = radius_histograms(pieces, members, 50.0, 40.0, dx, dy, 3.0, 7.0, 6).cumsum(axis=1)
    for i, k in np.ndindex(5, 5):
        expected = oracles.shares_inside(pieces, Disk(50 + dx[i], 40 + dy[i], 3 + 7 * k))
        assert held[i, k] == pytest.approx(expected, abs=1e-12)


@countable_kinds
def test_offset_histograms_add_up_to_halfplanes(kind, seed):
    pieces = random_pieces(seed, kind)
    space, angles = Space.of(problem_of(pieces)), np.random.default_rng(seed).uniform(0, 7, 5)
    members = np.arange(len(pieces.rows))
    held = offset_histograms(pieces, members, space, angles, 31.0, 13.0, 6).cumsum(axis=1)
    for i, k in np.ndindex(5, 5):
        nx, ny = math.cos(angles[i]), math.sin(angles[i])
        halfplane = Halfplane(nx, ny, nx * space.x + ny * space.y + 31 - 13 * k)
        assert held[i, k] == pytest.approx(oracles.shares_inside(pieces, halfplane), abs=1e-12)


@countable_kinds
def test_best_sides_is_the_best_of_all_pairs(kind, seed):
    pieces, axis = random_pieces(seed, kind, count=16), seed % 2
    problem, step, slab = problem_of(pieces, max_side=70), 2.0123, (22.2, 71.1)

    def score(low, high):
        corners = np.array([[low, slab[0]], [high, slab[1]]])[:, :: -1 if axis else 1]
        return oracles.piece_phi(
            problem, oracles.shares_inside(pieces, Rectangle(*corners.ravel()))
        )

    moves = np.arange(-SIDE_STEPS, SIDE_STEPS + 1) * step
    pairs = [(a, b) for a, b in product(35.5 + moves, 60.5 + moves) if step / 2 < b - a <= 70]
    members, space = np.arange(len(pieces.rows)), Space.of(problem)
    best, low, high = best_sides(
        pieces, members, np.zeros(2), axis, (35.5, 60.5), slab, step, space
    )
    assert best == pytest.approx(max(score(*pair) for pair in pairs))
    assert best == pytest.approx(score(low, high))


@countable_kinds
@pytest.mark.parametrize("shape", SHAPES)
def test_a_climber_gains_and_knows_its_true_score(kind, shape, seed):
    pieces, start = random_pieces(seed, kind), random_region(np.random.default_rng(seed), shape)
    problem = problem_of(pieces, max_radius=45, max_side=65)
    space = Space.of(problem)._replace(radius=500.0)  # The long segments are no outliers here.
    whole = everything(pieces, start)
    end = FAMILIES[shape].climb.on_pieces(
        pieces, whole, 24, space, Climber(start.encoded(), 0.0, 9.0, 0.1, whole)
    )
    before, after = (
        oracles.piece_phi(problem, oracles.shares_inside(pieces, region))
        for region in (start, type(start)(*end.region))
    )
    assert end.score == pytest.approx(after)
    assert after >= before


def test_distinct_candidates_are_apart_and_leave_none_better_out(seed):
    rng = np.random.default_rng(seed)
    regions = rng.uniform(0, 30, (60, 3))
    candidates, space = (
        Candidates(regions, rng.random(60), np.full(60, 12.0)),
        Space.of(problem_of(random_pieces(0, "once"))),
    )
    chosen = rounds.distinct(Disk(0, 0, 0).encoded(), candidates, 60, space)

    def apart(i, j):
        return (
            math.dist(regions[i, :2], regions[j, :2]) + abs(regions[i, 2] - regions[j, 2]) > 11.88
        )

    assert all(apart(i, j) for i, j in combinations(chosen, 2))
    for i in set(range(60)) - set(chosen):
        assert any(candidates.scores[j] > candidates.scores[i] and not apart(i, j) for j in chosen)
