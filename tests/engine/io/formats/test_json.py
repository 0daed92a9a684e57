import json

import numpy as np
import pytest

from tests.engine.io.files import (
    PLACES,
    SECONDS,
    STAMPS,
    TRIPS,
    assert_is_the_data,
    collection,
    places_of,
)
from tests.engine.io.formats.examples import NESTED
from trajscan import TrajscanError, TrajscanWarning


def feature(places, **properties):
    return {"geometry": {"type": "LineString", "coordinates": places}, "properties": properties}


@pytest.mark.parametrize("kind", NESTED)
def test_nested_records(read, kind):
    assert_is_the_data(read(NESTED[kind], "data"))


def test_a_nested_column_may_be_named_in_full(read):
    assert_is_the_data(read(NESTED["objects in a record"], id="header.MMSI"))


def test_what_is_nested_in_a_complete_record_is_not_its_id(read):
    rows = [{"id": 1, "lon": lon, "lat": lat, "next": {"trip": lat}} for lon, lat in PLACES]
    tracks = read(json.dumps(rows))
    assert (len(tracks), list(tracks.point_attributes)) == (1, ["next.trip"])


def test_nested_ends_make_a_trip(read):
    start, end = ({"lon": lon, "lat": lat} for lon, lat in PLACES[:2])
    tracks = read(json.dumps([{"start": start, "end": end}] * 2))
    assert places_of(tracks) == pytest.approx(np.array(PLACES[:2] * 2))


@pytest.mark.parametrize(
    "timed",
    [
        lambda places, times: ([[*p, 0, t] for p, t in zip(places, times, strict=True)], {}),
        lambda places, times: ([[*p, 1000 * t] for p, t in zip(places, times, strict=True)], {}),
        lambda places, times: (places, {"timestamps": times}),
    ],
    ids=["fourth coordinate", "third, in milliseconds", "a list"],
)
def test_times_along_a_line(read, timed):
    lines = {name: timed(PLACES[part], SECONDS[part]) for name, part in TRIPS.items()}
    features = [
        feature(p, trip=name, night=name == "007", **more) for name, (p, more) in lines.items()
    ]
    assert_is_the_data(read(collection(features)))


def test_a_height_and_a_measure_are_no_times(read):
    assert read(collection([feature([[*place, 800, 12.5] for place in PLACES])])).time is None


def test_values_for_a_line_its_legs_or_its_points(read):
    modes = ["bus", ["tram"], ["foot", "tram"], ["foot", "foot", "bus"]]
    features = [
        feature(PLACES[:3], datetimes=STAMPS[:3], mode=mode, tags=[1] * 7) for mode in modes
    ]
    tracks = read(collection(features))
    expected = "bus bus bus tram tram tram foot tram tram foot foot bus"
    assert " ".join(tracks.point_attributes["mode"]) == expected
    assert tracks.column("tags")[0] == str([1] * 7)


@pytest.mark.parametrize(
    ("interpolation", "loads"), [("Linear", [0, 40, 60, 90]), ("Step", [0, 0, 60, 90])]
)
def test_a_value_between_points_gets_a_point(read, interpolation, loads):
    moving = {
        "type": "MovingPoint",
        "coordinates": [[178, 0], [179, 0], [-177, 8]],
        "datetimes": STAMPS[:3],
    }
    times = [STAMPS[0], "2020-01-13T11:01:30+01:00", STAMPS[2], STAMPS[4]]
    load = {"values": [0, 60, 90, 7], "interpolation": interpolation}
    content = {
        "temporalGeometry": moving,
        "temporalProperties": [{"datetimes": times, "load": load}],
    }
    with pytest.warns(TrajscanWarning, match="1 values that are timed off their track"):
        tracks = read(json.dumps(content))
    assert (tracks.time - SECONDS[0]).tolist() == [0, 60, 90, 120]
    assert places_of(tracks)[2] == pytest.approx([-179, 4])
    assert tracks.point_attributes["load"].tolist() == pytest.approx(loads)


def test_an_encoding_that_breaks_the_syntax_is_named(read):
    content = NESTED["in a wrapper"].replace("ok", "表示").encode("cp932")
    with pytest.raises(TrajscanError, match="not UTF-8, so give `encoding=`"):
        read(content)
    assert_is_the_data(read(content, encoding="cp932"))
