"""Poles, and planes whose y axis does not point north."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import trajscan
from trajscan_app.analysis import wording
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import Run, Selection
from trajscan_app.exports import regions

WORLD = "+proj=aeqd +lat_0=10 +lon_0=20 +datum=WGS84 +units=m"
# Axes west and south; south and west; polar, with north along -x and aslant; and an ordinary one.
PLACES = [
    ("EPSG:2053", 28, -26),
    ("EPSG:5513", 15, 50),
    ("EPSG:3413", 45, 75),
    ("EPSG:3413", -170, 70),
    ("EPSG:32629", -8.6, 41),
]


def points_at(lon, lat, plane):
    rows = pd.DataFrame({"id": range(len(lon)), "lon": lon, "lat": lat})
    return trajscan.read(rows.assign(hit=rows["id"] % 2), plane=plane)


def run_of(tracks, region):
    result = trajscan.score(tracks, region, recorded="hit")
    return Run(Dataset.of_files(["in.csv"], tracks, {}), Selection(tracks, {}), result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plane", "latitudes", "region"),
    [
        ("EPSG:3413", (80, 90), trajscan.Disk(1e5, 2e5, 5e5)),
        ("EPSG:3413", (80, 90), trajscan.Disk(0, 0, 5e5)),
        ("EPSG:3413", (80, 90), trajscan.Disk(-3e5, 4e5, 499_990)),
        ("EPSG:3413", (80, 90), trajscan.Halfplane(1, 2, 0)),
        ("EPSG:3413", (80, 90), trajscan.Halfplane(1, 0, -1e5)),
        ("EPSG:3413", (80, 90), trajscan.Rectangle(0, 0, 6e5, 4e5)),
        ("EPSG:3031", (-90, -80), trajscan.Rectangle(-1e3, -5e5, 6e5, 4e5)),
        (WORLD, (-90, 90), trajscan.Disk(0, 0, 1.3e7)),
        (WORLD, (-90, 90), trajscan.Disk(0, 5e6, 1.3e7)),
        (WORLD, (-90, 90), trajscan.Halfplane(1, 0, -2e6)),
        (WORLD, (-90, 90), trajscan.Halfplane(1, -1, 2e6)),
    ],
)
def test_geojson_holds_the_points_that_the_region_holds(plane, latitudes, region):
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, 1000), rng.uniform(*latitudes, 1000)
    tracks = points_at(lon, lat, plane)
    (feature,) = json.loads(regions.geojson(run_of(tracks, region)))["features"]
    area, inside = shapely.geometry.shape(feature["geometry"]), region.contains(tracks.x, tracks.y)
    assert area.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(area)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(area))
    assert 50 < inside.sum() < 950
    assert shapely.contains_xy(area, lon, lat).tolist() == inside.tolist()


@pytest.mark.parametrize(("plane", "lon", "lat"), PLACES)
def test_compass_words_follow_the_true_azimuth(plane, lon, lat):
    lons, lats, _ = pyproj.Geod(ellps="WGS84").fwd(
        [lon] * 8, [lat] * 8, [*range(0, 360, 45)], [900] * 8
    )
    tracks = points_at(lons, lats, plane)
    dataset, points = Dataset.of_files(["in.csv"], tracks, {}), np.c_[tracks.x, tracks.y]
    middle = points.mean(axis=0)
    sides = [trajscan.Halfplane(*way, way @ middle) for way in points - middle]
    words = [wording.size(side, dataset).removesuffix(" of the line") for side in sides]
    assert " ".join(words) == "north north-east east south-east south south-west west north-west"


@pytest.mark.parametrize(("plane", "lon", "lat"), PLACES)
def test_the_picture_has_north_up_and_east_to_the_right(plane, lon, lat):
    """The one recorded point is the north-eastern corner of a square."""
    corners = pyproj.Geod(ellps="WGS84").fwd([lon] * 3, [lat] * 3, [315, 45, 225], [900] * 3)
    tracks = points_at(*corners[:2], plane)
    result = run_of(tracks, trajscan.Disk(tracks.x[2], tracks.y[2], 30)).result
    red, _, blue = np.asarray(result.to_image((300, 300)), dtype=int).transpose(2, 0, 1)
    down, across = np.argwhere((red > 200) & (blue < 60)).mean(axis=0) - 150
    assert np.degrees(np.arctan2(across, -down)) == pytest.approx(45, abs=12)


def test_data_around_a_pole_and_the_samples_are_not_turned():
    around = points_at([0, 100, 110, 120, -120], [85] * 5, "EPSG:3413")
    for tracks in (around, *(sample.tracks for sample in trajscan.SAMPLES.values())):
        assert trajscan.north_up(tracks).tolist() == [[1, 0], [0, 1]]
