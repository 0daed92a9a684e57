"""Files and tables of zones, sound and otherwise."""

import json
import math
import os

import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan
from tests.engine.zones.layers import layer_of, squares
from tests.makers import table_of, tracks_of, walks
from trajscan import TrajscanError

UTM = "EPSG:32629"
CORNER = np.array([530_000, 4_555_000])


@pytest.fixture(scope="module")
def planar():
    return tracks_of(walks(0, 200, side=20), ill=np.arange(200) % 3 == 0)


@pytest.fixture(scope="module")
def in_utm():
    paths = [CORNER + path for path in walks(0, 200)]
    return trajscan.read(table_of(paths, ill=np.arange(200) % 3 == 0), crs=UTM)


def table(tracks, zones, **options):
    return trajscan.zone_table(tracks, recorded="ill", zones=zones, **options)


def notes(found):
    return " ".join(found.attrs["warnings"])


def districts():
    return layer_of(
        [shapely.transform(each, lambda xy: xy + CORNER) for each in squares(2, 500)], UTM
    )


@pytest.mark.parametrize("name", ["z.geojson", "z.gpkg", "z.shp", "z.fgb", "z.parquet", "frame"])
def test_zones_in_another_crs_give_the_same_figures(in_utm, tmp_path, name):
    moved, path = districts().to_crs(4326 if "json" in name else 3857), tmp_path / name
    if name != "frame":
        (moved.to_parquet if name.endswith("parquet") else moved.to_file)(path)
    found = table(in_utm, moved if name == "frame" else path, model="partial").sort_values("id")
    wanted = table(in_utm, districts(), model="partial")
    assert found["id"].tolist() == wanted["id"].tolist()
    assert found["observed"].tolist() == pytest.approx(wanted["observed"].tolist(), rel=1e-6)
    assert not notes(found)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["z.csv", "z.shp", "z.gpkg", "z.geojson", "frame"])
def test_zones_with_no_crs_are_in_that_of_the_data(in_utm, tmp_path, name):
    bare, path = districts().set_crs(None, allow_override=True), tmp_path / name
    if name.endswith("csv"):
        bare.to_wkt().to_csv(path, index=False)
    elif name != "frame":
        bare.to_file(path)
    found = table(in_utm, bare if name == "frame" else str(path))
    assert found["observed"].tolist() == table(in_utm, districts())["observed"].tolist()


def test_zones_far_from_the_data_are_refused(in_utm):
    with pytest.raises(
        TrajscanError, match=r"No zone of .* lies where the data is\. Check the CRS"
    ):
        table(in_utm, layer_of(squares(2, 1), 4326))


def test_lines_and_points_need_a_buffer_which_leaves_polygons_alone(planar):
    line, point = shapely.LineString([(0, 0), (10, 0)]), shapely.Point(5, 5)
    both = shapely.GeometryCollection([shapely.box(10, 10, 12, 12), point])
    layer = layer_of([line, point, shapely.box(0, 0, 3, 3), both])
    with pytest.raises(TrajscanError, match="lines or points, which have no inside"):
        table(planar, layer)
    areas = table(planar, layer, zone_buffer="2m").area.tolist()
    assert areas == pytest.approx([40 + 4 * math.pi, 4 * math.pi, 9, 4 + 4 * math.pi], rel=2e-3)
    assert "is ignored" in notes(table(planar, layer_of(squares(2, 9)), zone_buffer=1))


def test_invalid_rings_are_mended_and_named(planar):
    bow_tie = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    doubled = shapely.MultiPolygon([shapely.box(0, 0, 4, 4), shapely.box(2, 0, 6, 4)])
    flat = shapely.Polygon([(0, 0), (5, 5), (9, 9)])
    layer = layer_of([bow_tie, doubled, flat, None, shapely.Polygon()])
    found = table(planar, layer)
    assert dict(zip(found["id"], found.area, strict=True)) == {"z0": 50, "z1": 24}
    assert "rings that cross or overlap" in notes(found)
    assert "3 of the zones are left out" in notes(found)
    assert layer.geometry[0] is bow_tie
    with pytest.raises(TrajscanError, match="has any area"):
        table(planar, layer_of([flat]))


def test_shapes_with_one_name_make_one_zone_and_the_nameless_are_kept(planar):
    layer = layer_of(squares(2, 10), name=["Baixa", None, "Baixa", " "], code=[7, 8, 9, None])
    found = table(planar, layer)
    assert dict(zip(found["id"], found.area, strict=True)) == {
        "Baixa": 200,
        "row 2": 100,
        "row 4": 100,
    }
    assert "same name make one zone: 'Baixa'" in notes(found)
    assert "2 of the zones have no 'name'" in notes(found)
    assert table(planar, layer, zone_id="code")["id"].tolist() == ["7", "8", "9", "row 4"]
    with pytest.raises(TrajscanError, match=r"no column 'nome'.* They have 'name', 'code'"):
        table(planar, layer, zone_id="nome")


@pytest.mark.parametrize(
    ("columns", "ids", "is_told"),
    [
        ({"kind": list("aabb"), "NAME": list("wxyz")}, list("wxyz"), False),
        ({"name": list("aabb"), "link_id": [5, 6, 7, 8]}, list("5678"), True),
        ({"area": [1.5, 2.5, 3.5, 4.5], "parish": list("wxyz")}, list("wxyz"), True),
        ({"area": [1.5, 2.5, 3.5, 4.5]}, list("1234"), True),
    ],
)
def test_the_names_are_guessed_and_a_doubtful_guess_is_told(planar, columns, ids, is_told):
    found = table(planar, layer_of(squares(2, 10), **columns))
    assert (found["id"].tolist(), "zone_id=" in notes(found)) == (ids, is_told)


@pytest.mark.parametrize("name", ["z.csv", "z.geojson", "z.gpkg"])
def test_names_keep_their_leading_zeros(planar, tmp_path, name):
    layer, path = layer_of(squares(2, 10), 3857, name=["007", "07", "1e3", "NA"]), tmp_path / name
    layer.to_wkt().to_csv(path, index=False) if "csv" in name else layer.to_file(path)
    assert table(planar, path)["id"].tolist() == ["007", "07", "1e3", "NA"]


def test_a_file_that_changes_is_read_again(planar, tmp_path):
    path = tmp_path / "zones.csv"
    for second, side in enumerate((3, 4)):
        layer_of(squares(2, side)).to_wkt().to_csv(path, index=False)
        os.utime(path, (second, second))
        assert table(planar, path).area.tolist() == [side**2] * 4


def test_hexagons_tile_the_data_and_keep_their_names_under_a_filter(planar):
    found = table(planar, "2m", model="partial")
    assert found.area.tolist() == pytest.approx([2 * math.sqrt(3)] * len(found))
    assert found.union_all().geom_type == "Polygon"
    assert found["observed"].sum() == pytest.approx(planar.lengths[::3].sum())
    some = table(planar.take(range(9)), 2).set_index("id").geometry
    assert len(some) < len(found)
    assert some.geom_equals(found.set_index("id").geometry[some.index]).all()


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        (0.001, "the most is 100,000"),
        ("-5m", "a width above 0"),
        (True, "must be a file, or a width"),
        ("nowhere.geojson", "nowhere.geojson"),
        (pd.DataFrame({"a": [1]}), "must be a GeoDataFrame"),
    ],
    ids=str,
)
def test_what_is_no_zones_is_refused(planar, zones, message):
    with pytest.raises(TrajscanError, match=message):
        table(planar, zones)


def test_zones_under_another_shape_are_said_to_be_ignored(planar):
    result = trajscan.scan(planar, recorded="ill", zones="nowhere.geojson", permutations=0)
    assert "`zones=` is ignored" in " ".join(result.warnings)
    assert result.settings.zones is None


def test_the_settings_of_a_result_are_json_and_repeat_it(planar):
    options = {"recorded": "ill", "shape": "zones", "max_zones": 2, "permutations": 0}
    result = trajscan.scan(planar, zones=layer_of(squares(4, 5)), **options)
    printed = json.loads(json.dumps(result.to_dict()))
    assert printed["regions"][0]["region"] == {
        "shape": "zones",
        "ids": list(result.best.region.ids),
    }
    assert trajscan.scan(planar, **result.settings.to_dict()).best == result.best
    assert result.to_geodataframe()["zones"][0] == ", ".join(result.best.region.ids)


def test_layers_of_one_name_and_other_shapes_differ():
    one, same, other = (trajscan.ZoneLayer("z", layer_of(squares(2, side))) for side in (1, 1, 2))
    assert one == same == "z"
    assert one != other
