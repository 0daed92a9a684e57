"""The bundled land and places."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import trajscan

GEOD = pyproj.Geod(ellps="WGS84")


def land_in(box, middle, tolerance):
    rings = trajscan.land(np.reshape(box, (2, 2)).astype(float), middle, tolerance)
    return shapely.union_all(shapely.make_valid([shapely.Polygon(ring) for ring in rings]))


def test_the_harbours_ships_are_mostly_afloat():
    tracks = trajscan.SAMPLES["new-york-harbour"].tracks
    to_degrees = pyproj.Transformer.from_crs(tracks.plane, 4326, always_xy=True)
    lon, lat = to_degrees.transform(tracks.x[::10], tracks.y[::10])
    land = land_in((-75, 40, -73, 41.2), (-74, 40.7), 1e-5)
    # Natural Earth alone puts 23% of them over 0.001° inland.
    assert shapely.contains_xy(land.buffer(-0.001), lon, lat).mean() < 0.06
    governors_island, central_park, trenton = (-74.017, 40.689), (-73.965, 40.782), (-74.76, 40.22)
    assert land.contains(shapely.MultiPoint([governors_island, central_park, trenton]))
    # The sharp shore joins the coarse one without a crack.
    assert land.contains(shapely.LineString([(-74.7, 40.6), (-74.5, 40.6), (-74.5, 41)]))


def test_land_fades_later_where_it_is_sharper():
    pixels = (1000, 125, 40, 12.5, 1)
    porto, harbour = (
        [trajscan.shore(*at, pixel) for pixel in pixels] for at in ((-8.6, 41.1), (-74, 40.7))
    )
    assert [each.opacity for each in porto] == [1, 1, 0.58, 0.15, 0.15]
    assert [each.opacity for each in harbour] == [1, 1, 1, 0.85, 0.15]
    assert (porto[0].credit, harbour[0].credit) == ("", "© OpenStreetMap contributors")
    assert trajscan.shore(np.inf, np.inf, np.nan) == (1, "")


@pytest.mark.parametrize(("degrees", "blue"), [(3.0, 0xDF), (0.02, 0xF7)])
def test_a_still_picture_fades_coarse_land(degrees, blue):
    """The land's blue is 0xDF and the sea's 0xFB. This is the middle of the Sahara."""
    rows = {"id": [0, 0, 1, 1], "lon": [0, degrees] * 2, "lat": [25, 25] + [25 + degrees] * 2}
    tracks = trajscan.read(pd.DataFrame({**rows, "hit": [1, 1, 0, 0]}))
    image = trajscan.scan(tracks, recorded="hit", permutations=0).to_image()
    assert np.median(np.asarray(image)[..., 2]) == blue


def test_no_country_is_cut_off_before_the_far_side():
    land = land_in((-230, -90, 128, 90), (-51, 25), 0.2)
    siberia, india, australia = (100, 62), (78, 22), (125, -25)
    assert [land.contains(shapely.Point(at)) for at in (siberia, india, australia)] == [1, 1, 0]


def test_isolation_is_the_distance_to_the_nearest_larger_place():
    places = trajscan.places()
    assert places["population"].is_monotonic_decreasing
    for _, town in places.iloc[1::4000].iterrows():
        larger = places[places["population"] > town["population"]]
        here = (np.full(len(larger), town[axis]) for axis in ("lon", "lat"))
        nearest = GEOD.inv(*here, larger["lon"], larger["lat"])[2].min()
        assert town["isolation"] == pytest.approx(nearest, rel=0.01, abs=200)
    places["name"] = "changed"
    assert trajscan.places()["name"].iloc[0] == "Shanghai"
