"""One small data set, written in every way that people write it."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest

import trajscan

INPUTS = Path(__file__).parents[2] / "fixtures" / "inputs"
HEADER = ["trip", "time", "lon", "lat", "night"]
ROWS = [
    ["007", "2020-01-13 10:00:00", "-8.61", "41.15", "true"],
    ["007", "2020-01-13 10:01:00", "-8.62", "41.16", "true"],
    ["007", "2020-01-13 10:02:00", "-8.625", "41.155", "true"],
    ["NA", "2020-02-01 23:30:00", "-8.6", "41.17", "false"],
    ["NA", "2020-02-01 23:31:30", "-8.65", "41.18", "false"],
]
SECONDS = [1578909600, 1578909660, 1578909720, 1580599800, 1580599890]
PLACES = [[float(row[2]), float(row[3])] for row in ROWS]
STAMPS = [row[1].replace(" ", "T") + "Z" for row in ROWS]
TRIPS = {"007": slice(0, 3), "NA": slice(3, 5)}


def text_of(rows=ROWS, header=HEADER, delimiter=",", **columns):
    """A keyword replaces a column, by a list or by a function of the old value."""
    rows = [list(row) for row in rows]
    for name, new in columns.items():
        for place, row in enumerate(rows):
            old = row[HEADER.index(name)]
            row[HEADER.index(name)] = str(new(old) if callable(new) else new[place])
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows] if row)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def places_of(tracks):
    transformer = pyproj.Transformer.from_crs(tracks.plane, 4326, always_xy=True)
    return np.column_stack(transformer.transform(tracks.x.tolist(), tracks.y.tolist()))


def assert_is_the_data(tracks, *, ids=tuple(TRIPS), seconds=SECONDS, label="night"):
    assert (tuple(tracks.ids), tracks.offsets.tolist()) == (ids, [0, 3, 5])
    assert tracks.linked.tolist() == [True, True, False, True, False]
    assert places_of(tracks) == pytest.approx(np.array(PLACES), abs=1e-7)
    assert (tracks.time is None) == (seconds is None)
    assert seconds is None or tracks.time == pytest.approx(seconds, abs=1e-3, rel=0)
    assert trajscan.recorded_values(tracks, label).tolist() == [1, 0]


def _each_trip(spell):
    return [
        spell(name, str(name == "007").lower(), PLACES[part], STAMPS[part])
        for name, part in TRIPS.items()
    ]


def _gpx_track(name, night, places, stamps):
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><time>{stamp}</time></trkpt>'
        for (lon, lat), stamp in zip(places, stamps, strict=True)
    )
    return f"<trk><name>{name}</name><type>{night}</type><trkseg>{points}</trkseg></trk>"


def _kml_track(name, night, places, stamps):
    points = "".join(f"<when>{stamp}</when>" for stamp in stamps)
    points += "".join(f"<gx:coord>{lon} {lat} 0</gx:coord>" for lon, lat in places)
    data = f'<ExtendedData><Data name="night"><value>{night}</value></Data></ExtendedData>'
    return f"<Placemark><name>{name}</name>{data}<gx:Track>{points}</gx:Track></Placemark>"


def _moving_feature(name, night, places, stamps):
    moving = {"type": "MovingPoint", "coordinates": places, "datetimes": stamps}
    return {"id": name, "properties": {"night": night}, "temporalGeometry": moving}


def _line_feature(name, night, places, _stamps):
    line = {"type": "LineString", "coordinates": places}
    return {"type": "Feature", "properties": {"trip": name, "night": night}, "geometry": line}


def _wkt_row(name, night, places, _stamps):
    return f'{name},{night},"LINESTRING ({", ".join(f"{x} {y}" for x, y in places)})"\n'


def gpx(body):
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def kml(body):
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f"<kml {spaces}><Document>{body}</Document></kml>"


def collection(features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


GPX = gpx("".join(_each_trip(_gpx_track)))
KML = kml("".join(_each_trip(_kml_track)))
MF_JSON = collection(_each_trip(_moving_feature))
GEOJSON = collection(_each_trip(_line_feature))
WKT = "trip,night,shape\n" + "".join(_each_trip(_wkt_row))
POLYLINES = "trip,night,path\n" + "".join(_each_trip(lambda a, b, c, _: f'{a},{b},"{c}"\n'))
PLT = (
    "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track\n0\n"
    + "".join(f"{row[3]},{row[2]},0,49,43843.4,{row[1].replace(' ', ',')}\n" for row in ROWS[:3])
)
