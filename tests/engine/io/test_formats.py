import bz2
import gzip
import io
import json

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import trajscan
from tests.engine.io import files
from tests.engine.io.files import (
    HEADER,
    PLACES,
    ROWS,
    SECONDS,
    assert_is_the_data,
    places_of,
    text_of,
    zipped,
)
from trajscan import TrajscanError, TrajscanWarning

CSV = text_of()
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]


def point_frame():
    table = pd.DataFrame(ROWS, columns=HEADER).drop(columns=["lon", "lat"])
    return geopandas.GeoDataFrame(table, geometry=shapely.points(PLACES), crs=4326)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.tsv", text_of(delimiter="\t"), {}),
        ("a.csv.gz", gzip.compress(CSV.encode()), {}),
        ("a.csv.bz2", bz2.compress(CSV.encode()), {}),
        ("a.zip", zipped({"in/a.csv": CSV, "__MACOSX/._a.csv": "x", "README.txt": "Hi"}), {}),
        ("a.zip", zipped({"a.csv.gz": gzip.compress(CSV.encode())}), {}),
        ("a.gpx", files.GPX, {"label": "type"}),
        ("misnamed.txt", files.GPX.encode("utf-16"), {"label": "type"}),
        ("a.kml", files.KML, {}),
        ("a.kmz", zipped({"doc.kml": files.KML, "files/icon.png": "x"}), {}),
        ("a.json", files.MF_JSON, {}),
        ("a.json", json.dumps(RECORDS), {}),
        ("a.jsonl", "\n".join(map(json.dumps, RECORDS)), {}),
        ("a.geojson", files.GEOJSON, {"seconds": None}),
        ("a.geojson", point_frame().to_json(), {}),
        ("wkt.csv", files.WKT, {"seconds": None}),
        ("polylines.csv", files.POLYLINES, {"seconds": None}),
        (
            "pair.csv",
            text_of(
                [[*r[:2], f'"{r[3]}, {r[2]}"', r[4]] for r in ROWS],
                ["trip", "time", "place", "night"],
            ),
            {},
        ),
        (
            "pair.csv",
            text_of(
                [[*r[:2], f"{r[2]} {r[3]}", r[4]] for r in ROWS],
                ["trip", "time", "lon_lat", "night"],
            ),
            {},
        ),
        ("hex.csv", point_frame().to_wkb(hex=True).to_csv(index=False), {}),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_each_format_gives_the_same_data(read, name, content, expected):
    assert_is_the_data(read(content, name), **expected)


@pytest.mark.parametrize("name", ["a.json", "a.jsonl", "a.ndjson", "a.geojsonl"])
def test_json_under_a_comment_is_not_taken_for_a_table(read, name):
    with pytest.raises(TrajscanError, match=r"not valid JSON.*line 1"):
        read("\n".join(["// Trips", *map(json.dumps, RECORDS)]), name)


@pytest.mark.parametrize("name", ["a", '"a\nb"'])
def test_a_long_file_loses_no_row_where_it_is_cut_up(read, name):
    rows = "".join(f"{n // 7},{n},{n / 4},{name}\r\n" for n in range(120_000))
    tracks = read("id,x,y,name\r\n" + rows, crs="planar")
    assert (tracks.x.tolist(), tracks.y.tolist()) == (list(range(120_000)), list(tracks.x / 4))
    assert tracks.offsets.tolist() == [*range(0, 120_000, 7), 120_000]


def test_formats_that_gdal_and_arrow_read(tmp_path, read):
    frame = point_frame().to_crs(32629)
    frame.to_file(tmp_path / "a.gpkg")
    frame.to_file(tmp_path / "b.shp")
    frame.to_parquet(tmp_path / "c.parquet", geometry_encoding="geoarrow")
    parts = {path.name.upper(): path.read_bytes() for path in tmp_path.glob("b.*")}
    for tracks in (
        *(trajscan.read(tmp_path / name) for name in ("a.gpkg", "b.shp", "c.parquet")),
        read(zipped(parts), "d.zip"),
    ):
        assert_is_the_data(tracks)
        assert tracks.plane == "EPSG:32629"
    del parts["B.PRJ"]
    with pytest.warns(TrajscanWarning, match="No CRS was given"):
        assert read(zipped(parts), "e.zip").plane is None
    del parts["B.DBF"]
    with pytest.raises(TrajscanError, match=r"needs its \.dbf"):
        read(zipped(parts), "f.zip")


def test_a_layer_is_chosen_aloud(tmp_path):
    path = tmp_path / "a.gpkg"
    geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)], crs=4326).to_file(
        path, layer="zones"
    )
    point_frame().to_file(path, layer="fixes")
    with pytest.warns(TrajscanWarning, match="Only 'fixes' was read"):
        assert_is_the_data(trajscan.read(path))
    with pytest.raises(TrajscanError, match="only polygons"):
        trajscan.read(path, layer="zones")


def test_a_workbook_with_a_cover_sheet_a_title_and_typed_cells(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Made by the survey team"])
    sheet = book.create_sheet("Fixes")
    for row in (["Trips of 2020"], [], HEADER):
        sheet.append(row)
    for row, place in zip(ROWS, PLACES, strict=True):
        sheet.append([row[0], pd.Timestamp(row[1]), *place, row[4] == "true"])
    book.save(content)
    assert_is_the_data(read(content.getvalue(), "a.xlsx"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_movingpandas_collection():
    movingpandas = pytest.importorskip("movingpandas")
    frame = point_frame().assign(time=pd.to_datetime(files.STAMPS).tz_convert("Asia/Tokyo"))
    frame = frame.rename(columns={"trip": "who"}).set_index("time")
    tracks = trajscan.read(movingpandas.TrajectoryCollection(frame, "who"))
    assert_is_the_data(tracks)
    assert tracks.column("start_hour").tolist() == [19, 8]


def test_a_frame_is_left_as_it_was():
    frame = point_frame()
    assert_is_the_data(trajscan.read(frame))
    assert frame.equals(point_frame())


def test_a_folder_names_its_files_and_folders(save, tmp_path):
    for name in ("bike/10.plt", "bike/2.plt", "walk/2.plt"):
        save(files.PLT, name)
    save("Start Time\tMode", "bike/labels.txt")
    save("", "walk/empty.plt")
    with pytest.warns(TrajscanWarning, match=r"not read: labels\.txt"):
        tracks = trajscan.read(tmp_path)
    assert list(tracks.ids) == ["bike/2.plt", "bike/10.plt", "walk/2.plt"]
    assert trajscan.recorded_values(tracks, "folder == bike").tolist() == [1, 1, 0]
    assert trajscan.recorded_values(tracks, "file == 2.plt").tolist() == [1, 0, 1]
    assert (places_of(tracks)[:3], tracks.time[:3]) == (
        pytest.approx(np.array(PLACES[:3])),
        pytest.approx(SECONDS[:3], abs=0),
    )


def test_ids_run_on_across_files_unless_told_otherwise(save):
    paths = [
        save(text_of(ROWS[:2]), "a.csv"),
        save(text_of(ROWS[2:], [n.upper() for n in HEADER]), "b.csv"),
    ]
    with pytest.warns(TrajscanWarning, match=r"`id='file\+trip'`"):
        assert_is_the_data(trajscan.read(paths))
    assert list(trajscan.read(paths, id="file+trip").ids) == ["a.csv/007", "b.csv/007", "b.csv/NA"]
    assert list(trajscan.read(paths, id="none").ids) == ["a.csv", "b.csv"]
    with pytest.raises(TrajscanError, match=r"c\.csv has no column 'lon'"):
        trajscan.read([*paths, save("trip,ill\n007,1\n", "c.csv")])


PARTS = [[(0, 50), (1, 50)], [(5, 50), (6, 50)]]


def joined(template, separator=""):
    return [separator.join(template.format(*place) for place in part) for part in PARTS]


@pytest.mark.parametrize(
    "content",
    [
        files.gpx(
            "<trk><trkseg>{}</trkseg><trkseg>{}</trkseg></trk>".format(
                *joined('<trkpt lon="{}" lat="{}"/>')
            )
        ),
        files.kml(
            "<Placemark><MultiGeometry>"
            + "".join(
                f"<LineString><coordinates>{part}</coordinates></LineString>"
                for part in joined("{}, {},0", "\n")
            )
            + "</MultiGeometry></Placemark>"
        ),
        files.collection([{"geometry": {"type": "MultiLineString", "coordinates": PARTS}}]),
        f'wkt\n"{shapely.MultiLineString(PARTS).wkt}"\n',
        f"geom\n{shapely.MultiLineString(PARTS).wkb_hex}\n",
    ],
    ids=["gpx", "kml", "geojson", "wkt", "wkb"],
)
def test_parts_are_never_joined(read, content):
    tracks = read(content, "parts")
    assert (len(tracks), tracks.linked.tolist()) == (1, [True, False, True, False])


def test_a_route_without_times_is_kept_beside_timed_tracks(read):
    route = '<rte><rtept lat="41" lon="-8"/><rtept lat="41.1" lon="-8"/></rte></gpx>'
    with pytest.warns(TrajscanWarning, match="2 points have no time"):
        tracks = read(files.GPX.replace("</gpx>", route), "a.gpx")
    assert (tracks.offsets.tolist(), tracks.time) == ([0, 3, 5, 7], None)


def test_a_row_a_trip_loses_both_ends_or_neither(read):
    tracks = read(
        "started_at,ended_at,start_lat,start_lng,end_lat,end_lng\n"
        "2020-01-13 10:00,2020-01-13 10:01,41.15,-8.61,41.16,-8.62\n"
        "2020-01-13 11:00,2020-01-13 11:09,41.15,-8.61,,\n"
        "2020-01-13 12:00,2020-01-13 12:09,0,0,41.16,-8.62\n"
    )
    assert (places_of(tracks), tracks.time.tolist()) == (
        pytest.approx(np.array(PLACES[:2])),
        SECONDS[:2],
    )
    assert tracks.source.dropped == {"missing position": 1, "position (0, 0)": 1}


def test_a_trips_ends_may_be_a_column_each(read):
    tracks = read('id,origin,destination\n1,"41.15,-8.61","41.16,-8.62"\n')
    assert (len(tracks), places_of(tracks)) == (1, pytest.approx(np.array(PLACES[:2])))


def test_a_line_is_timed_by_length_between_its_start_and_end(read):
    tracks = read('start_time,end_time,wkt\n10,50,"LINESTRING (0 0, 1 0, 4 0)"\n', crs="planar")
    assert tracks.time.tolist() == [10, 20, 50]


def test_without_a_header_only_an_evident_order_is_guessed(read):
    with pytest.raises(TrajscanError, match=r"no header.*`x=` and `y=`"):
        read(text_of(header=None))
    assert_is_the_data(read(text_of(header=None), x="column3", y="column4"), label="column5")
    tracks = read("39.9 116.3 1211018404\n39.8   116.4 1211018344\n")
    assert places_of(tracks) == pytest.approx(np.array([[116.4, 39.8], [116.3, 39.9]]))


@pytest.mark.parametrize(
    "names",
    [
        "individual-local-identifier,timestamp,location-long,location-lat",
        "MMSI,# Timestamp,Longitude,Latitude",
        "icao24,time,lon,lat",
        "VehicleNum,GPS DateTime (UTC),gps_lng,gps_lat",
        "Trip No.,ISO_TIME,Longitude [deg],Latitude [deg]",
    ],
)
def test_the_usual_names_are_known(read, names):
    assert_is_the_data(read(text_of(header=[*names.split(","), "night"])))


def test_a_preview_works_where_reading_does_not(save):
    seen = trajscan.preview(save(text_of(header=["trip", "time", "a", "b", "night"])))
    assert seen.rows.to_numpy().tolist() == ROWS
    assert seen.columns == {"id": "trip", "x": None, "y": None, "time": "time"}


# Trajectories and points beyond those that we keep, where the manifest counts otherwise.
DIFFERENCES = {
    "porto_polyline.csv": (2, 0),  # Two trips have no point: dropped rows, but not points.
    "nyc_taxi_od.csv": (141, 282),  # A row with an end at (0, 0) is dropped whole.
    "track.kmz": (1, 0),  # Its two LineStrings are the parts of one placemark.
}
DROPPED = {
    "porto_polyline.csv": {"missing position": 2},
    "nyc_taxi_od.csv": {"position (0, 0)": 141},
    "movebank_fishers.csv.gz": {"missing position": 47347 - 32904},
}


def test_real_files_open_without_options_and_match_their_manifest(external):
    manifest = pd.read_csv(external / "formats/MANIFEST.tsv", sep="\t", index_col="file")
    assert {*manifest.index, "MANIFEST.tsv"} == {p.name for p in (external / "formats").iterdir()}
    for name, row in manifest.iterrows():
        tracks = trajscan.read(external / "formats" / name)
        more, more_points = DIFFERENCES.get(name, (0, 0))
        counts = len(tracks) + more, len(tracks.x) + more_points
        assert counts == (row["trajectories"], row["points"]), name
        assert tracks.source.dropped == DROPPED.get(name, {}), name
