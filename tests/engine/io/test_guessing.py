"""Columns are judged by their values, and not only by their names."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

import trajscan
from tests.engine.io.files import zipped
from tests.engine.io.journeys import (
    COUNT,
    OWNERS,
    SECONDS,
    SHUFFLED,
    STAMPS,
    X,
    Y,
    assert_are_the_journeys,
    notes,
    table,
)

written = STAMPS.dt.strftime


@pytest.fixture
def read(read):
    return partial(read, crs="planar")


@pytest.mark.parametrize(
    "columns",
    [
        {"UTC_Date": written("%m/%d/%Y"), "UTC_Time": written("%H:%M:%S")},
        {"Datum": written("%d.%m.%Y"), "Uhrzeit": written("%H:%M")},
        {"date": written("%Y-%m-%d"), "heure": written("%I:%M %p")},
        {"Tag der Ortung": written("%d-%b-%Y"), "time": written("%H:%M:%S")},
        {"date": written("%Y-%m-%d"), "seen": written("%Y-%m-%d %H:%M")},
        {"born": "2019-03-01", "zeitpunkt": written("%Y-%m-%dT%H:%M:%SZ")},
        {"seen": written("%a %b %d %H:%M:%S %Y")},
        {"seen": written("%H:%M:%S %d-%b-%Y")},
        {"seen": written("%Y%m%dT%H%M%S")},
        {"date": 44361 + (COUNT > 1), "time": written("%H:%M:%S")},
        {"stamp": written("%Y%m%d%H%M%S")},
        {"UTC_DATE": written("%Y%m%d"), "HHMM": written("%H%M")},
        {"yr": 2021, "mo": 6, "dy": STAMPS.dt.day, "hr": STAMPS.dt.hour},
        {"received": SECONDS},
        {"received": np.array(SECONDS) * 1000},
        {"time": written("%Y-%m-%d %H:%M:%S +0000 UTC")},
        {"time": (STAMPS + pd.Timedelta("2h")).dt.strftime("%Y-%m-%d %H:%M:%S +0200 CEST")},
        {"time": written("%Y-%m-%dT%H:%M:%S+00:00[Africa/Abidjan]")},
        {"time": written("%a %b %d %Y %H:%M:%S GMT+0000 (Greenwich Mean Time)")},
    ],
)
def test_a_column_that_parses_as_times_is_the_time(read, columns):
    tracks = read(table(SHUFFLED, id=OWNERS, **columns))
    assert_are_the_journeys(tracks)
    assert tracks.time.tolist() == SECONDS


@pytest.mark.parametrize(
    ("date", "clock", "order"),
    [("%y%m%d", "%H%M%S", "ymd"), ("%d%m%y", "%H%M%S.00", "dmy"), ("%m%d%y", "%H%M", "mdy")],
)
@pytest.mark.parametrize("zeros", [str, lambda text: text.lstrip("0") or "0"])
def test_dates_and_clocks_without_separators(read, date, clock, order, zeros):
    clocks = written(clock).map(str if "." in clock else zeros)
    text = table(id=OWNERS, date=written(date).map(zeros), time=clocks)
    assert read(text, time_format=order).time.tolist() == SECONDS


@pytest.mark.parametrize(("pattern", "order"), [("%y%m%d%H%M%S", "ymd"), ("%d%m%y %H%M%S", "dmy")])
def test_a_packed_date_and_clock_in_one_column(read, pattern, order):
    assert read(table(id=OWNERS, time=written(pattern)), time_format=order).time.tolist() == SECONDS


@pytest.mark.parametrize(
    ("time", "pattern"), [("1/16/68 0:00", None), ("16-Jan-68", None), ("68|016", "%y|%j")]
)
def test_two_digit_years_do_not_land_in_the_future(read, time, pattern):
    tracks = read(f"id,x,y,time\na,1,1,{time}\n", time_format=pattern)
    assert tracks.time.tolist() == [pd.Timestamp("1968-01-16").timestamp()]
    assert "2068" in notes(tracks)
    assert read("id,x,y,time\na,1,1,2068-01-16 0:00 AM\n").time[0] > 0


@pytest.mark.parametrize(
    "name", ["FRAME", "frame_id", "stop_sequence", "PointNo", "n", "POSITION_T"]
)
def test_a_number_that_orders_the_path_is_used_and_said(read, name):
    tracks = read(table(SHUFFLED, id=OWNERS, **{name: COUNT}))
    assert_are_the_journeys(tracks)
    assert name in notes(tracks)
    assert notes(read(table(id=OWNERS, **{name: COUNT}))) == ""


@pytest.mark.parametrize("name", ["wait_time", "order", "traffic_index"])
def test_a_number_that_would_scramble_the_path_is_not(read, name):
    tracks = read(table(id=OWNERS, **{name: SHUFFLED}))
    assert_are_the_journeys(tracks)
    assert (tracks.time, notes(tracks)) == (None, "")


def test_a_time_that_is_left_unused_is_said(read):
    tracks = read(table(id=OWNERS, checked=written("%Y-%m-%d %H:%M").to_numpy()[SHUFFLED]))
    assert_are_the_journeys(tracks)
    assert "`time='checked'`" in notes(tracks)


def test_a_guessed_time_that_cannot_be_read_stops_nothing(read):
    tracks = read(table(id=OWNERS, seen=[f"0{day + 1}/02/2024 10:00" for day in COUNT]))
    assert tracks.time is None
    assert "`time_format='dmy'`" in notes(tracks)


def test_a_time_with_a_bad_value_is_named(read):
    assert "`time='seen'`" in notes(read(table(id=OWNERS, seen=[*written("%F %T")[:9], "?"])))


def test_a_part_of_the_id_can_be_a_part_of_the_time(read):
    parts = {name: getattr(STAMPS.dt, name) for name in ("year", "month", "day", "hour")}
    assert read(table(SHUFFLED, name=OWNERS, **parts), id="name+year").time.tolist() == SECONDS


@pytest.mark.parametrize("nothing", ["N/A", "-", "unknown", "000000000", "-1"])
def test_an_id_of_one_placeholder_is_no_id(read, nothing):
    assert list(read(table(AnimalID=nothing, CollarID=OWNERS)).ids) == ["ann", "bob"]


def test_gaps_in_a_lesser_id_are_not_repeats(read):
    assert len(read(table(MMSI=range(10), CallSign=[*"abcdefgh", "", ""]))) == 10


def test_a_track_numbered_zero_wins_over_a_row_number(read):
    assert list(read(table(slice(5), ID=range(10), TRACK_ID=0)).ids) == ["0"]


@pytest.mark.parametrize("name", ["DeployID", "PTT", "name", "WolfCode", "nestling_id"])
@pytest.mark.parametrize("rows", [slice(None), SHUFFLED])
def test_an_id_of_an_unusual_name_is_found_by_its_jumps(read, name, rows):
    tracks = read(table(rows, sex_code="f", time=STAMPS, **{name: OWNERS}))
    assert_are_the_journeys(tracks)
    assert tracks.source.columns["id"] == name


def test_a_column_that_may_be_the_id_is_named(read):
    assert "`id='wolf'`" in notes(read(table(wolf=OWNERS)))
    assert "`id='trip+collar'`" in notes(read(table(trip=1, collar=OWNERS)))


@pytest.mark.parametrize("kinds", ["TCTCT", "TTVTT", "TTTTC"])
def test_a_loggers_kind_of_record_is_not_the_id(read, kinds):
    tracks = read(table(slice(5), TAG=[*kinds * 2], time=STAMPS))
    assert (tracks.lengths.tolist(), "`id='TAG'`" in notes(tracks)) == ([20], True)
    assert_are_the_journeys(read(table(SHUFFLED, TAG=np.repeat([*"TC"], 5), time=STAMPS)))


def test_what_is_guessed_without_a_header_is_said(read):
    tracks = read("1 400.5 300\n1 410.5 300\n", x="column2", y="column3")
    assert "guessed from their values: `id='column1'`." in notes(tracks)


def test_files_of_one_name_are_kept_apart_or_said_to_be_joined(read, tmp_path):
    halves = {"sick/p.csv": table(slice(5), id=1), "well/p.csv": table(slice(5, 10), id=1)}
    assert "`id='file+id'`" in notes(read(zipped(halves), "both.zip"))
    assert list(read(zipped(halves), "both.zip", id="folder+file").ids) == list(halves)
    trajscan.prepare(tmp_path / "both.zip", tmp_path / "out", id="file+id", crs="planar")
    for tracks in (read(zipped(halves), "both.zip", id="file+id"), trajscan.read(tmp_path / "out")):
        assert_are_the_journeys(tracks)


def steps(name, **more):
    starts = np.flatnonzero(COUNT < 4)
    lines = [f"LINESTRING ({X[p]} {Y[p]}, {X[p + 1]} {Y[p + 1]})" for p in starts]
    return pd.DataFrame({name: OWNERS[starts], "shape": lines, **more})


@pytest.mark.parametrize(
    ("name", "more"),
    [("SID", {}), ("NAME", {}), ("wolf", {"kind": "a"}), ("SID", {"id": range(8)})],
)
def test_steps_that_share_an_id_are_one_trajectory(read, name, more):
    text = steps(name, **more).sample(frac=1, random_state=0).to_csv(index=False)
    assert (read(text).lengths.tolist(), name in notes(read(text))) == ([20, 20], True)
    assert len(read(text, id="none")) == 8


def test_steps_without_an_id_are_said_to_be_such(read):
    lines = [f"LINESTRING ({x} 0, {x + 1} 0)" for x in range(9)]
    assert "start where another ends" in notes(read(pd.DataFrame({"a": lines}).to_csv()))


def test_other_lines_that_share_an_id_are_a_group(read, tmp_path):
    lines = [json.dumps([[x, 0], [x, 1], [x, 5]]) for x in range(4)]
    text = pd.DataFrame({"vessel": [*"abab"], "path": lines}).to_csv(index=False)
    tracks = read(text)
    trajscan.prepare(tmp_path / "data.csv", tmp_path / "out", crs="planar")
    for each in (tracks, trajscan.read(tmp_path / "out")):
        assert each.column(each.source.group).tolist() == [*"abab"]
        assert (each.source.consecutive, "`id='vessel'`" in notes(each)) == (False, True)
    with_ids = pd.DataFrame({"id": range(4), "vessel": [*"abab"], "path": lines})
    assert read(with_ids.to_csv(index=False)).source.group is None


@pytest.mark.parametrize(
    ("start", "end"), [("start_t", "end_t"), ("von", "bis"), ("start_time", "end")]
)
def test_a_trips_two_times_are_found(read, start, end):
    times = {end: "2021-06-14T08:40:00Z", start: "2021-06-14T08:00:00Z"}
    tracks = read(pd.DataFrame({"shape": ["LINESTRING (0 0, 1 0)"], **times}).to_csv(index=False))
    assert tracks.time.tolist() == [1623657600, 1623660000]
