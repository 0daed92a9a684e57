"""Each scanner against brute force, with the net and the sample the whole data."""

import math
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest

import trajscan
from tests import oracles
from tests.makers import awkward_paths, tracks_of
from trajscan import Disk, Halfplane, Rectangle, coresets
from trajscan._core.threads import Workers
from trajscan.data.labels import label
from trajscan.models import build_model
from trajscan.scores.objective import Objective
from trajscan.search import net
from trajscan.search.net import axes, disk, halfplane, rectangle
from trajscan.search.net.ham import ham, ham_size
from trajscan.search.net.jobs import Task
from trajscan.search.net.points import SamplePoints

LAYOUTS = ("scattered", "lattice", "line", "circle", "one place", "far from the origin")
KINDS = ("points", "signed", "trajectories")
SIZE = 15
NO_EXCLUSIONS = np.empty((0, 5))


def points_of(layout, kind, rng, size=SIZE):
    steps = rng.integers(0, 5, (size, 2)) * 25.0
    angles = rng.integers(0, 12, size) * math.pi / 6
    x, y = {
        "scattered": rng.uniform(0, 100, (size, 2)),
        "lattice": steps,
        "line": steps[:, :1] * rng.choice([[1, 0], [0, 1], [0.5, 0.25]]),
        "circle": 50 + 30 * np.column_stack([np.cos(angles), np.sin(angles)]),
        "one place": np.full((size, 2), 7.0),
        "far from the origin": steps + np.array([532_000, 4_555_000]),
    }[layout].T.copy()
    once = kind == "trajectories"
    owners = np.sort(rng.integers(0, 7, size)) if once else np.arange(size)
    b = rng.choice([1, 1, 2.5], size)
    r = b * rng.choice([0.01, 1, 3], size)
    signs = rng.choice([-1, 1], size) if kind == "signed" else 1
    r, b = (signs * each[owners] / each[np.unique(owners)].sum() for each in (r, b))
    return SamplePoints(x, y, r, b, owners, once)


def best_of(sample, masks, score, direction, max_share):
    best = 0.0
    for mask in np.unique(np.array(list(masks)), axis=0):
        counted = np.flatnonzero(mask)[np.unique(sample.owners[mask], return_index=True)[1]]
        r, b = sample.r[counted].sum(), sample.b[counted].sum()
        if max_share == 1 or abs(b) <= max_share + 1e-12:
            best = max(best, oracles.phi(r, b, score, direction))
    return best


def between(values):
    values = np.sort(values)
    return ((values[1:] + values[:-1]) / 2)[np.diff(values) > 1e-7]


def all_halfplanes(xy):
    """A direction between each two in which the order of the points changes, and every prefix."""
    normals = [math.atan2(*(p - q)) % math.pi for p, q in combinations(xy, 2)]
    for angle in between([0, *normals, math.pi]):
        along = xy @ [math.cos(angle), -math.sin(angle)]
        for level in along:
            yield from (along >= level, along <= level)


def all_disks(xy, least, most):
    """The smallest disk about each point, and those with two points on the edge."""
    yield from (np.hypot(*(xy - p).T) <= least for p in xy)
    for p, q in combinations(np.unique(xy, axis=0), 2):
        half, middle = math.dist(p, q) / 2, (p + q) / 2
        if half > most:
            continue
        normal = np.array([p[1] - q[1], q[0] - p[0]]) / (2 * half)
        near, far = (math.sqrt(max(radius**2 - half**2, 0)) for radius in (least, most))
        off_line = (xy - middle)[abs((xy - middle) @ normal) > 1e-9]
        shifts = ((off_line**2).sum(axis=1) - half**2) / (2 * off_line @ normal)
        for shift in [-far, far] if near == far else between([-far, -near, near, far, *shifts]):
            if near <= abs(shift) <= far:
                yield np.hypot(*(xy - middle - shift * normal).T) <= math.hypot(half, shift) + 1e-10


def all_rectangles(xy, side):
    def slabs(values):
        ends = combinations_with_replacement(np.unique(values), 2)
        return [(low <= values) & (values <= high) for low, high in ends if high - low <= side]

    return (column & row for column, row in product(slabs(xy[:, 0]), slabs(xy[:, 1])))


def held_by(shape, numbers, sample):
    return shape(*numbers).grown(0 if shape is Rectangle else 1e-6).contains(sample.x, sample.y)


def scanned(*jobs, stride=1):
    tasks = [(job, task) for job in jobs for task in job.tasks()]
    return max(
        job.run(Task(task.first, task.stop, phase, stride), NO_EXCLUSIONS)
        for job, task in tasks
        for phase in range(stride)
    )


def trials(layout, kind):
    rng = np.random.default_rng([LAYOUTS.index(layout), KINDS.index(kind)])
    for index, (direction, max_share) in enumerate(product(("high", "low", "both"), (1, 0.35))):
        sample = points_of(layout, kind, rng)
        score = "linear" if kind == "signed" or rng.random() < 0.5 else "poisson"
        yield index, sample, np.column_stack([sample.x, sample.y]), (score, direction, max_share)


def assert_best(shape, found, sample, family, goal):
    score, region = found
    assert score == pytest.approx(best_of(sample, family, *goal), abs=1e-9)
    if score > 0:
        assert score == pytest.approx(
            best_of(sample, [held_by(shape, region, sample)], *goal), abs=1e-9
        )


@pytest.mark.parametrize(("layout", "kind"), list(product(LAYOUTS, KINDS)))
class TestEqualsBruteForce:
    def test_halfplanes(self, layout, kind):
        for _, sample, xy, goal in trials(layout, kind):
            found = scanned(halfplane.job(xy, sample, Objective.of(*goal)))
            assert_best(Halfplane, found, sample, all_halfplanes(xy - xy[0]), goal)

    def test_disks(self, layout, kind):
        limits = [(0, 1e4), (11, 41), (33, 33), (1, 17), (37, 300), (0.1, 61)]
        for index, sample, xy, goal in trials(layout, kind):
            radii = disk.Radii(*map(float, limits[index]))
            found = scanned(disk.job(xy, sample, Objective.of(*goal), radii), stride=1 + index % 3)
            assert_best(Disk, found, sample, all_disks(xy - xy[0], *radii), goal)
            assert found[0] == 0 or radii.least - 1e-6 <= found[1][2] <= radii.most + 1e-6

    def test_rectangles(self, layout, kind):
        for index, sample, xy, goal in trials(layout, kind):
            side = [1e3, 1e3, 50.0, 26.0, 1.0, 75.0][index]
            across, upward = (
                axes.by_weight(each, sample, 1e-9, 1e-15, side)
                if sample.once
                else axes.on_net(each, each, side)
                for each in (sample.x, sample.y)
            )
            job = rectangle.job(across, upward, sample, Objective.of(*goal))
            assert_best(
                Rectangle,
                scanned(job, stride=1 + index % 3),
                sample,
                all_rectangles(xy, side),
                goal,
            )


@pytest.mark.parametrize("kind", KINDS)
def test_no_disk_at_all_beats_the_scanner_without_limits(kind, seed):
    rng, goal = np.random.default_rng(seed), ("linear", "both", 1)
    sample = points_of("scattered", kind, rng)
    xy = np.column_stack([sample.x, sample.y])
    distances = np.linalg.norm(rng.uniform(-100, 200, (150, 1, 2)) - xy, axis=2)
    masks = (distances[:, None] <= distances[:, :, None]).reshape(-1, SIZE)
    score, _ = scanned(disk.job(xy, sample, Objective.of(*goal), disk.Radii(0.0, 1e4)))
    assert score >= best_of(sample, masks, *goal) - 1e-12


@pytest.mark.parametrize("angle", np.arange(8) * math.pi / 4 + 0.1)
def test_the_window_holds_the_far_side_of_the_largest_disk(angle):
    """Two net points side by side define a disk whose only recorded point is opposite them."""
    turns = angle + np.array([0.0, 0.05, math.pi])
    x, y = np.array([np.cos(turns), np.sin(turns)]) * [19.9, 19.9, 19.6]
    sample = SamplePoints(x, y, np.array([0, 0, 1.0]), np.array([0, 0, 0.5]), np.arange(3), False)
    objective, radii = Objective.of("linear", "high"), disk.Radii(10.0, 20.0)
    assert scanned(disk.job(np.column_stack([x, y]), sample, objective, radii))[0] == 0.5
    narrow = disk.Radii(19.9, 20.0)
    assert scanned(disk.job(np.column_stack([x, y])[:2], sample, objective, narrow))[0] == 0.5


@pytest.mark.parametrize("layout", ["scattered", "lattice", "circle"])
@pytest.mark.compiled
def test_the_hull_trick_changes_no_score(layout):
    rng = np.random.default_rng(0)
    sample = points_of(layout, "trajectories", rng, size=60)
    xy = np.vstack([rng.uniform(0, 100, (90, 2)), np.column_stack([sample.x, sample.y])])
    objective, radii = Objective.of("poisson", "both"), disk.Radii(15.0, 70.0)
    jobs = [disk.job(xy, sample, objective, radii, hull_trick=each) for each in (True, False)]
    tricked, plain = (
        [job.run(Task(i, i + 1, 0, 1), NO_EXCLUSIONS)[0] for i in range(60)] for job in jobs
    )
    assert tricked == pytest.approx(plain, abs=1e-12)
    assert len(disk._hull_trick(sample._replace(x=sample.x - 41, y=sample.y - 43)).x) < 60


def test_a_net_that_is_bunched_in_one_direction_is_swept_in_order():
    rng, goal = np.random.default_rng(0), ("linear", "both", 1)
    x, y = np.append(-1e4, rng.random(150)), np.append(-3e3, rng.random(150))
    r = rng.normal(size=151)
    sample = SamplePoints(x, y, r, np.zeros(151), np.arange(151), False)
    score, _ = halfplane.job(np.column_stack([x, y]), sample, Objective.of(*goal)).run(
        Task(0, 1, 0, 1), NO_EXCLUSIONS
    )
    by_angle = r[1:][np.argsort(np.arctan2(y[1:] - y[0], x[1:] - x[0]))]
    sums = r[0] + np.concatenate([[0], np.cumsum(by_angle), np.cumsum(by_angle[::-1])])
    assert score == pytest.approx(abs(sums).max())


def test_columns_are_narrow_or_light(seed):
    rng = np.random.default_rng(seed)
    x, owners = np.round(rng.normal(0, 20, 900), 1), np.arange(900) // 3
    shares = np.full(900, 1 / 300)
    axis = axes.by_weight(x, SamplePoints(x, x, shares, shares, owners, True), 0.05, 1.0, 1e3)
    assert (axis.highs[:-1] < axis.lows[1:]).all()
    assert len(axis.lows) <= 2 * 900 / 15
    for column, width in enumerate(axis.highs - axis.lows):
        assert width <= 1.0 or len(set(owners[axis.of_points == column])) <= 15


@pytest.mark.parametrize("shape", ["disk", "rectangle", "halfplane"])
@pytest.mark.parametrize("model", ["full", "flux"])
def test_a_whole_search_at_a_tiny_eps_equals_brute_force(model, shape):
    paths = [path[:3] for path in awkward_paths(3, 11)]
    tracks, recorded = tracks_of(paths), np.arange(11) % 3 == 0
    options = {"model": model, "shape": shape, "score": "linear", "direction": "both"}
    limits = {"eps": 1e-4, "alpha": 1e-3, "min_radius": 2, "max_radius": 45, "max_side": 60}
    settings = trajscan.settings_for(tracks, method="net", coreset="waypoints", **options, **limits)
    found = net.search(build_model(model, tracks, label(tracks, recorded), Workers()), settings)

    kept = [path[[0, -1]] for path in paths] if model == "flux" else paths
    xy, owners = np.concatenate(kept), np.repeat(np.arange(11), [len(each) for each in kept])
    r, b = (recorded / recorded.sum())[owners], np.full(len(xy), 1 / 11)
    if model == "flux":
        r, b, owners = r * np.tile([1, -1], 11), b * np.tile([1, -1], 11), np.arange(22)
    family = {
        "disk": all_disks(xy, 2, 45),
        "rectangle": all_rectangles(xy, 60),
        "halfplane": all_halfplanes(xy),
    }[shape]
    expected = best_of(SamplePoints(*xy.T, r, b, owners, True), family, "linear", "both", 1)
    assert found.score == pytest.approx(expected)


def test_multiscale_equals_brute_force_on_the_grid_kernel_of_each_octave():
    paths = [path[:3] for path in awkward_paths(5, 4) + awkward_paths(6, 3)]
    tracks, recorded = tracks_of(paths), np.arange(7) % 2 == 0
    options = {"eps": 1e-3, "alpha": 4, "min_radius": 5, "max_radius": 30}
    settings = trajscan.settings_for(tracks, method="net", **options)
    found = net.search(build_model("full", tracks, label(tracks, recorded), Workers()), settings)
    scores = []
    for least, most in ((5, 10), (10, 20), (20, 30)):
        kept = coresets.grid_kernel(tracks, 4, least)
        owners = np.repeat(np.arange(7), kept.sizes)
        sample = SamplePoints(
            *kept.points.T, recorded[owners] / 4, 0 * owners + 1 / 7, owners, True
        )
        scores.append(best_of(sample, all_disks(kept.points, least, most), "poisson", "high", 1))
    assert found.score == pytest.approx(max(scores))


@pytest.mark.slow
def test_ham_measures_halfplanes_within_eps_and_better_than_a_random_choice():
    rng, eps, count = np.random.default_rng(0), 0.02, 20_000
    x, y = rng.normal(size=(2, count)) + rng.integers(0, 3, (2, count)) * 4
    weights = rng.choice([1.0, 3.0], count)
    weights /= weights.sum()
    kept, carried = ham(x, y, weights, ham_size(eps), rng)
    assert len(kept) == ham_size(eps) == 229
    angles, centres = rng.uniform(0, 2 * math.pi, (300, 1)), rng.integers(count, size=(300, 1))
    inside = np.cos(angles) * (x - x[centres]) + np.sin(angles) * (y - y[centres]) >= 0
    errors = abs(inside[:, kept] @ carried - inside @ weights)
    drawn = rng.choice(count, (10, len(kept)), p=weights)
    by_chance = abs(inside[:, drawn].mean(axis=2) - (inside @ weights)[:, None])
    assert np.mean(errors <= eps) >= 0.9
    assert errors.mean() < by_chance.mean() / 2


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ham_ends_and_keeps_the_weight_on_degenerate_points(layout):
    rng = np.random.default_rng(0)
    sample = points_of(layout, "points", rng, size=500)
    kept, carried = ham(sample.x, sample.y, sample.b, 40, rng)
    assert len(set(kept)) == 40
    assert carried.sum() == pytest.approx(1)
