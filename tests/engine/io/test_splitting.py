from datetime import timedelta
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import trajscan
from benchmarks.splitting import false_alarms
from trajscan import TrajscanError, TrajscanWarning
from trajscan.data.groups import Grouping
from trajscan.data.labels import label
from trajscan.prepared import shuffling
from trajscan.significance.relabelling import relabelling

TAXIS = """\
taxi,t,x,y,occupied,speed
a,0,0,0,no,10
a,1,1,0,no,40
a,2,3,0,yes,50
a,3,6,0,,20
a,4,10,0,yes,20
a,90,15,0,no,20
b,0,0,5,no,20
b,1,7,5,no,20
"""


def test_a_column_cuts_where_it_changes_and_no_length_is_lost(read):
    tracks = read(TAXIS, crs="planar", split_by="Occupied")
    assert list(tracks.ids) == ["a/1", "a/2", "a/3", "b/1"]
    assert tracks.lengths.tolist() == [3, 12, 0, 7]
    assert trajscan.recorded_values(tracks, "occupied").tolist() == [0, 1, 0, 0]
    assert tracks.column(tracks.source.group).tolist() == [*"aaab"]
    assert tracks.source.consecutive


def test_a_rule_cuts_where_its_truth_changes(read):
    tracks = read(TAXIS, crs="planar", split_by="speed > 30")
    assert tracks.lengths.tolist() == [1, 5, 9, 7]
    assert trajscan.recorded_values(tracks, "speed > 30").tolist() == [0, 1, 0, 0]


def test_a_label_that_changes_along_tracks_offers_the_split(read):
    def notes(tracks, rule="speed > 30"):
        return " ".join(label(tracks, rule).warnings)

    offer = "(1 of 2); each counts its largest value. To cut them where it changes, read with "
    assert offer + "`split_by='speed > 30'`" in notes(read(TAXIS, crs="planar"))
    assert notes(read(TAXIS, crs="planar", split_by="speed > 30")) == ""
    assert notes(trajscan.SAMPLES["atlantic-storms"].tracks, "wind >= 64") == ""


def test_a_pause_is_not_bridged_at_a_cut(read):
    tracks = read(TAXIS, crs="planar", split_by="occupied", split_gap=60)
    assert tracks.lengths.tolist() == [3, 7, 0, 7]
    assert not read(TAXIS, crs="planar", split_gap=60).source.consecutive


def test_a_column_that_cuts_nothing_is_said(read):
    with pytest.warns(TrajscanWarning, match="changes along no track"):
        assert len(read(TAXIS, crs="planar", split_by="speed > 99")) == 2


@pytest.mark.parametrize(
    ("every", "zone", "starts"),
    [
        ("1d", None, [0, 2, 4, 5]),
        (timedelta(days=1), "Europe/Berlin", [0, 1, 3, 5]),  # Its 31 March has 23 hours.
        ("1w", None, [0, 4, 5]),
        ("1mo", None, [0, 4, 5]),
        ("1y", None, [0, 5]),
    ],
)
def test_periods_follow_the_local_calendar(every, zone, starts):
    times = ["03-30 22:30", "03-30 23:30", "03-31 21:30", "03-31 22:30", "04-01 00:00"]
    times = [f"2024-{time}Z" for time in times] + ["2026-01-01 00:00Z"]
    rows = pd.DataFrame({"id": 1, "time": times, "x": range(6), "y": 0})
    tracks = trajscan.read(rows, crs="planar", split_every=every, timezone=zone)
    assert tracks.x[tracks.offsets[:-1]].tolist() == starts
    assert tracks.lengths.sum() == 4  # The last step is longer than the period, and so a pause.


def test_a_trip_belongs_to_the_period_in_which_it_starts(read):
    text = "cab,start_time,end_time,start_x,start_y,end_x,end_y\n"
    text += (
        "a,2024-01-01 23:50,2024-01-02 00:10,0,0,1,0\na,2024-01-02 01:00,2024-01-02 02:00,5,0,7,0"
    )
    assert read(text, crs="planar", id="cab", split_every="1d").lengths.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"split_by": "fare"}, "no column 'fare'"),
        ({"split_by": "speed > fast"}, "holds numbers"),
        ({"split_by": 3}, "must be a column"),
        ({"split_every": "0d"}, "must be a period"),
        ({"split_every": "1mo"}, "needs times with dates"),
        ({"split_every": "1d", "time": "none"}, "`split_every=` needs times"),
    ],
)
def test_a_split_that_cannot_be_made_says_why(read, options, cause):
    with pytest.raises(TrajscanError, match=cause):
        read(TAXIS, crs="planar", **options)


@pytest.mark.slow
def test_labels_in_random_runs_raise_no_more_false_alarms_than_chance():
    runs = 40
    alarms, _ = false_alarms((8, 8), runs, tracks=12, steps=50)
    assert alarms <= stats.binom.ppf(0.99, runs, 0.05)


def test_labels_that_alternate_along_a_track_do_so_in_every_replicate():
    groups = np.repeat([0, 1, 2], [3, 1, 4])
    labels = np.array([1.0, 0, 1, 0, 0, 1, 0, 1])
    null = relabelling(labels, np.ones(8), Grouping(groups, groups * 0, "along"), "kulldorff")
    drawn = {"".join(map(str, row)) for row in null.draw(np.random.default_rng(0), 99)}
    assert drawn == {a + "0" + b for a in ("101", "010") for b in ("0101", "1010")}
    assert null.ways == pytest.approx(4)


def test_pieces_are_the_runs_in_order_in_memory_and_prepared(seed, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"id": rng.integers(8, size=300), "t": np.arange(300)})
    rows = rows.assign(x=np.arange(300.0), y=rows["id"], state=rng.choice([*"pq"], 300))
    rows.to_csv(file := tmp_path / "rows.csv", index=False)
    runs = [
        (str(name), state, next(run).x)
        for name, track in rows.groupby("id", sort=False)
        for state, run in groupby(track.itertuples(), lambda row: row.state)
    ]
    monkeypatch.setattr(shuffling, "ROWS_A_PARTITION", 100)
    trajscan.prepare(file, tmp_path / "out", crs="planar", split_by="state")
    prepared = trajscan.read(tmp_path / "out")
    for tracks in (trajscan.read(file, crs="planar", split_by="state"), prepared):
        found = tracks.column("id"), tracks.column("state"), tracks.x[tracks.offsets[:-1]]
        assert list(zip(*found, strict=True)) == runs
        assert tracks.lengths.sum() == rows.groupby("id")["x"].agg(np.ptp).sum()
        assert (tracks.source.group, tracks.source.consecutive) == ("id", True)
