"""Prepared data must give what the same data gives in memory."""

import numpy as np
import pytest

import trajscan


def assert_same(prepared, tracks):
    everything = prepared.take(range(len(prepared)))
    assert everything.ids.tolist() == tracks.ids.tolist()
    for name in ("x", "y", "offsets", "linked", "time", "lengths"):
        np.testing.assert_array_equal(getattr(everything, name), getattr(tracks, name))
    for name in ("attributes", "point_attributes"):
        ours, theirs = (getattr(each, name).astype(object) for each in (everything, tracks))
        assert {n: list(c.dropna().items()) for n, c in ours.items()} == {
            n: list(c.dropna().items()) for n, c in theirs.items()
        }
    assert (prepared.bounds, prepared.core_bounds) == (tracks.bounds, tracks.core_bounds)
    ours, theirs = trajscan.info(prepared), trajscan.info(tracks)
    for name in ("warnings", "attributes"):
        assert sorted(ours.pop(name)) == sorted(theirs.pop(name))
    assert ours == theirs | {"length": pytest.approx(theirs["length"])}


def assert_same_result(ours, theirs):
    assert (ours.settings, ours.sample, ours.data) == (theirs.settings, theirs.sample, theirs.data)
    assert len(ours.regions) == len(theirs.regions) > 0
    for one, other in zip(ours.regions, theirs.regions, strict=True):
        assert (one.region, one.ids, one.p_value) == (other.region, other.ids, other.p_value)
        assert one.phi == pytest.approx(other.phi, rel=1e-12)
    assert ours.test == theirs.test
