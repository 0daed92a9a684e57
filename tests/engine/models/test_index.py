"""What is worked out for each trajectory, and the passes that rest on it."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan
from tests import oracles
from tests.makers import SHAPES, awkward_paths, random_pieces, random_region, tracks_of, walks
from trajscan._core.hashing import fractions, id_hashes
from trajscan._core.threads import Workers
from trajscan.models.passes import ANY_GROWTH, INSIDE, OUTSIDE, greatest_depths, sides
from trajscan.search import pooling


def test_outlines_are_each_paths_length_box_and_ends(seed):
    paths = awkward_paths(seed)
    lengths, boxes, ends = tracks_of(paths).outlines
    assert lengths == pytest.approx([sum(math.dist(*pair) for pair in pairwise(p)) for p in paths])
    assert boxes.tolist() == [[*path.min(axis=0), *path.max(axis=0)] for path in paths]
    assert ends.tolist() == [[*path[0], *path[-1]] for path in paths]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_box_is_on_a_side_exactly_when_it_stays_there(seed, shape):
    tracks, region = (
        tracks_of(awkward_paths(seed)),
        random_region(np.random.default_rng(seed), shape),
    )
    found = sides(tracks, region, (-0.5, 3.0), Workers())
    least, most = (oracles.polygon(region.grown(each)) for each in (-0.5, 3.0))
    boxes = [shapely.MultiPoint(box.reshape(2, 2)).envelope for box in tracks.outlines.boxes]
    boxes = [shapely.MultiPoint(shapely.get_coordinates(box)).convex_hull for box in boxes]
    assert (found == INSIDE).tolist() == [least.contains(box) for box in boxes]
    assert (found == OUTSIDE).tolist() == [most.disjoint(box) for box in boxes]


@pytest.mark.parametrize("shape", SHAPES)
def test_one_pass_for_several_regions_skips_only_what_cannot_matter(seed, shape):
    rng, tracks = np.random.default_rng(seed), tracks_of(awkward_paths(seed))
    regions = [random_region(rng, shape) for _ in range(3)]
    pruned = greatest_depths(tracks, [(region, (-1.0, 2.0)) for region in regions], Workers())
    for region, depths in zip(regions, pruned, strict=True):
        [exact] = greatest_depths(tracks, [(region, ANY_GROWTH)], Workers())
        assert depths.clip(-2, 1).tolist() == exact.clip(-2, 1).tolist()


def test_hashes_follow_their_definition():
    def scrambled(bits):
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ bits >> shift) * factor % 2**64
        return bits ^ bits >> 31

    def naive(text):
        bits = 0xCBF29CE484222325
        for byte in text.encode():
            bits = (bits ^ byte) * 0x100000001B3 % 2**64
        return scrambled(bits)

    ids = pd.Index(["skipped", "7", "007", "", "é北", "a" * 300])[1:]
    hashes = id_hashes(ids)
    assert hashes.tolist() == [naive(each) for each in ids]
    expected = [((scrambled(naive(each) ^ 5) >> 11) + 1) / 2**53 for each in ids]
    assert fractions(hashes, np.uint64(5)).tolist() == expected


def test_take_keeps_each_trajectory_whole():
    paths = awkward_paths(0, 8)
    taken = tracks_of(paths, name=list("abcdefgh")).take([6, 1, 6])
    assert (taken.ids.tolist(), taken.column("name").tolist()) == (["6", "1", "6"], list("gbg"))
    assert taken.x.tolist() == np.concatenate([paths[i][:, 0] for i in (6, 1, 6)]).tolist()
    with pytest.raises(trajscan.TrajscanError, match="from 0 to 2"):
        taken.take(3)


@pytest.mark.parametrize("shape", ["disk", "rectangle"])
@pytest.mark.compiled
def test_a_region_with_few_sampled_trajectories_is_placed_on_all_of_them(shape):
    tracks = tracks_of(walks(0, 30_000, steps=3))
    for seed in range(3):
        planted = trajscan.plant(tracks, shape=shape, f=0.02, p=0.3, q=1, seed=seed)
        options = {"recorded": planted.recorded, "shape": shape, "permutations": 0}
        result = trajscan.scan(tracks, **options, eps=0.008)
        assert result.sample.trajectories < len(tracks) / 4
        goal = trajscan.score(tracks, planted.region, recorded=planted.recorded).phi
        assert result.best.phi > 0.98 * goal


def test_flux_takes_all_of_a_large_data_set_by_default():
    tracks = tracks_of(np.random.default_rng(0).random((70_000, 1, 2)))
    assert trajscan.settings_for(tracks, model="flux").eps == 0.001
    assert trajscan.settings_for(tracks).eps == 0.002


def test_pooling_in_parts_is_pooling_at_once(monkeypatch):
    monkeypatch.setattr(pooling, "_PIECES_A_TASK", 20)
    pieces, box = random_pieces(0, "spread"), (-300.0, -50.0, 400.0, 150.0)
    whole = pooling.pooled(pieces.rows, np.arange(len(pieces.rows)), box, 7.0)
    assert pooling.pooled_in_parts(pieces, box, 7.0, Workers()).rows == pytest.approx(whole.rows)
