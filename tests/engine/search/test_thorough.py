"""The search on small data: its kernels against brute force, and regions that it must find."""

import numpy as np
import pytest

import trajscan
from tests import oracles
from tests.makers import problem_of, random_pieces, tracks_of, walks
from trajscan import Disk, Rectangle
from trajscan.search import spatial
from trajscan.search.families import disk
from trajscan.search.polish.beam import deviation_of_score
from trajscan.search.problem import Space

countable_kinds = pytest.mark.parametrize("kind", ["once", "weighted", "signed"])


@countable_kinds
def test_each_centre_gets_its_best_radius(kind):
    pieces, (dx, dy) = random_pieces(0, kind, 16), np.random.default_rng(0).uniform(-9, 9, (2, 3))
    problem, members = problem_of(pieces, max_radius=27.1), np.arange(len(pieces.rows))
    around = Disk(50, 40, 20).encoded(), dx, dy, np.full(3, 8.0), 16.0
    trials = disk.best_radii(pieces, members, np.zeros(2), *around, 1e-9, Space.of(problem))

    def score(*numbers):
        return oracles.piece_phi(problem, oracles.shares_inside(pieces, Disk(*numbers)))

    for trial, x, y in zip(trials, 50 + dx, 40 + dy, strict=True):
        assert trial[3] == pytest.approx(max(score(x, y, r) for r in np.arange(12, 27.1, 0.5)))
        assert trial[3] == pytest.approx(score(*trial[:3]))


@countable_kinds
def test_a_deviation_counts_each_owner_once(kind):
    pieces, base = random_pieces(1, kind), np.array([0.3, 0.2])
    problem, members = problem_of(pieces), np.flatnonzero(pieces.owners % 4 == 0)
    shares = np.array(list({pieces.owners[i]: pieces.rows[i, 4:] for i in members}.values()))
    middle, shift = base + shares.sum(axis=0) / 2, np.linalg.norm(np.diff(shares)) / 2
    low, usual, high = (
        oracles.piece_phi(problem, np.add(middle, (k * shift, 0))) for k in (-1, 0, 1)
    )
    found = deviation_of_score(pieces, members, base, problem.objective)
    assert found == pytest.approx(max(low, high) - usual)


@pytest.mark.compiled
@pytest.mark.parametrize("seed", range(3))
def test_a_lane_within_a_lane_is_found_though_it_is_thinner_than_alpha(seed):
    rng = np.random.default_rng(seed)
    across = 500 + np.sort(rng.uniform(0, 1.5, 60))
    lane = [np.array([[100.0, y], [900.0, y]]) for y in across]
    tracks = tracks_of([*lane, *walks(seed, 100)])
    recorded = np.append(abs(np.arange(60) - 30) < 8, rng.random(100) < 0.1)
    sliver = Rectangle(500, across[23], 500.1, across[37])
    assert trajscan.settings_for(tracks).alpha > np.ptp(across)
    best = trajscan.scan(tracks, recorded=recorded, shape="rectangle", permutations=0).best
    assert best.phi >= 0.999 * trajscan.score(tracks, sliver, recorded=recorded).phi


@pytest.mark.slow
@pytest.mark.compiled
def test_a_disk_that_grazes_two_lanes_is_found_on_any_number_of_threads():
    harbour = trajscan.SAMPLES["new-york-harbour"]
    options = harbour.options | {"recorded": "weekend", "permutations": 0}
    one, two = (trajscan.scan(harbour.tracks, **options, threads=n).best for n in (1, 2))
    assert one == two
    assert one.phi > 0.98 * 0.0651  # The best that a long proof has met.


@pytest.mark.compiled
@pytest.mark.parametrize(("rate", "best_known"), [(0.2, 0.1082), (0.29, 0.0380), (0.52, 0.0149)])
def test_a_few_tracks_at_a_crowded_dock_are_found(rate, best_known):
    harbour = trajscan.SAMPLES["new-york-harbour"]
    recorded = np.random.default_rng(round(100 * rate)).random(len(harbour.tracks)) < rate
    options = harbour.options | {"recorded": recorded, "shape": "rectangle", "permutations": 0}
    assert trajscan.scan(harbour.tracks, **options).best.phi > 0.9 * best_known


@pytest.mark.slow
@pytest.mark.compiled
@pytest.mark.parametrize(
    ("rule", "best_known"), [("start_hour < 9", 0.3340), ("start_hour >= 12", 0.01765)]
)
def test_the_best_known_rectangle_is_found_for_the_harbours_hours(rule, best_known):
    harbour = trajscan.SAMPLES["new-york-harbour"]
    options = harbour.options | {"recorded": rule, "shape": "rectangle", "permutations": 0}
    assert trajscan.scan(harbour.tracks, **options).best.phi > 0.98 * best_known


@pytest.mark.compiled
@pytest.mark.parametrize("shape", ["disk", "rectangle", "ellipse"])
def test_cells_that_ignore_the_limits_find_as_much_within_them(shape, monkeypatch):
    tracks = tracks_of(walks(0, 1500))
    planted = trajscan.plant(tracks, shape=shape, f=0.3, p=0.1, q=0.9)
    options = {"recorded": planted.recorded, "shape": shape, "alpha": 8, "permutations": 0}
    options |= {"max_radius": 110, "max_side": 220}
    usual = trajscan.scan(tracks, **options).best
    monkeypatch.setattr(spatial, "FEWEST_PIECES_TO_KEEP", 0)
    result = trajscan.scan(tracks, **options)
    assert result.best.region.allowed_growth(result.settings)[1] >= 0
    assert result.best.phi == pytest.approx(usual.phi, rel=0.05)


@pytest.mark.slow
@pytest.mark.compiled
@pytest.mark.parametrize("alpha", ["10km", "20km", "25km"])
def test_of_disks_that_tie_a_small_one_is_shown(alpha):
    """Disks from 827 km up to the limit hold the same storms."""
    storms = trajscan.SAMPLES["atlantic-storms"]
    best = trajscan.scan(storms.tracks, **storms.options | {"alpha": alpha}, permutations=0).best
    assert (best.recorded_inside, best.baseline_inside) == (48, 81)
    assert best.region.radius < 840e3
