"""Files of districts, roads and sites."""

import shutil

import geopandas
import pandas as pd
import pytest
import shapely

import trajscan

TRACKS = trajscan.read(pd.DataFrame({"lon": [-8.62, -8.6], "lat": [41.14, 41.16]}))
RING = shapely.box(-8.63, 41.13, -8.59, 41.17) - shapely.box(-8.62, 41.14, -8.61, 41.15)
DISTRICTS = geopandas.GeoDataFrame(
    {"name": ["Sé", "Foz"]},
    geometry=[RING, shapely.box(-8.7, 41.1, -8.68, 41.12) | shapely.box(-8.67, 41.1, -8.66, 41.12)],
    crs=4326,
)


def write(path):
    if path.suffix == ".parquet":
        DISTRICTS.to_crs(3763).to_parquet(path)
    elif path.suffix == ".csv":
        DISTRICTS.to_wkt(rounding_precision=-1).to_csv(path, index=False)
    elif path.suffix == ".zip":
        (folder := path.with_suffix("")).mkdir()
        write(folder / "districts.shp")
        shutil.make_archive(folder, "zip", folder)
    else:
        DISTRICTS.to_crs(4326 if path.suffix == ".geojson" else 3763).to_file(path)
    return path


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "zip", "fgb", "parquet", "csv"])
def test_each_format_lands_in_the_datas_plane(kind, tmp_path):
    found = trajscan.read_shapes(write(tmp_path / f"districts.{kind}"), TRACKS)
    expected = DISTRICTS.to_crs(TRACKS.plane).set_index("name").geometry
    assert sorted(found["name"]) == ["Foz", "Sé"]
    for name, shape in zip(found["name"], found.geometry, strict=True):
        assert shape.hausdorff_distance(expected[name]) < 0.01
        assert shape.area == pytest.approx(expected[name].area)


def test_planar_numbers_stay_and_what_is_left_out_is_counted(tmp_path):
    planar = trajscan.read(pd.DataFrame({"x": [0, 900], "y": [0, 900]}), crs="planar")
    good = ["POINT (500 600)", "LINESTRING (0 0, 700 800)"]
    bad = ["GEOMETRYCOLLECTION (POINT (1 2))", "POLYGON ((1", "POINT EMPTY"]
    pd.DataFrame({"WKT": good + bad, "n": range(5)}).to_csv(tmp_path / "a.csv", index=False)
    found = trajscan.read_shapes(tmp_path / "a.csv", planar)
    assert found.geometry.to_wkt().tolist() == good
    assert found.attrs["warnings"][0].startswith("3 of the 5 shapes in a.csv were left out")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "has no polygons, lines or points"),
        ("wkt,n\nPOINT (500000 4000000),1\n", "not longitudes and latitudes"),
        ("", "is empty"),
    ],
)
def test_a_useless_file_is_explained(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(trajscan.TrajscanError, match=message):
        trajscan.read_shapes(tmp_path / "a.csv", TRACKS)
