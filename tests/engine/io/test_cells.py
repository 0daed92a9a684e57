"""Positions in one cell, and degrees in other units."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan
from tests.engine.io.files import places_of
from tests.engine.io.journeys import notes, planar
from trajscan import TrajscanError

# The example of Google's description of the format.
ENCODED, PLACES = (
    "_p~iF~ps|U_ulLnnqC_mqNvxq`@",
    [[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]],
)
ENCODED_6 = "_izlhA~rlgdF_{geC~ywl@_kwzCn`{nI"
LINE = {"type": "LineString", "coordinates": PLACES}
FEATURE = {"type": "Feature", "properties": {}, "geometry": LINE}
TIMES = [1623657600, 1623657660, 1623664980]
TIMED = [[*place, time] for place, time in zip(PLACES, TIMES, strict=True)]


def wkt(kind, places):
    return f"{kind} ({', '.join(' '.join(map(str, place)) for place in places)})"


def geojson(places):
    return json.dumps({"type": "LineString", "coordinates": places})


SPELLINGS = [
    ENCODED,
    ENCODED_6,
    json.dumps(FEATURE),
    str(shapely.LineString(PLACES).__geo_interface__),
    json.dumps({"type": "FeatureCollection", "features": [FEATURE]}),
    wkt("MULTIPOINT", PLACES),
    shapely.multipoints(PLACES).wkb_hex,
    json.dumps({"type": "MultiPoint", "coordinates": PLACES}),
    geojson([[x, y, 1500] for x, y in PLACES]),
]
TIMED_SPELLINGS = [
    geojson([[x, y, 0, time] for x, y, time in TIMED]),
    geojson([[x, y, time * 1000] for x, y, time in TIMED]),
    geojson([[x, y, 0, pd.Timestamp(time, unit="s").isoformat()] for x, y, time in TIMED]),
    wkt("LINESTRING M", TIMED),
    wkt("LINESTRING ZM", [[x, y, 9, time] for x, y, time in TIMED]),
    json.dumps(TIMED),
]


@pytest.mark.parametrize("cell", SPELLINGS)
@pytest.mark.parametrize("empty", [None, "NA"])
def test_a_line_in_a_cell_is_found_below_empty_rows(cell, empty):
    tracks = trajscan.read(pd.DataFrame({"city": "Porto", "geom": [empty] * 2100 + [cell]}))
    assert places_of(tracks) == pytest.approx(np.array(PLACES))
    assert (tracks.linked.tolist(), tracks.time) == ([True, True, False], None)


@pytest.mark.parametrize("cell", TIMED_SPELLINGS)
def test_a_positions_last_number_may_be_its_time(cell):
    rows = pd.DataFrame({"shape": [cell], "date": "2021-06-14"})
    assert trajscan.read(rows).time.tolist() == TIMES
    assert trajscan.read(rows, split_gap="30min").sizes.tolist() == [2, 1]
    assert trajscan.read(rows, time="none").time is None


def test_multipoints_of_one_point_are_points():
    cells = ["MULTIPOINT (0 0)", "POINT (3 4)", "MULTIPOINT (1 1, 2 2)"]
    tracks = planar(pd.DataFrame({"id": 1, "shape": cells}))
    assert (tracks.lengths.tolist(), tracks.source.dropped) == ([5], {"not a point": 1})


def test_words_are_not_polylines_and_a_cut_one_is_named():
    rows = pd.DataFrame({"id": 1, "x": [0, 3], "y": [0, 4], "code": ["abcDefG", "my_busAB_X"]})
    assert planar(rows).lengths.tolist() == [5]
    with pytest.raises(TrajscanError, match="data row 3, which is not a whole encoded polyline"):
        trajscan.read(pd.DataFrame({"path": [ENCODED, ENCODED, ENCODED[:-1]]}))


@pytest.mark.parametrize(
    ("x", "y", "unit", "said"),
    [
        ("longitudeE7", "latitudeE7", 1e7, False),
        ("lng_e5", "lat_e5", 1e5, False),
        ("lon (semicircles)", "lat (semicircles)", 2**31 / 180, False),
        ("lon", "lat", 1e7, True),
        ("lon", "lat", 1e6, True),
        ("position_long", "position_lat", 2**31 / 180, True),
    ],
)
def test_degrees_as_whole_numbers(x, y, unit, said):
    rows = pd.DataFrame(np.round(np.array(PLACES) * unit), columns=[x, y]).assign(id=1)
    tracks = trajscan.read(rows)
    assert places_of(tracks) == pytest.approx(np.array(PLACES), abs=1e-6)
    assert ("positions were read as" in notes(tracks)) == said


def test_metres_in_columns_named_for_degrees_are_not_scaled():
    with pytest.raises(TrajscanError, match="give the right `crs=`"):
        trajscan.read(pd.DataFrame({"lon": [532000], "lat": [4555000]}))


def test_mangled_cells_give_a_result_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    outcomes = set()
    for cell in SPELLINGS + TIMED_SPELLINGS:
        for _ in range(3):
            start = rng.integers(len(cell))
            noise = "".join(rng.choice([*'[]{}(),"09e-~? ', "null", "1e999"], rng.integers(3)))
            mangled = cell[:start] + noise + cell[start + rng.integers(4) :]
            try:
                tracks = trajscan.read(pd.DataFrame({"geom": [cell, mangled]}), geometry="geom")
                outcomes.add(bool(np.isfinite(tracks.lengths).all()))
            except TrajscanError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}
