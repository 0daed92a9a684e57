import numpy as np
import pandas as pd
import pyproj
import pytest

import trajscan
from tests.engine.io.files import HEADER, ROWS, assert_is_the_data, text_of
from trajscan import TrajscanError, TrajscanWarning
from trajscan.data import stereographic

CSV = text_of()


def fix(lon, lat, time="10:01:30"):
    return f"007,2020-01-13 {time},{lon},{lat},true\n"


def test_placeholders_and_a_cut_line_are_dropped_and_counted(read):
    dirt = fix(0, 0) * 9 + fix(181, 91) * 9 + fix(181, 41) + fix("n/a", "") + "007,2020-01-13,-8"
    tracks = read(CSV + dirt)
    assert_is_the_data(tracks)
    assert tracks.source.dropped == {
        "position (0, 0)": 9,
        "position out of range": 10,
        "missing position": 1,
        "wrong number of cells": 1,
    }


def test_zero_and_181_are_real_where_tracks_come_near_them(read):
    assert read("id,lon,lat\n1,0,0\n1,0.2,0.1\n").source.dropped == {}
    assert read("id,lon,lat\n1,179,10\n1,181,10\n").source.dropped == {}


def test_repeated_times_keep_their_rows_order(read):
    with pytest.warns(TrajscanWarning, match="1 points have the time of the point before"):
        tracks = read("id,t,x,y\na,9,3,0\na,5,1,0\na,5,2,0\n", crs="planar")
    assert tracks.x.tolist() == [1, 2, 3]


def test_a_stray_is_named_and_sets_no_default(read):
    many = text_of(ROWS * 4)
    with pytest.warns(TrajscanWarning, match="1 points lie far"):
        tracks = read(many + fix(100, 10))
    clean = read(many)
    assert trajscan.settings_for(tracks).alpha == trajscan.settings_for(clean).alpha
    assert tracks.extent == pytest.approx(clean.extent, rel=1e-3)


@pytest.mark.parametrize("time", ["09:59:00", "10:01:30", "10:01:00", "10:03:00"])
def test_the_speed_filter_drops_the_stray_wherever_it_is(read, time):
    tracks = read(CSV + fix(-7, 41, time), max_speed="250km/h")
    assert_is_the_data(tracks)
    assert (tracks.source.dropped, tracks.source.bounds[2]) == ({"too fast": 1}, -8.6)


def test_gaps_split_tracks_into_trips_that_remember_their_owner(read):
    tracks = read(CSV, split_gap="1min")
    assert (list(tracks.ids), tracks.offsets.tolist()) == (["007/1", "NA/1", "NA/2"], [0, 3, 4, 5])
    assert tracks.linked.tolist() == [True, True, False, False, False]
    assert tracks.column(tracks.source.group).tolist() == ["007", "NA", "NA"]
    assert read(CSV).source.group is None


def test_an_aircrafts_heading_is_not_taken_for_the_id(read):
    assert list(read("hex,track,lon,lat\nabc,271,5,50\nabc,272,6,50\n").ids) == ["abc"]


def test_without_times_a_sequence_orders_the_points(read):
    tracks = read("id,x,y,sequence\na,2,0,10\na,1,0,9\n", crs="planar")
    assert (tracks.x.tolist(), tracks.time) == ([1, 2], None)


def test_a_row_number_is_not_taken_for_the_id(read):
    assert list(read("id,user,lon,lat\n1,a,5,50\n2,a,6,50\n3,b,7,50\n").ids) == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (CSV, {"x": "lat", "y": "lon"}, "Swap `x=` and `y=`"),
        ("id,lon,lat\n1,40.7,-74\n", {}, "near a pole.*`swap_axes=True`"),
        ("id,x,y\n1,39.9,116.3\n", {}, "planar.*`swap_axes=True`"),
        (CSV, {"crs": "EPSG:32629"}, "look like degrees"),
        ("id,x,y\n1,4555000,532000\n", {"crs": "EPSG:32629"}, "far outside the area"),
        ("user,trip,lon,lat\na,1,5,50\nb,1,6,50\n", {}, r"`id='user\+trip'`"),
        ("id,lon,lat\n1.37264E+18,5,50\n", {}, "rounded by a spreadsheet"),
        ("id,lon,lat\n1,5,50\n2,6,50\n3,7,50\n", {}, "only one point"),
    ],
)
def test_what_looks_wrong_is_said(read, text, options, warning):
    with pytest.warns(TrajscanWarning, match=warning):
        read(text, **options)


def test_swapped_axes_can_be_put_right(read):
    assert_is_the_data(read(text_of(header=[*HEADER[:2], "lat", "lon", "night"]), swap_axes=True))


def test_our_stereographic_plane_is_projs(seed):
    rng = np.random.default_rng(seed)
    lat_0, lon_0 = (rng.uniform(-89, 89) if seed else 0), rng.uniform(-180, 180)
    plane = f"+proj=stere +lat_0={lat_0:.2f} +lon_0={lon_0:.2f} +k_0=0.987 +datum=WGS84 +units=m"
    lon = lon_0 % 360 + rng.uniform(-80, 80, 40_000)
    lat = (lat_0 + rng.uniform(-60, 60, len(lon))).clip(-90, 90)
    expected = pyproj.Transformer.from_crs(4326, plane, always_xy=True).transform(lon, lat)
    np.testing.assert_allclose(stereographic.project(lon, lat, plane), expected, atol=1e-6, rtol=0)


def test_a_joined_label_counts_what_is_unmatched_and_is_never_a_no(read, save):
    labels = save("Trip;ill;dose\n7;no;0\n007;yes;1,5\n007;yes;1,5\n", "labels.csv")
    with pytest.warns(TrajscanWarning, match="1 of 2 trajectories have no row"):
        tracks = read(CSV, join=labels)
    assert trajscan.info(tracks)["unmatched"] == {"trajectories": 1, "ids": 1}
    for rule in ("ill", "ill != no", "dose > 1"):
        np.testing.assert_array_equal(trajscan.recorded_values(tracks, rule), [1, np.nan])


def test_a_join_can_go_by_another_column_and_reaches_every_trip(read):
    by_owner = pd.DataFrame({"trip": ["NA", "007"], "ill": [1, 0]})
    assert read(CSV, join=by_owner, split_gap=60).column("ill").tolist() == [0, 1, 1]
    by_shift = pd.DataFrame({"dark": [False, True], "rate": [2, 3]})
    assert read(CSV, join=by_shift, join_on="night=dark").column("rate").tolist() == [3, 2]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("trip,ill\n7,1\n", "007 is not 7"),
        ("trip,ill\n007,1\n007,0\n", "gives '007' more than one 'ill'"),
        ("who,ill\n007,1\n", "`join_on=`"),
    ],
)
def test_a_bad_join_says_why(read, save, labels, cause):
    with pytest.raises(TrajscanError, match=cause):
        read(CSV, join=save(labels, "labels.csv"))
