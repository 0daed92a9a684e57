"""What watches, phones and mapping programs write."""

import json

import numpy as np
import pytest

from tests.engine.io import files
from tests.engine.io.files import PLACES, SECONDS, STAMPS, TRIPS, assert_is_the_data, places_of
from tests.engine.io.formats import examples
from trajscan import TrajscanError, TrajscanWarning

FIRST, SECOND = TRIPS.values()
LINE = "<LineString><coordinates>{}</coordinates></LineString>"


def line(places):
    return LINE.format(" ".join(f"{lon},{lat}" for lon, lat in places))


def test_tcx_joins_its_laps(read):
    tracks = read(examples.TCX, "data")
    assert_is_the_data(tracks, label="type == Running")
    assert tracks.column("hr").tolist() == [120, 120]


@pytest.mark.parametrize("order", "<>")
def test_fit_recordings_one_after_another(read, order):
    tracks = read(examples.fit(FIRST, 1, order) + examples.fit(SECOND, 2, order), "data")
    assert_is_the_data(tracks, ids=("0", "1"), label="type == running")
    assert tracks.source.dropped == {"missing position": 2}
    assert not any("checksum" in note for note in tracks.source.warnings)


def test_a_damaged_fit_file_is_read_as_far_as_it_goes(read):
    content = examples.fit(FIRST)
    with pytest.warns(TrajscanWarning, match="cut short"):
        assert read(content[:-5]).time.tolist() == SECONDS[:2]
    with pytest.warns(TrajscanWarning, match="fails its checksum"):
        read(content[:-3] + b"\x50" + content[-2:])
    with pytest.raises(TrajscanError, match="FIT file that is damaged"):
        read(content[:20])


@pytest.mark.parametrize("kind", examples.HISTORIES)
def test_googles_histories(read, kind):
    tracks = read(json.dumps(examples.HISTORIES[kind], ensure_ascii=False), "data")
    assert (len(tracks), tracks.time.tolist()) == (1, SECONDS[:3])
    assert places_of(tracks) == pytest.approx(np.array(PLACES[:3]), abs=1e-7)


def test_a_timeline_names_activities_and_offers_its_layers(read):
    content = json.dumps(examples.HISTORIES["iphone"])
    assert read(content).column("activity").tolist() == ["WALKING"]
    assert read(content, layer="visits and activities").time.tolist() == SECONDS[:3:2]


def test_each_device_of_a_history_is_a_trajectory(read):
    fixes = examples.HISTORIES["records"]["locations"]
    both = [{**fix, "deviceTag": tag} for fix in fixes for tag in (-5, 8)]
    tracks = read(json.dumps({"locations": both}))
    assert (list(tracks.ids), tracks.offsets.tolist()) == (["-5", "8"], [0, 3, 6])


def test_undeclared_prefixes(read):
    content = files.KML.replace("xmlns:gx", "xmlns:other").replace("<name>", '<name a.b:c="1">')
    assert_is_the_data(read(f"<!-- <by x:y> -->{content}", "a.kml"))


@pytest.mark.parametrize(
    "content",
    [
        files.gpx("<trk/>"),
        "<TrainingCenterDatabase/>",
        files.kml(f"<Placemark>{line([])}</Placemark>"),
    ],
)
def test_a_recording_without_points_says_so(read, content):
    with pytest.raises(TrajscanError, match="no points"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        files.KML.replace("<gx:Track>", line(PLACES[:3]) + "<gx:Track>", 1),
        files.KML.replace("</Doc", f"<Placemark>{line(np.add(PLACES[3:], 4e-6))}</Placemark></Doc"),
        files.KML.replace("</Doc", f"<Placemark>{line(PLACES[:3:2])}</Placemark></Doc"),
    ],
    ids=["in one placemark", "rounded", "simplified"],
)
def test_a_line_that_repeats_a_track_is_not_counted(read, content):
    with pytest.warns(TrajscanWarning, match="only repeat a timed track"):
        assert_is_the_data(read(content))


def test_another_way_between_the_same_ends_is_kept(read):
    other = line([PLACES[0], PLACES[4], PLACES[2]])
    assert len(read(files.KML.replace("</Doc", f"<Placemark>{other}</Placemark></Doc"))) == 3


def test_kml_values_along_a_track(read):
    values = "".join(f"<gx:value>{rate}</gx:value>" for rate in (90, 150, 95))
    array = f'<gx:SimpleArrayData name="rate">{values}</gx:SimpleArrayData>'
    data = f"<ExtendedData><SchemaData>{array}</SchemaData></ExtendedData></gx:Track>"
    with pytest.warns(TrajscanWarning, match="'rate' does not have a value for each point"):
        tracks = read(files.KML.replace("</gx:Track>", data))
    assert tracks.point_attributes["rate"].dropna().tolist() == [90, 150, 95]


def test_a_kml_line_is_timed_by_its_span(read):
    span = f"<TimeSpan><begin>{STAMPS[0]}</begin><end>{STAMPS[2]}</end></TimeSpan>"
    tracks = read(files.kml(f"<Placemark>{span}{line([(5, 0), (6, 0), (9, 0)])}</Placemark>"))
    assert tracks.time - SECONDS[0] == pytest.approx([0, 30, 120], abs=1e-3)


def test_a_record_without_a_position_is_counted(read):
    first, *others = examples.HISTORIES["records"]["locations"]
    tracks = read(json.dumps({"locations": [{**first, "latitudeE7": None}, *others]}))
    assert (tracks.time.tolist(), tracks.source.dropped) == (SECONDS[1:3], {"missing position": 1})
