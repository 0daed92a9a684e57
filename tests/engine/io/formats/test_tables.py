"""Parquet, Arrow, GDAL's layers, workbooks, and headers of several rows."""

import json
import sqlite3
import uuid
from contextlib import closing

import geopandas
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from openpyxl.utils.datetime import MAC_EPOCH

import trajscan
from tests.engine.io.files import (
    HEADER,
    PLACES,
    ROWS,
    SECONDS,
    assert_is_the_data,
    places_of,
    text_of,
)
from tests.engine.io.formats.examples import FRAME, written
from trajscan import TrajscanError

POINTS = geopandas.GeoDataFrame(
    FRAME.drop(columns=["lon", "lat"]), geometry=shapely.points(PLACES), crs=4326
)
IN_UTM = POINTS.to_crs(32629)
NEW_YORK_TO_PARIS = shapely.LineString([(-74, 40.7), (2.35, 48.85)])


def stream_of(table):
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
        writer.write_table(table, max_chunksize=2)
    return sink.getvalue().to_pybytes()


class Wkb(pa.ExtensionType):
    """Arrow writes this as Parquet's own GEOMETRY or GEOGRAPHY."""

    def __init__(self, **details):
        self.details = details
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.details).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, _storage, details):
        return cls(**json.loads(details))


def native(columns, shapes, **details):
    table = pa.table(
        {**columns, "shape": Wkb(**details).wrap_array(pa.array(shapely.to_wkb(shapes)))}
    )
    return written(lambda target: pq.write_table(table, target, store_schema=False))


@pytest.mark.parametrize(
    "make",
    [
        lambda: written(lambda target: FRAME.to_feather(target, compression="zstd")),
        lambda: written(IN_UTM.to_feather),
        lambda: stream_of(pa.table(FRAME)),
        lambda: stream_of(pa.table(IN_UTM.to_arrow(geometry_encoding="geoarrow"))),
        lambda: written(
            lambda target: IN_UTM.to_file(target, driver="FlatGeobuf", SPATIAL_INDEX=False)
        ),
        lambda: native(FRAME[["trip", "time", "night"]], IN_UTM.geometry, crs="EPSG:32629"),
        lambda: native(FRAME[["trip", "time", "night"]], IN_UTM.geometry, crs="srid:32629"),
        lambda: native(
            FRAME[["trip", "time", "night"]], IN_UTM.geometry, crs=IN_UTM.crs.to_json_dict()
        ),
    ],
    ids=[
        "feather",
        "geo feather",
        "stream",
        "geoarrow",
        "flatgeobuf",
        "native",
        "srid",
        "projjson",
    ],
)
def test_the_same_data(read, make):
    assert_is_the_data(read(make(), "data"))


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_a_second_geometry_has_its_own_crs(read, encoding):
    both = POINTS.set_geometry(POINTS.translate(1, 1)).assign(snapped=IN_UTM.geometry)
    content = written(lambda target: both.to_parquet(target, geometry_encoding=encoding))
    assert_is_the_data(read(content, geometry="Snapped"))
    with pytest.raises(TrajscanError, match="differ in CRS"):
        read(content, geometry="geometry+snapped")


def spherical_geoparquet():
    geo = {"primary_column": "g", "columns": {"g": {"encoding": "WKB", "edges": "spherical"}}}
    table = pa.table({"g": [NEW_YORK_TO_PARIS.wkb]}, metadata={"geo": json.dumps(geo)})
    return written(lambda target: pq.write_table(table, target))


@pytest.mark.parametrize(
    "make", [spherical_geoparquet, lambda: native({}, [NEW_YORK_TO_PARIS], edges="spherical")]
)
def test_spherical_edges_follow_the_great_circle(read, make):
    tracks = read(make())
    [middle] = pyproj.Geod(ellps="sphere").npts(
        *shapely.get_coordinates(NEW_YORK_TO_PARIS).ravel(), 1
    )
    at = pyproj.Transformer.from_crs(4326, tracks.plane, always_xy=True).transform(*middle)
    assert (
        shapely.LineString(np.column_stack([tracks.x, tracks.y])).distance(shapely.Point(at)) < 100
    )


@pytest.mark.parametrize(
    ("ids", "spelled"),
    [
        ([b"\xff\x01", b"ab"], ("ff01", "6162")),
        ([b"007", b"NA"], ("007", "NA")),
        ([uuid.UUID(int=n << 120).bytes for n in (1, 0)], ("01" + "0" * 30, "0" * 32)),
    ],
)
def test_binary_ids(read, ids, spelled):
    frame = FRAME.assign(trip=[ids[0]] * 3 + [ids[1]] * 2)
    assert_is_the_data(read(written(frame.to_parquet)), ids=spelled)
    assert_is_the_data(trajscan.read(frame), ids=spelled)


def test_partitions_are_columns(tmp_path):
    frame = FRAME.assign(depot=["Vila Nova/Gaia"] * 3 + [None] * 2)
    frame.to_parquet(folder := tmp_path / "trips", partition_cols=["trip", "depot"])
    (folder / "_SUCCESS").touch()
    tracks = trajscan.read(folder)
    assert_is_the_data(tracks)
    assert tracks.column("depot").dropna().tolist() == ["Vila Nova/Gaia"]
    trajscan.prepare(folder, tmp_path / "prepared")
    assert sorted(trajscan.open_prepared(tmp_path / "prepared").overview.ids) == ["007", "NA"]


@pytest.mark.parametrize(("endings", "shifts"), [("", [5] * 5), ("Z", [0] * 5)])
def test_a_geopackages_times_have_the_offset_that_is_stored(tmp_path, endings, shifts):
    POINTS.to_file(path := tmp_path / "a.gpkg", SPATIAL_INDEX=False)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE a SET time = replace(time, 'Z', ?)", [endings])
    tracks = trajscan.read(path, timezone="America/New_York")
    assert ((tracks.time - SECONDS) / 3600).tolist() == shifts


@pytest.mark.parametrize("options", [{}, {"time_format": "excel"}])
def test_day_numbers_of_a_1904_workbook(read, options):
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH
    book.active.append(HEADER)
    for row, second in zip(ROWS, SECONDS, strict=True):
        book.active.append([row[0], second / 86400 + 24107, *row[2:]])
    assert_is_the_data(read(written(book.save), **options))


@pytest.mark.parametrize(
    "header",
    [
        "trip,time,lon,lat,night\nTrip,When,East,North,Dark\n,,(deg),(deg),\n",
        "TOA5,logger\ntrip,time,lon,lat,night\n,TS,deg,deg,\n,,Smp,Smp,Smp\n",
        "trip,time,Position,,night\n,,lon,lat,\n",
    ],
)
def test_several_header_rows(read, header):
    assert_is_the_data(read(header + text_of(header=None)))


def test_upper_header_rows_tell_repeated_names_apart(read):
    head = "scorer,n,n,n,n\nindividuals,a,a,b,b\nbodyparts,ear,ear,ear,ear\ncoords,x,y,x,y\n"
    content = head + "0,1,2,3,4\n1,5,6,7,8\n"
    with pytest.raises(TrajscanError, match="frame, a_x, a_y, b_x, b_y"):
        read(content)
    assert read(content, x="b_x", y="b_y", crs="planar").x.tolist() == [3, 7]
    merged = read("start,,end,\nlon,lat,lon,lat\n-8.61,41.15,-8.62,41.16\n")
    assert places_of(merged) == pytest.approx(np.array(PLACES[:2]))


def test_points_that_an_index_has_sorted_need_an_order(read):
    def indexed(frame):
        return written(lambda target: frame.to_file(target, driver="FlatGeobuf"))

    assert read(indexed(POINTS)).source.warnings == ()
    with pytest.warns(trajscan.TrajscanWarning, match="spatial index"):
        read(indexed(POINTS.drop(columns="time")))


def test_a_time_beyond_the_calendar_is_named(read):
    table = pa.table(FRAME).append_column("until", pa.array([2**62] * 5, pa.timestamp("us", "UTC")))
    with pytest.raises(TrajscanError, match="'until' outside the years"):
        read(stream_of(table))


def test_an_id_runs_on_through_partitions_of_one_file_name(save, tmp_path):
    for day, rows in enumerate((FRAME[:2], FRAME[2:])):
        save(written(rows.to_parquet), f"trips/day={day}/part-0.parquet")
    assert_is_the_data(trajscan.read(tmp_path / "trips"))
