"""Files that explode, point at other files, or are mangled."""

import gzip
import sqlite3
import struct
from contextlib import closing

import geopandas
import pytest
import shapely

import trajscan
from tests.engine.io import files
from tests.engine.io.files import assert_is_the_data, text_of, zipped
from trajscan import TrajscanError
from trajscan.io import limits

CSV = text_of()


def nested_zip(depth):
    return zipped({"a.zip": nested_zip(depth - 1)} if depth > 1 else {"a.csv": CSV})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gzip.compress(b"0" * 70_000_000), "300 times its size"),
        (lambda: zipped({"a.csv": b"0" * 70_000_000}), "300 times its size"),
        (lambda: nested_zip(4), "3 archives inside each other"),
        (lambda: "[" * 100_000, "levels deep"),
        (lambda: files.kml("<Folder>" * 200 + "</Folder>" * 200), "levels deep"),
        (lambda: "wkt\n" + "GEOMETRYCOLLECTION(" * 100_000, "only polygons or collections"),
        (lambda: "geom\n" + struct.pack("<BII", 1, 5, 1).hex() * 100_000, "not a valid geometry"),
        (lambda: "a," * 6000, "5,000 columns"),
        (lambda: gzip.compress(CSV.encode())[:-20], "damaged or cut short"),
    ],
)
def test_limits(read, make, cause):
    with pytest.raises(TrajscanError, match=cause):
        read(make(), "data")


@pytest.mark.parametrize("content", [CSV, files.WKT], ids=["rows", "lines"])
def test_the_limit_on_points(read, monkeypatch, content):
    monkeypatch.setattr(limits, "POINTS", 4)
    with pytest.raises(TrajscanError, match="more than 4"):
        read(content)


def test_no_file_can_point_at_another(read, save):
    other = save(CSV, "other.csv")
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    entity = f'<!DOCTYPE gpx [<!ENTITY e SYSTEM "{other.as_uri()}">]><gpx><trk>&e;</trk></gpx>'
    link = f"<NetworkLink><Link><href>{save(files.KML, 'other.kml')}</href></Link></NetworkLink>"
    crs = {"type": "link", "properties": {"href": str(other)}}
    for name, content, cause in (
        *((name, vrt, "does not read") for name in ("a.vrt", "a.gpkg", "a.shp", "a.geojson")),
        ("a.zip", zipped({"a.shp": vrt, "a.shx": "", "a.dbf": ""}), "does not read"),
        ("a.gpx", entity, "XML entities"),
        ("a.kml", files.kml(link), "links are not followed"),
        ("a.json", files.collection([{"geometry": None}], crs=crs), "links are not followed"),
    ):
        with pytest.raises(TrajscanError, match=cause):
            read(content, name)
    for crs in (f"+init={other}:1", f"+proj=longlat +ellps=GRS80 +nadgrids={other}"):
        with pytest.raises(TrajscanError, match="is not opened"):
            read(CSV, crs=crs)


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path):
    path = tmp_path / "a.gpkg"
    geopandas.GeoDataFrame(geometry=[shapely.Point(5, 50)], crs=4326).to_file(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = "CREATE VIRTUAL TABLE v USING VirtualOGR('other.csv')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    with pytest.raises(TrajscanError, match="computed table 'v'"):
        trajscan.read(path)


def test_a_name_in_an_archive_is_not_a_path(read, tmp_path):
    for name in (f"../../../..{tmp_path}/escaped.csv", f"{tmp_path}/escaped.csv"):
        assert_is_the_data(read(zipped({name: CSV}), "a.zip"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]
