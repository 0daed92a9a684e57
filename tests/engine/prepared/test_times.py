"""Time on disk gives what it gives in memory."""

from pathlib import Path

import numpy as np
import pytest

import trajscan

FIXTURES = Path(__file__).parents[2] / "fixtures"


def assert_same_tracks(on_disk, in_memory):
    loaded = on_disk.take(on_disk.ids.get_indexer(in_memory.ids))
    for name in ("x", "y", "time", "linked", "offsets"):
        assert np.array_equal(getattr(loaded, name), getattr(in_memory, name))
    order = on_disk.ids.get_indexer(in_memory.ids)
    for ours, theirs in zip(
        (*on_disk.outlines, *on_disk.timing), (*in_memory.outlines, *in_memory.timing), strict=True
    ):
        assert ours[order] == pytest.approx(theirs)
    shown = in_memory.take(in_memory.ids.get_indexer(on_disk.overview.ids))
    assert np.array_equal(on_disk.overview.x, shown.x)


def test_a_filter_in_time_cuts_the_same_points(folder, in_memory):
    whole = trajscan.open_prepared(folder)
    trajscan.scan(whole, recorded="ill", alpha=50, permutations=0)  # Whole tracks are now at hand.
    middle = {"start": np.sort(in_memory.time)[8003], "end": np.sort(in_memory.time)[15_005]}
    on_disk, expected = (trajscan.select(each, **middle) for each in (whole, in_memory))
    assert len(on_disk) == len(expected) < len(whole)
    assert_same_tracks(on_disk, expected)
    everywhere = {"region": trajscan.Disk(0, 0, 1e7), "recorded": "ill", "model": "partial"}
    assert trajscan.score(on_disk, **everywhere).baseline_inside == pytest.approx(
        expected.lengths.sum()
    )


@pytest.mark.parametrize(
    "options",
    [
        {"recorded": "ill", "when": "window"},
        {"recorded": "ill", "when": "daily", "model": "flux", "time_step": "6h"},
        {"recorded": "ill", "when": "latest", "model": "partial", "eps": 0.02},
        {"when": "latest"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_scan_in_time_finds_the_same(folder, in_memory, options):
    options = {"time_step": "3d", "alpha": 50, "permutations": 19, **options}
    ours, theirs = (
        trajscan.scan(each, **options).best for each in (trajscan.open_prepared(folder), in_memory)
    )
    assert ours.region.window == theirs.region.window
    assert ours.phi == pytest.approx(theirs.phi)
    assert sorted(ours.ids) == sorted(theirs.ids)


def test_a_version_1_folder_has_all_of_it():
    on_disk = trajscan.open_prepared(FIXTURES / "prepared-1")
    in_memory = on_disk.take(range(len(on_disk)))
    start = np.median(in_memory.time)
    assert_same_tracks(*(trajscan.select(each, start=start) for each in (on_disk, in_memory)))
    options = {"recorded": "ill", "when": "window", "permutations": 0}
    assert (
        trajscan.scan(on_disk, **options).best.phi
        == trajscan.scan(in_memory, **options).best.phi
        > 0
    )
