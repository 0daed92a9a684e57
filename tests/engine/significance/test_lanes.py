"""The kernels that handle many labellings at once, against NumPy."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import trajscan
from tests.makers import problem_of, random_pieces, tracks_of, walks
from trajscan._core.threads import Workers
from trajscan.data.groups import Grouping
from trajscan.sampling import ordering
from trajscan.sampling.pieces import B, R
from trajscan.search.lattice.replicates import tiled
from trajscan.search.lattice.replicates.counting import PACKED, packed, scratch_for, take_in
from trajscan.significance import relabelling as relabelling_module
from trajscan.significance.relabelling import relabelling
from trajscan.significance.replicator import Replicator


@pytest.fixture
def dealt(monkeypatch):
    monkeypatch.setattr(relabelling_module, "_FEWEST_TO_DEAL", 0)


@pytest.mark.parametrize(("count", "lanes"), [(1, 256), (7, 768), (8, 256), (300, 1024)])
def test_packed_rows_add_up_as_their_labels_do(count, lanes):
    rng = np.random.default_rng(count)
    table = (rng.random((50, lanes)) < np.linspace(0, 1.1, lanes)).view(np.uint8)
    rows, held, bits = rng.integers(50, size=count + 5), np.ones(lanes, np.float32), packed(table)
    take_in(held, bits, rows, 2, 2 + count, PACKED, scratch_for(bits))
    assert held.tolist() == (1 + table[rows[2 : 2 + count]].sum(axis=0)).tolist()


@pytest.mark.compiled
def test_dealing_keeps_each_stratum_s_total_and_favours_no_labelling(dealt):
    recorded, strata = np.array([1.0, 1, 0, 0, 1, 0, 0, 0]), np.array([0, 1, 0, 1, 0, 0, 1, 0])
    null = relabelling(recorded, np.ones(8), Grouping(None, strata), "poisson")
    keys = np.random.SeedSequence(0).generate_state(9000, np.uint64)
    rows = null.deal(keys, Workers())
    seen, counts = np.unique(rows @ 2 ** np.arange(8), return_counts=True)
    possible = [2**i + 2**j + 2**k for i, j in combinations((0, 2, 4, 5, 7), 2) for k in (1, 3, 6)]
    assert seen.tolist() == sorted(possible)
    assert stats.chisquare(counts).pvalue > 0.01
    assert np.array_equal(null.deal(keys[300:340], Workers()), rows[300:340])


@pytest.mark.slow
@pytest.mark.compiled
@pytest.mark.parametrize("most", [1, 3])
def test_pooling_points_leaves_each_lane_s_maximum_alone(most, monkeypatch):
    rng = np.random.default_rng(0)
    pieces = random_pieces(1, "signed", count=400)
    count = len(pieces.rows)
    pieces.rows[:, :4] = pieces.rows[:, :4].clip(0, 100)
    pieces.rows[:, R], pieces.rows[:, B] = np.sign(pieces.rows[:, B]) * [[1], [1 / count]]
    problem, ones = problem_of(pieces, alpha=0.3), np.ones(count)
    replicator = Replicator(problem, pieces.owners, ones, ones, reversals=False)
    values = rng.integers(0, most + 1, (300, count), np.uint8)
    plain = replicator.maxima(values, 0, Workers(), lambda _: None)
    monkeypatch.setattr(tiled, "_FEWEST_TO_POOL", 0)
    assert tiled._frame_for_pooling(problem, {50 / 4.2 / 2**i: None for i in range(4)})
    assert replicator.maxima(values, 0, Workers(), lambda _: None) == pytest.approx(plain, rel=1e-4)


@pytest.mark.compiled
@pytest.mark.parametrize("model", ["full", "partial"])
def test_a_short_test_is_the_start_of_a_long_one_in_any_order(model, dealt, monkeypatch):
    tracks = tracks_of(walks(2, 300, steps=10))
    recorded = trajscan.plant(tracks, model=model, f=0.2, p=0.1, q=1.0).recorded

    def test(permutations):
        options = {"recorded": recorded, "model": model, "alpha": 40}
        return trajscan.scan(tracks, **options, permutations=permutations).test

    short = test(99)
    monkeypatch.setattr(ordering, "_FEWEST_TO_ORDER", 0)
    long = test(599)
    assert len(long.replicates) == 599
    assert long.statistics == pytest.approx(short.statistics)
    assert long.replicates[:99] == pytest.approx(short.replicates)
