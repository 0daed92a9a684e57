from itertools import combinations

import numpy as np
import pytest
import shapely

import trajscan
from tests import oracles
from tests.makers import CELLS, tracks_of, walks

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize(("model", "shape"), CELLS)
@pytest.mark.slow
def test_regions_are_ranked_apart_and_name_their_members(model, shape):
    paths, recorded = walks(3, 300), np.random.default_rng(3).random(300) < 0.4
    tracks = tracks_of(paths)
    options = {"model": model, "shape": shape, "regions": 4, "permutations": 99, "max_share": 0.2}
    result = trajscan.scan(tracks, recorded=recorded, **options)
    assert len(result.regions) >= (2 if shape == "halfplane" else 4)
    phis, ps = zip(*((each.phi, each.p_value) for each in result.regions), strict=True)
    assert (phis, ps) == (tuple(sorted(phis, reverse=True)), tuple(sorted(ps)))
    frame = shapely.box(*tracks.bounds)
    for one, other in combinations(result.regions, 2):
        shared = oracles.polygon(one.region).intersection(oracles.polygon(other.region))
        assert (shared.intersection(frame) if shape == "halfplane" else shared).is_empty
    for found in result.regions:
        counted = [oracles.counts([path], [1], [1], found.region, model)[1] for path in paths]
        assert found.ids == [str(i) for i in np.flatnonzero(counted)]


@pytest.mark.slow
def test_two_planted_regions_are_significant_and_the_third_is_not():
    points = np.random.default_rng(0).uniform(0, 1000, (1500, 2))
    truths = trajscan.Disk(250, 250, 110), trajscan.Disk(750, 700, 80)
    inside = truths[0].contains(*points.T) | truths[1].contains(*points.T)
    recorded = np.random.default_rng(1).random(1500) < np.where(inside, 0.9, 0.1)
    result = trajscan.scan(tracks_of(points[:, None]), recorded=recorded, regions=3)
    for found, truth in zip(result.regions, truths, strict=False):
        assert found.region.contains(truth.x, truth.y)
        assert found.p_value == 0.001
    assert result.regions[2].p_value > 0.05
