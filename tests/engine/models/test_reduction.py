import numpy as np
import pytest
import shapely

import trajscan
from tests import oracles
from tests.makers import CELLS, awkward_paths, random_region, table_of, tracks_of, walks
from trajscan._core.threads import Workers
from trajscan.data.labels import label
from trajscan.models import build_model
from trajscan.sampling.draws import draw


def reduce(paths, name, tolerance):
    tracks, recorded = tracks_of(paths), np.arange(len(paths)) % 3 != 1
    model = build_model(name, tracks, label(tracks, recorded), Workers())
    sample = draw(tracks, model.recorded, model.baseline, len(paths), seed=0)
    return model, model.reduce(sample, tolerance)


@pytest.mark.parametrize(("name", "shape"), CELLS)
def test_pieces_hold_what_the_trajectories_hold(name, shape, seed):
    model, pieces = reduce(awkward_paths(seed), name, tolerance=1e-9)
    region = random_region(np.random.default_rng(seed), shape)
    expected = np.divide(model.inside(region), (model.recorded_total, model.baseline_total))
    assert oracles.shares_inside(pieces, region) == pytest.approx(expected, abs=1e-6)


def test_simplified_tracks_stay_within_the_tolerance(seed):
    paths = awkward_paths(seed) + walks(seed, 2, steps=700, side=20)
    pieces = reduce(paths, "full", tolerance=3.0)[1]
    assert len(pieces.rows) < sum(map(len, paths)) / 2
    for owner, path in enumerate(paths):
        chords = shapely.union_all(
            [oracles.geometry(r[:4]) for r in pieces.rows[pieces.owners == owner]]
        )
        assert shapely.distance(shapely.points(path), chords).max() <= 3.0


def test_simplifying_leaves_length_where_it_was_travelled():
    dither = [(i % 2, 0) for i in range(101)]
    pieces = reduce([[*dither, (100, 0)]], "partial", tolerance=2.0)[1]
    assert oracles.shares_inside(pieces, trajscan.Disk(0, 0, 5))[1] == pytest.approx(
        0.525, abs=0.02
    )


def test_sample_size_is_the_papers():
    assert [trajscan.Settings(eps=eps).sample_size for eps in (0.5, 0.1, 0.03, 0.002)] == [
        1,
        25,
        278,
        62_500,
    ]


@pytest.mark.compiled
def test_samples_have_their_size_and_estimate_both_shares():
    rng, tracks = np.random.default_rng(0), tracks_of(walks(0, 2000, steps=1))
    r, b = (rng.random(2000) < tracks.x / 2000) * rng.integers(1, 4, 2000), rng.uniform(1, 9, 2000)
    west, estimates = tracks.x < 400, []
    for seed in range(200):
        sample = draw(tracks, r + 0.0, b, 100, seed)
        assert (sample.recorded_size, sample.baseline_size) == (100, 100)
        estimates.append(west[sample.tracks] @ sample.shares)
    truth = r[west].sum() / r.sum(), b[west].sum() / b.sum()
    assert np.mean(estimates, axis=0) == pytest.approx(truth, abs=0.01)
    assert np.all((np.std(estimates, axis=0) > 0.01) & (np.std(estimates, axis=0) < 0.05))


def test_the_sample_does_not_depend_on_the_order_of_rows():
    table = table_of(walks(0, 300))

    def sampled(rows):
        tracks = trajscan.read(rows, crs="planar")
        return set(tracks.ids[draw(tracks, np.ones(300), np.ones(300), 40, seed=3).tracks])

    assert sampled(table) == sampled(table[::-1])
