"""Whole scans so small that they can run with the JIT off, where every index is checked."""

import numpy as np
import pytest

import trajscan
from tests.makers import CELLS, tracks_of

RECORDED = np.arange(12) < 4


@pytest.mark.parametrize("method", trajscan.CHOICES["method"])
@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_a_corner_that_only_the_recorded_start_from_is_found(model, shape, method):
    jitter = np.random.default_rng(0).uniform(0, 4, (12, 2, 2))
    paths = jitter + np.where(RECORDED[:, None, None], [[0, 0], [30, 30]], [[70, 60], [60, 70]])
    options = {"model": model, "shape": shape, "method": method, "alpha": 12, "eps": 0.05}
    tracks, permutations = tracks_of(paths), 19 if method == "lattice" else 0
    best = trajscan.scan(tracks, recorded=RECORDED, permutations=permutations, **options).best
    corner = trajscan.Disk(0, 0, 25 if model == "flux" else 55)
    known = trajscan.score(tracks, corner, recorded=RECORDED, model=model).phi
    share = 0.8 if method == "lattice" else 0.6  # A net's regions are not polished.
    assert best.phi >= share * known > 0
    assert best.p_value == (1 / 20 if permutations else None)
