"""The parts of the map that need no browser."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from bokeh.model import util
from bokeh.plotting import figure

import trajscan
from tests.app.expected import STORMS, scan
from trajscan_app.analysis import wording
from trajscan_app.analysis.cells import cell_texts
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import Run, select_data
from trajscan_app.dashboard.base_map import tile_template
from trajscan_app.dashboard.map import lines, raster
from trajscan_app.dashboard.map.camera import Camera
from trajscan_app.dashboard.map.frame import View
from trajscan_app.dashboard.runtime.shortcuts import visit_references
from trajscan_app.exports.pictures import html_report
from trajscan_app.exports.terminal import result_report


@pytest.mark.parametrize("most_measured", [5, 30_000])
def test_the_nearest_track_is_that_of_geos(most_measured, monkeypatch):
    monkeypatch.setattr(lines, "_MOST_MEASURED", most_measured)
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 2)).cumsum(axis=0)
    linked, shown = np.append(rng.random(399) < 0.6, False), rng.random(400) < 0.8
    ends = points[np.arange(400) + linked]
    pieces = shapely.linestrings(np.stack([points, ends], axis=1))
    misses = 0
    for at, reach in zip(points + rng.normal(size=(400, 2)), [0.3, 50] * 200, strict=True):
        found = lines.Lines(*points.T, linked, shown).nearest(*at, reach)
        distances = np.where(shown, shapely.distance(pieces, shapely.Point(at)), np.inf)
        if distances.min() > reach:
            misses += 1
            assert found is None
            continue
        best = distances.argmin()
        assert found == min((best, best + linked[best]), key=lambda p: np.hypot(*points[p] - at))
    assert 20 < misses < 180


@pytest.mark.slow
@pytest.mark.parametrize("most_smoothed", [0, 250_000])
def test_a_panned_picture_is_the_one_drawn_afresh(most_smoothed, monkeypatch):
    """Level and upright lines, which cross the same pixels however they are clipped."""
    monkeypatch.setattr(raster, "_MOST_POINTS_SMOOTHED", most_smoothed)
    rng = np.random.default_rng(0)
    points = np.repeat(rng.integers(-20, 120, (60, 2)) + 0.3, 2, axis=0)
    points[1::4, 0] += 70
    points[3::4, 1] += 70
    rows = pd.DataFrame({"id": np.arange(120) // 2, "x": points[:, 0], "y": points[:, 1]})
    tracks = trajscan.read(rows.iloc[:-1], crs="planar")  # The last track is a lone point.
    values = np.resize([0, 1, 0, np.nan, 0], 60)

    def drawing():
        return raster.Drawing(tracks, np.column_stack([tracks.x, tracks.y]), values)

    panned = drawing()
    for x, y in ((50, 40), (62, 40), (55, 71), (70, 30), (70, 30), (70.5, 30), (-10, 130)):
        view = View.around(x, y, 1.0, 100, 80)
        expected = drawing().densities(view)
        assert expected.sum() > 0
        assert panned.densities(view) == pytest.approx(expected)

    others, recorded = drawing().densities(View(-50, -50, 250, 250, 300, 300))
    middles = ((points[::2] + points[1::2]) / 2 + 50).astype(int)[:-1]
    for group, value in ((others, 0), (recorded, 1)):
        assert group[*middles[values[:-1] == value].T[::-1]].all()


@pytest.mark.parametrize(
    ("town", "bearing", "metres", "radius", "expected"),
    [
        ((-76.794, 17.997), 180, 40e3, 30e3, "40 km south of Kingston, Jamaica"),
        ((-21.895, 64.135), 315, 123e3, 50e3, "120 km north-west of Reykjavík, Iceland"),
        ((-8.611, 41.149), 90, 100, 500, "In central Porto, Portugal"),
        ((178.513, -18.071), 135, 300e3, 1e5, "300 km south-east of Nasinu, Fiji"),
    ],
)
def test_a_region_is_placed_by_a_town(town, bearing, metres, radius, expected):
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*town, bearing, metres)
    tracks = trajscan.read(pd.DataFrame({"lon": [lon, lon + 0.1], "lat": [lat, lat + 0.1]}))
    assert wording.where(trajscan.Disk(tracks.x[0], tracks.y[0], radius), tracks) == expected


def test_the_terminal_and_the_report_say_where_but_not_of_planar_data():
    result = scan()
    where = wording.where(result.best.region, STORMS.tracks)
    assert " km " in where
    assert f"Where              {where}\n" in result_report(result, Dataset.of_sample(STORMS))
    run = Run(Dataset.of_sample(STORMS), select_data(STORMS.tracks, {}), result)
    assert f">{where}<" in html_report(run).decode()
    planar = trajscan.read(pd.DataFrame({"x": [0, 9], "y": [0, 9]}), crs="planar")
    assert wording.where(trajscan.Disk(0, 0, 1), planar) == ""


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([True, None, False], ["yes", "", "no"]),
        ([367123456.0, np.nan, 0.1 + 0.2], ["367123456", "", "0.3"]),
        (pd.Categorical(["a", None]), ["a", ""]),
        (pd.array([None, None], "Int64"), ["", ""]),
        (pd.to_datetime(["2020-01-02 03:04", None]), ["2020-01-02 03:04:00", ""]),
    ],
)
def test_values_as_text(values, expected):
    assert cell_texts(pd.Series(values)).tolist() == expected


def test_tile_addresses():
    given = "https://{s}.tiles.test/{z}/{x}/{y}{r}.png?key=1"
    assert tile_template(given) == "https://a.tiles.test/{Z}/{X}/{Y}.png?key=1"
    for url in (
        "https://tiles.test/{z}/{x}.png",
        "tiles.test/{z}/{x}/{y}",
        "http://[/{z}{x}{y}",
        "",
    ):
        with pytest.raises(trajscan.TrajscanError, match="--tiles needs"):
            tile_template(url)


def laptop(camera):
    plot = figure()
    camera.attach(plot)
    for side, pixels in (("inner_width", 1000), ("inner_height", 600)):
        plot.set_from_json(side, pixels)
    return plot


def test_a_pan_back_to_the_first_view_is_drawn():
    drawn = []
    camera = Camera(lambda: drawn.append(camera.view))
    plot = laptop(camera)
    camera.look_at(500, 300, 1, None)
    for left in (80, 0):
        plot.x_range.update(start=left, end=left + 1000)
        assert drawn[-1] == View(left, 0, left + 1000, 600, 1000, 600)


@pytest.mark.parametrize(
    ("seen_in", "is_kept"), [((1000, 600), True), ((900, 600), False), (None, False)]
)
def test_a_shared_view_hides_its_region_only_as_it_did_for_the_sender(seen_in, is_kept):
    camera = Camera(lambda: None)
    laptop(camera)
    camera.look_at(500, 300, 1, seen_in)
    camera.cover(300)
    camera.keep_clear((800, 200, 900, 300))
    camera.cover(340)
    assert camera.view.left == (0 if is_kept else 264)
    camera.keep_clear((950, 200, 1000, 300))
    assert camera.uncovered(camera.view)[2] > 1000


def test_the_quick_walk_finds_the_models_that_bokehs_does(monkeypatch):
    plot = figure()
    plot.line([0, 1], [0, 1], legend_label="a")
    with monkeypatch.context() as patch:
        patch.setattr(util, "visit_immediate_value_references", visit_references)
        quickly = plot.references()
    assert len(quickly) > 20
    assert quickly == plot.references()
