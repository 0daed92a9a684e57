import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import trajscan
from trajscan import Disk, TrajscanError, TrajscanWarning

GEOD = pyproj.Geod(ellps="WGS84")
CLEAN = """\
trip,time,lon,lat,night
007,2020-01-01 10:00:00,-8.61,41.15,1
7,2020-01-01 10:00:00,-8.60,41.16,0
007,2020-01-01 10:02:00,-8.63,41.15,1
NA,2020-01-01 10:00:00,-8.65,41.17,0
007,2020-01-01 10:01:00,-8.62,41.16,1
"""


@pytest.fixture
def read_text(tmp_path):
    def read(text, **options):
        path = tmp_path / "points.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return trajscan.read(path, **options)

    return read


def degrees(tracks, x=None, y=None):
    transformer = pyproj.Transformer.from_crs(tracks.plane, 4326, always_xy=True)
    return transformer.transform(*((tracks.x, tracks.y) if x is None else (x, y)))


def test_points_are_grouped_by_id_and_ordered_by_time(read_text):
    tracks = read_text(CLEAN)
    assert (list(tracks.ids), tracks.offsets.tolist()) == (["007", "7", "NA"], [0, 3, 4, 5])
    assert degrees(tracks)[0] == pytest.approx([-8.61, -8.62, -8.63, -8.60, -8.65])
    info = trajscan.info(tracks)
    expected = GEOD.line_length([-8.61, -8.62, -8.63], [41.15, 41.16, 41.15])
    assert info["length"] == pytest.approx(expected, rel=1e-5)
    assert info["bounds"] == [-8.65, 41.15, -8.60, 41.17]


def test_tables_files_and_geometry_give_the_same_tracks(read_text, tmp_path):
    expected = read_text(CLEAN)
    table = pd.read_csv(tmp_path / "points.csv", dtype={"trip": str}, keep_default_na=False)
    points = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326)
    frame = geopandas.GeoDataFrame(table.drop(columns=["lon", "lat"]), geometry=points)
    table.to_parquet(tmp_path / "plain.parquet")
    frame.to_parquet(tmp_path / "geo.parquet")
    table[:2].to_csv(tmp_path / "a.csv", index=False)
    table[2:].to_csv(tmp_path / "b.csv.gz", index=False)
    for source in (
        table,
        table.set_index("trip"),
        frame,
        frame.to_crs(3857),
        tmp_path / "plain.parquet",
        tmp_path / "geo.parquet",
        [tmp_path / "a.csv", tmp_path / "b.csv.gz"],
    ):
        tracks = trajscan.read(source)
        assert list(tracks.ids) == list(expected.ids)
        assert tracks.x == pytest.approx(expected.x, abs=1e-6)
        assert trajscan.recorded_values(tracks, "night").tolist() == [1, 0, 0]


@pytest.mark.compiled
def test_the_parts_of_a_line_are_never_joined():
    parts = shapely.MultiLineString([[(0, 0), (1, 0)], [(9, 0), (10, 0)]])
    frame = geopandas.GeoDataFrame(geometry=[parts, None, shapely.LineString([(0, 9), (3, 9)])])
    tracks = trajscan.read(frame, crs="planar")
    assert (tracks.lengths.tolist(), tracks.source.dropped) == ([2, 3], {"missing position": 1})
    assert trajscan.score(tracks, Disk(5, 0, 1), recorded=[1, 0]).baseline_inside == 0
    assert trajscan.scan(tracks, recorded=[1, 0]).sample.pieces == 3


def test_dropped_rows_are_counted_by_reason(read_text):
    dirty = "7,2020-01-02,,41,0\n,2020-01-02,-8,41,0\n7,,-8,41,0\n7,2020-01-02,181,91,0\n"
    with pytest.warns(TrajscanWarning, match="dropped"):
        tracks = read_text(CLEAN + dirty)
    reasons = ("missing position", "missing id", "missing time", "position out of range")
    assert (len(tracks.x), tracks.source.dropped) == (5, dict.fromkeys(reasons, 1))


@pytest.mark.parametrize("lat", [0, 65, 88])
def test_tracks_cross_180_and_disks_are_round_on_the_ground(lat):
    table = pd.DataFrame({"id": [1, 1, 2, 2], "lon": [179, -179, 178, 183], "lat": lat})
    table["lat"] += np.array([0, 0, 1, 1])
    tracks = trajscan.read(table)
    assert tracks.lengths[0] == pytest.approx(GEOD.inv(179, lat, -179, lat)[2], rel=2e-3)
    disk = Disk(tracks.x[:2].mean(), tracks.y[:2].mean(), 1000)
    assert trajscan.score(tracks, disk, recorded=[1, 0]).baseline_inside == 1
    edge = degrees(tracks, *shapely.get_coordinates(disk.to_polygon(tracks.bounds)).T)
    centre = degrees(tracks, np.full(len(edge[0]), disk.x), np.full(len(edge[0]), disk.y))
    assert GEOD.inv(*centre, *edge)[2] == pytest.approx(1000, rel=2e-3)


@pytest.mark.parametrize(("crs", "kept"), [(32618, True), (3857, False), (2263, False)])
def test_a_projection_is_kept_only_if_true_to_scale(crs, kept):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(
        [-74, -73.9], [40.7, 40.8]
    )
    tracks = trajscan.read(pd.DataFrame({"id": 1, "x": x, "y": y}), crs=f"EPSG:{crs}")
    assert (tracks.plane == f"EPSG:{crs}") == kept
    assert tracks.lengths[0] == pytest.approx(GEOD.inv(-74, 40.7, -73.9, 40.8)[2], rel=1e-3)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,x,y\n1,5000,9000\n", "taken as planar"),
        ("id,x,y\n1,5,9\n", "taken as longitude and latitude"),
        ("lon,lat\n5,9\n", "No id column"),
        ("id,lon,lat\n1,0,0\n2,120,50\n3,-110,-40\n4,10,5\n", "Lengths in the plane are off"),
    ],
)
def test_a_guess_is_said(read_text, text, warning):
    with pytest.warns(TrajscanWarning, match=warning):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "is empty"),
        ("id,lon,lat\n", {}, "has no rows"),
        ("id,east,up\n1,2,3\n", {}, "Name them with `x=` and `y=`"),
        (CLEAN, {"id": "taxi"}, "no column 'taxi'"),
        (CLEAN, {"crs": "EPSG:0"}, "not a coordinate system"),
        (CLEAN, {"plane": "EPSG:4326"}, "not a projection in metres"),
        ("id,lon,lat\n1,2,3\n1,two,3\n", {}, "'two' in data row 2"),
        ("id,lon,lat\n1,40,116\n", {}, "Swap `x=` and `y=`"),
        ("id,lon,lat\n1,,\n", {}, "No usable row"),
        ("id,lon,lat,time\n1,2,3,01/02/2020\n", {}, "01/02/2020"),
        ("id,lon,lat,lat\n1,2,3,4\n", {}, "two columns named 'lat'"),
    ],
)
def test_bad_input_names_its_cause(read_text, text, options, cause):
    with pytest.raises(TrajscanError, match=cause):
        read_text(text, **options)
