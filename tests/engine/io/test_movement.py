"""What was read should look like movement."""

import numpy as np
import pandas as pd
import pyproj
import pytest

import trajscan
from tests.engine.io.journeys import COUNT, OWNERS, X, Y, notes, planar

HOUR, DAY = 3600, 86400


def walk(times, **columns):
    """East at one unit a row."""
    x = np.arange(len(times))
    return pd.DataFrame({"id": 1, "x": x, "y": 0, "time": 1.6e9 + np.array(times), **columns})


@pytest.mark.parametrize("pause", [3 * DAY, 4000 * DAY])
def test_a_long_pause_that_is_bridged_names_a_gap_that_cuts_it(pause):
    rows = pd.DataFrame({"id": 1, "x": X, "y": Y, "time": COUNT * HOUR + (OWNERS == "bob") * pause})
    assert "`split_gap='10h'`" in notes(planar(rows))
    cut = planar(rows, split_gap="10h")
    assert (cut.lengths.tolist(), notes(cut)) == ([20, 20], "")


def test_a_rest_in_one_place_or_a_slower_tracker_is_no_bridge():
    assert notes(planar(walk([0, 60, 120, 9 * DAY, 9 * DAY + 60]))) == ""
    slow = walk(np.arange(9) * 2 * DAY, id=2, x=np.arange(9) * 1000)
    assert notes(planar(pd.concat([walk(np.arange(99)), slow]))) == ""


@pytest.mark.parametrize(
    "error",
    [
        [0] * 5 + [-1024 * 7 * DAY] * 5,  # The GPS week rolls over.
        [0] * 5 + [-HOUR] * 5,  # Summer time ends.
        [0] * 5 + [-DAY] * 5,
        [0] * 4 + [-123_456_789] * 6,  # The clock is reset.
        [0] * 6 + [-1e9] + [0] * 3,
        [0] * 3 + [1e8] * 2 + [0] * 5,
        [1e8] + [0] * 9,
    ],
)
def test_a_clock_that_steps_back_leaves_the_rows_in_order(error):
    true = np.arange(10) * 600
    other = walk(true, id=2, y=9)
    tracks = planar(pd.concat([walk(true + error), other]).sort_index(kind="stable"))
    assert tracks.x.tolist() == [*range(10)] * 2
    assert (tracks.time - 1.6e9).tolist() == [*true] * 2
    assert "1 of 2 trajectories have a clock that steps back" in notes(tracks)


@pytest.mark.parametrize(
    "rows", [[5, 6, 7, 0, 1, 2, 3, 4], [0, 1, 3, 2, 4, 5, 6, 7], range(7, -1, -1)]
)
def test_rows_that_are_out_of_order_are_still_sorted(rows):
    tracks = planar(walk(np.arange(8) * HOUR).iloc[list(rows)])
    assert (tracks.x.tolist(), notes(tracks)) == ([*range(8)], "")


@pytest.mark.parametrize("movers", [2, 3, 7])
def test_movers_that_share_an_id_zigzag(movers):
    who = np.arange(70) % movers
    rows = walk(np.arange(70), y=who**2 * 300)
    assert "zigzag" in notes(planar(rows))
    assert "`id='id+colour'`" in notes(planar(rows.assign(colour=who)))


def test_shuffled_points_without_times_are_said_to_be_no_paths():
    rows = walk(np.arange(200)).drop(columns="time")
    assert "`time=`" in notes(planar(rows.sample(frac=1, random_state=0)))


def test_sound_movement_gets_no_warning(seed):
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(2, 600))
    commute = np.abs(np.arange(600) % 40 - 20) * np.ones((2, 1))
    times = rng.exponential(HOUR, 600).cumsum()
    for x, y in (noise.cumsum(axis=1), noise, commute):
        rows = walk(times, id=np.arange(600) // 60, x=x, y=y, name=rng.choice([*"abc"], 600))
        assert notes(planar(rows)) == ""
        assert notes(planar(rows.sample(frac=1, random_state=seed))) == ""


@pytest.mark.parametrize("sample", ["atlantic-storms", "new-york-harbour"])
def test_the_samples_get_no_warning(sample):
    assert notes(trajscan.SAMPLES[sample].tracks) == ""


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("visible", "true", "false"),
        ("algorithm-marked-outlier", "", "TRUE"),
        ("is_outlier", 0, 1),
        ("Valid", True, False),
        ("status", "A", "V"),
        ("POSITION_QC", 1, 4),
        ("argos:lc", "B", "Z"),
    ],
)
def test_fixes_marked_as_bad_are_dropped_unless_they_are_wanted(name, good, bad):
    rows = walk(range(5), **{name: [good, good, bad, good, good]})
    tracks = planar(rows)
    assert (tracks.x.tolist(), tracks.source.dropped) == ([0, 1, 3, 4], {"marked as bad": 1})
    assert repr(name) in notes(tracks)
    assert planar(rows, keep_flagged=True).point_count == 5


def test_a_mark_on_whole_tracks_is_a_label_and_the_owner_has_the_last_word():
    assert planar(walk(range(6), id=[*"aabbcc"], outlier=[1, 1, 0, 0, 0, 0])).point_count == 6
    marks = {"algorithm-marked-outlier": [1, 1, 0], "manually-marked-valid": [0, 1, 0]}
    assert planar(walk(range(3), **marks)).x.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "zones", "said"),
    [
        ("utm_zone", ["33N", "34N"], True),
        ("Zone", [34, 34], True),
        ("zone", ["33T", "33U"], False),
        ("zone", [1, 2], False),
    ],
)
def test_another_utm_zone_is_said(name, zones, said):
    rows = pd.DataFrame({"id": 1, "x": [729555, 731101], "y": 5109447, name: zones})
    assert (repr(name) in notes(trajscan.read(rows, crs="EPSG:32633"))) == said


def test_one_long_leg_has_its_length_on_the_ground():
    lon, lat = [-105.2, 135.4], [39.9, 34.6]
    length = trajscan.info(trajscan.read(pd.DataFrame({"id": 1, "lon": lon, "lat": lat})))["length"]
    assert length == pytest.approx(pyproj.Geod(ellps="WGS84").line_length(lon, lat))
