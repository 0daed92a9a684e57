import gc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trajscan
from tests.makers import tracks_of, walks
from trajscan._core import kept
from trajscan.models import flux, partial
from trajscan.search import spatial
from trajscan.search.lattice import tiles


class Data:
    pass


@pytest.fixture(autouse=True)
def nothing_kept():
    kept.forget()


def test_a_value_is_made_again_only_for_other_data_or_inputs():
    one, other, weights = Data(), Data(), np.ones(3)
    first = kept.kept(one, ("sums", 2.0, weights), weights.cumsum)
    assert kept.kept(one, ("sums", 2.0, np.ones(3)), weights.cumsum) is first
    assert kept.kept(other, ("sums", 2.0, weights), weights.cumsum) is not first
    assert kept.kept(one, ("sums", 3.0, weights), weights.cumsum) is not first
    weights[0] = 5
    assert kept.kept(one, ("sums", 2.0, weights), weights.cumsum).tolist() == [5, 6, 7]


def test_memory_is_bounded_and_goes_with_the_data(monkeypatch):
    monkeypatch.setattr(kept, "MOST_BYTES", 300_000)
    data = Data()

    def value(number, size=10_000):
        return kept.kept(data, ("zeros", number), lambda: np.zeros(size))  # noqa: F821

    first, second = value(0), value(1)
    for number in range(2, 9):
        value(number)
        assert value(0) is first
        assert 0 < kept.bytes_kept() <= 300_000
    assert value(1) is not second
    assert value(9, size=40_000) is not value(9, size=40_000)
    del data
    gc.collect()
    assert kept.bytes_kept() == 0


@pytest.mark.compiled
def test_warm_scans_on_many_threads_equal_cold_ones_bit_for_bit(monkeypatch):
    for model in (flux, partial):
        monkeypatch.setattr(model, "FEWEST_POINTS", 0)
    monkeypatch.setattr(spatial, "FEWEST_PIECES_TO_KEEP", 0)
    monkeypatch.setattr(tiles, "MOST_PIECES_TO_BOUND", 1000)
    tracks, rng = tracks_of(walks(0, 600, steps=12)), np.random.default_rng(0)
    scans = [
        {"recorded": recorded, "model": model, "alpha": 20, "permutations": 0, **change}
        for recorded in rng.random((2, 600)) < 0.3
        for model in ("full", "partial")
        for change in ({}, {"eps": 0.05}, {"direction": "low", "max_radius": 200}, {"alpha": 30})
    ]

    def outcome(options, threads=2):
        result = trajscan.scan(tracks, **options, threads=threads)
        return result.regions, result.sample, result.warnings

    cold = [kept.forget() or outcome(options, threads=1) for options in scans]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(outcome, scans)) == cold
    assert kept.bytes_kept() > 0


@pytest.mark.compiled
@pytest.mark.parametrize("forgotten", ["nothing", "tally", "children", "pieces"])
def test_a_second_scan_makes_only_what_was_lost(forgotten, monkeypatch):
    monkeypatch.setattr(spatial, "FEWEST_PIECES_TO_KEEP", 0)
    monkeypatch.setattr(tiles, "MOST_PIECES_TO_BOUND", 1000)
    tracks, made = tracks_of(walks(0, 600, steps=12)), []
    options = {"recorded": np.arange(600) % 3 == 0, "alpha": 20, "permutations": 0}
    first = trajscan.scan(tracks, **options)

    def forgetful(data, inputs, make):
        name = inputs[0][0]
        kind = name if isinstance(name, str) else name[0]
        if kind == forgotten:
            return made.append(kind) or make()
        return kept.kept(data, inputs, lambda: made.append(kind) or make())

    monkeypatch.setattr(spatial, "kept", forgetful)
    assert trajscan.scan(tracks, **options).regions == first.regions
    assert set(made) == {forgotten} - {"nothing"}
