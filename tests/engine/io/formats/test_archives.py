"""Packings, feeds, exports, and the files that are not read."""

import gzip
import json
import pickle
import sqlite3
from contextlib import closing

import pytest

import trajscan
from tests.engine.io import files
from tests.engine.io.files import TRIPS, assert_is_the_data, text_of, zipped
from tests.engine.io.formats import examples
from tests.engine.io.formats.examples import FEED, packed, tarred
from trajscan import TrajscanError, TrajscanWarning

CSV = text_of()
NMEA = "9,N,1*4D\n$GNRMC,080000,A,4606.0000,N,01412.0000,E,2.5,60.0,140621,,*26\n"


@pytest.mark.parametrize(
    "content",
    [
        packed(CSV, "zstd"),
        packed(CSV[:50], "zstd") + packed(CSV[50:], "zstd"),
        b"\x50\x2a\x4d\x18\x01\0\0\0?" + packed(CSV, "zstd"),
        packed(CSV, "lz4"),
        zipped({"a.csv.zst": packed(CSV, "zstd")}),
        tarred({"./in/a.csv": CSV}),
    ],
    ids=["zstd", "two frames", "skippable frame", "lz4", "in a zip", "tar"],
)
def test_packings(read, content):
    assert_is_the_data(read(content, "data"))


def test_zstandard_is_checked_like_the_others(read):
    with pytest.raises(TrajscanError, match="cut short"):
        read(packed(CSV, "zstd")[:-9])
    with pytest.raises(TrajscanError, match="300 times its size"):
        read(zipped({"a.csv": CSV, "b.zst": packed("0" * 70_000_000, "zstd")}))


def test_a_link_in_a_tar_is_not_followed(read, save):
    with pytest.warns(TrajscanWarning, match="links, which were not followed"):
        assert_is_the_data(read(tarred({"a.csv": CSV}, [("b.csv", save(CSV, "b.csv"))])))


def test_a_feeds_shapes_carry_their_routes(read, save):
    paths = [save(text, f"feed/{name}") for name, text in FEED.items()]
    in_a_zip = zipped(
        {f"in/{name}": text for name, text in FEED.items()} | {"in/locations.geojson": "{}"}
    )
    for tracks in (read(in_a_zip), trajscan.read(paths), trajscan.read(paths[0].parent)):
        assert_is_the_data(tracks, seconds=None, label="route_short_name == night")
        assert tracks.column("trips").tolist() == [2, 1]


@pytest.mark.parametrize(("shapes", "layer"), [("shape_id\n", None), (FEED["shapes.txt"], "trips")])
def test_a_feeds_trips_go_from_stop_to_stop(read, shapes, layer):
    tracks = read(zipped(FEED | {"shapes.txt": shapes}), layer=layer)
    hours = [3600 * hour for hour in range(22, 27)]
    assert_is_the_data(tracks, seconds=hours, label="route_short_name == night")


def test_of_an_export_only_the_tracks_are_read(read):
    strava = {
        "activities.csv": "Activity ID\n1\n",
        "privacy_zones.csv": "lat,lon\n41,-8\n",
        "activities/1.fit.gz": gzip.compress(examples.fit(TRIPS["007"])),
        "activities/2.tcx.gz": gzip.compress(examples.TCX.encode()),
        "activities/3.gpx": files.GPX,
    }
    assert read(zipped(strava)).offsets.tolist() == [0, 3, 6, 8, 11, 13]
    takeout = {
        "Takeout/History/Records.json": json.dumps(examples.HISTORIES["records"]),
        "Takeout/History/2020/2020_JANUARY.json": json.dumps(examples.HISTORIES["monthly"]),
    }
    with pytest.warns(TrajscanWarning, match="not read: 2020_JANUARY"):
        assert read(zipped(takeout)).offsets.tolist() == [0, 3]


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [
        ("0.log.gz", gzip.compress(NMEA.encode()), r"left out.*0\.log.*NMEA"),
        ("0.nmea.gz", gzip.compress(NMEA.encode()), r"not read: 0\.nmea"),
        ("0.csv.gz", gzip.compress(CSV.encode())[:-20], "left out.*cut short"),
        ("0.gpx", files.gpx("<trk/>"), "left out.*no points"),
        ("0.csv", "trip,ill\n007,1\n", r"not read: .*0\.csv.*`join=`"),
    ],
    ids=["other format", "named as one", "damaged", "no points", "labels"],
)
def test_one_unread_file_stops_nothing_unless_it_was_named(
    read, save, tmp_path, name, content, warning
):
    paths = save(content, f"in/{name}"), save(CSV, "in/a.csv")
    for source in (save(zipped({name: content, "a.csv": CSV}), "a.zip"), tmp_path / "in"):
        with pytest.warns(TrajscanWarning, match=warning):
            assert_is_the_data(trajscan.read(source))
    with pytest.warns(TrajscanWarning, match=warning):
        trajscan.prepare(tmp_path / "in", tmp_path / "prepared")
    assert len(trajscan.open_prepared(tmp_path / "prepared")) == 2
    with pytest.raises(TrajscanError):
        trajscan.read(paths)


def test_many_unread_files_share_a_warning(read):
    tracks = read(zipped({"a.csv": CSV} | {f"{n}.gpx": "<gpx/>" for n in range(8)}), "a.zip")
    assert len(tracks.source.warnings) == 6
    assert tracks.source.warnings[-1].count(".gpx") == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (NMEA, "NMEA.*gpsbabel"),
        (zipped({"a.nmea": NMEA}), "NMEA.*gpsbabel"),
        ("\\s:1,c:16*5A\\!AIVDM,1,1,,B,177KQJ5000G,0*5C\n", "raw AIS"),
        ("AXCS\r\nHFDTEDATE:140621,01\r\n", "IGC"),
        ("EP011949,  UNNAMED,  7,\r\n19490611, 0000,  , TS, 20.2N, 106.3W\r\n", "HURDAT2"),
        ('<?xml version="1.0"?>\n<!-- <configuration/> -->\n<fcd-export a="b">', "SUMO"),
        ('<fcd-export xmlns:xsi="a">\n<timestep time="0"/>', "SUMO"),
        ('<?xml version="1.0"?><ogr:FeatureCollection>', "GML.*ogr2ogr"),
        ('{"type": "Topology", "arcs": []}', "TopoJSON"),
        ('{"geometryType": "esriGeometryPolyline", "features": []}', "Esri JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"\.xls.*xlsx"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "xlsb"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
        (gzip.compress(b"X\n\0\0\0\x03"), "R data"),
        (pickle.dumps([1]), "pickle"),
        (bytes(range(9)) * 9, "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_other_formats_are_named_and_not_called_damaged(read, content, words):
    with pytest.raises(TrajscanError, match=f"does not read: .*{words}") as refusal:
        read(content, "data")
    assert "damaged" not in str(refusal.value).rpartition("data")[2]


def test_a_table_may_quote_another_format(read):
    rows = [['"$GPRMC,080000,A"', *row] for row in files.ROWS]
    assert_is_the_data(read(text_of(rows, ["sentence", *files.HEADER])))


def test_a_database_that_is_no_geopackage(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.execute("CREATE TABLE fixes (lon, lat)")
    with pytest.raises(TrajscanError, match=r"SQLite.*ogr2ogr"):
        trajscan.read(tmp_path / "a.db")


@pytest.mark.parametrize("address", ["s3://bucket/x.parquet", "gs://bucket/x.csv"])
def test_addresses_are_not_read(address):
    with pytest.raises(TrajscanError, match=f"{address} is an address"):
        trajscan.read(address)


def test_a_member_that_fails_its_checksum_is_left_out(read):
    content = bytearray(zipped({"a.csv": CSV + "\n", "b.csv": CSV}))
    content[45] ^= 1
    with pytest.warns(TrajscanWarning, match=r"left out.*a\.csv is damaged"):
        assert_is_the_data(read(bytes(content), "a.zip"))
