"""The data set of `files`, in the formats that need more than a line to write."""

import io
import json
import struct
import tarfile

import h5netcdf
import numpy as np
import pandas as pd
import pyarrow as pa
from fitdecode.utils import compute_crc
from scipy.io import netcdf_file

from tests.engine.io.files import PLACES, SECONDS, STAMPS, TRIPS

POINTS = list(zip(PLACES, STAMPS, strict=True))
LON, LAT = np.array(PLACES).T
FRAME = pd.DataFrame(
    {
        "trip": ["007"] * 3 + ["NA"] * 2,
        "time": pd.to_datetime(STAMPS),
        "lon": LON,
        "lat": LAT,
        "night": [1, 1, 1, 0, 0],
    }
)


def written(write):
    write(content := io.BytesIO())
    return content.getvalue()


def packed(content, codec):
    return pa.compress(content.encode(), codec, asbytes=True)


def tarred(members, links=()):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, text in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
        for name, target in links:
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = tarfile.SYMTYPE, str(target)
            archive.addfile(entry)
    return content.getvalue()


def fit(part, sport=1, order="<"):
    """A recording whose first record was made before the watch had a position."""

    def definition(message, *fields):
        head = struct.pack(f"{order}BBBHB", 0x40, 0, order == ">", message, len(fields))
        return head + b"".join(map(bytes, fields))

    body = definition(12, (0, 1, 0)) + bytes([0, sport])
    body += definition(20, (253, 4, 0x86), (0, 4, 0x85), (1, 4, 0x85), (3, 1, 2))
    times = [second - 631065600 for second in SECONDS[part]]
    body += struct.pack(f"{order}BIiiB", 0, times[0] - 1, 2**31 - 1, 2**31 - 1, 90)
    for place, time in zip(PLACES[part], times, strict=True):
        lon, lat = (round(degrees * 2**31 / 180) for degrees in place)
        body += struct.pack(f"{order}BIiiB", 0, time, lat, lon, 120)
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def _tcx_activity(name, part):
    laps = "".join(
        f"<Lap><Track><Trackpoint><Time>{stamp}</Time><Position><LatitudeDegrees>{lat}"
        f"</LatitudeDegrees><LongitudeDegrees>{lon}</LongitudeDegrees></Position>"
        "<HeartRateBpm><Value>120</Value></HeartRateBpm></Trackpoint></Track></Lap>"
        for (lon, lat), stamp in POINTS[part]
    )
    sport = "Running" if name == "007" else "Biking"
    return f'<Activity Sport="{sport}"><Id>{name}</Id>{laps}</Activity>'


TCX = (
    '    <?xml version="1.0"?><TrainingCenterDatabase xmlns="urn:garmin"><Activities>'
    + "".join(_tcx_activity(*trip) for trip in TRIPS.items())
    + "</Activities></TrainingCenterDatabase>"
)

FEED = {
    "agency.txt": "agency_name\nBuses\n",
    "routes.txt": "route_id,route_short_name\nr1,night\nr2,day\n",
    "trips.txt": "route_id,trip_id,shape_id\nr1,007,007\nr1,008,007\nr2,NA,NA\n",
    "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    + "".join(f"{FRAME.trip[n]},{LAT[n]},{LON[n]},{5 * n}\n" for n in (2, 4, 0, 3, 1)),
    "stops.txt": "stop_id,stop_lat,stop_lon\n"
    + "".join(f"s{n},{LAT[n]},{LON[n]}\n" for n in range(5)),
    "stop_times.txt": "trip_id,departure_time,stop_id,stop_sequence\n"
    + "".join(f"{FRAME.trip[n]},{22 + n}:00:00,s{n},{5 * n}\n" for n in (2, 4, 0, 3, 1)),
}


def _e7(place, lat="latitudeE7", lon="longitudeE7"):
    return {lat: round(place[1] * 1e7), lon: round(place[0] * 1e7)}


def _signs(place):
    return f"{place[1]}°, {place[0]}°"


def _geo(place):
    return f"geo:{place[1]},{place[0]}"


_SPAN = {"startTime": STAMPS[0], "endTime": STAMPS[2]}
_WALK = {"topCandidate": {"type": "WALKING"}}
_MONTHLY = {
    "startLocation": _e7(PLACES[0]),
    "endLocation": _e7(PLACES[2]),
    "duration": {"startTimestamp": STAMPS[0], "endTimestamp": STAMPS[2]},
}
_MIDDLE = _e7(PLACES[1], "latE7", "lngE7")
# Each holds the first trip.
HISTORIES = {
    "records": {"locations": [{**_e7(place), "timestamp": at} for place, at in POINTS[:3]]},
    "old records, newest first, unsigned": {
        "locations": [
            {**_e7([lon + 2**32 / 1e7, lat]), "timestampMs": str(1000 * second)}
            for (lon, lat), second in zip(PLACES[2::-1], SECONDS[2::-1], strict=True)
        ]
    },
    "android": {
        "semanticSegments": [
            {**_SPAN, "timelinePath": [{"point": _signs(p), "time": at} for p, at in POINTS[:3]]},
            {**_SPAN, "activity": {**_WALK, "start": {"latLng": _signs(PLACES[0])}}},
        ]
    },
    "signals": {
        "rawSignals": [
            {"wifiScan": {}},
            *({"position": {"LatLng": _signs(p), "timestamp": at}} for p, at in POINTS[:3]),
        ]
    },
    "iphone": [
        {**_SPAN, "activity": {**_WALK, "start": _geo(PLACES[0]), "end": _geo(PLACES[2])}},
        {
            **_SPAN,
            "timelinePath": [
                {"point": _geo(place), "durationMinutesOffsetFromStartTime": str(minutes)}
                for minutes, place in enumerate(PLACES[:3])
            ],
        },
    ],
    "monthly": {
        "timelineObjects": [
            {
                "activitySegment": _MONTHLY
                | {"simplifiedRawPath": {"points": [{**_MIDDLE, "timestamp": STAMPS[1]}]}}
            }
        ]
    },
    "monthly with waypoints": {
        "timelineObjects": [
            {"activitySegment": _MONTHLY | {"waypointPath": {"waypoints": [_MIDDLE]}}}
        ]
    },
}


def _fixes(part):
    return [{"lat": lat, "lng": lon, "time": stamp} for (lon, lat), stamp in POINTS[part]]


_TRIPS = [({"id": name, "night": name == "007"}, part) for name, part in TRIPS.items()]
_ROWS = [{**trip, **fix} for trip, part in _TRIPS for fix in _fixes(part)]
NESTED = {
    "in a wrapper": {"status": "ok", "result": {"errors": [{"code": 0}], "data": _ROWS}},
    "in pages": [{"page": 1, "items": _ROWS[:2]}, {"page": 2, "items": _ROWS[2:]}],
    "objects in a record": [
        {
            "header": {"MMSI": row["id"], "time": row["time"], "flags": {"night": row["night"]}},
            "geometry": {"location": {"latitude": row["lat"], "longitude": row["lng"]}},
        }
        for row in _ROWS
    ],
    "a shape in a record": [
        {
            "id": row["id"],
            "time": row["time"],
            "night": row["night"],
            "geometry": {"type": "Point", "coordinates": place},
        }
        for row, place in zip(_ROWS, PLACES, strict=True)
    ],
    "a position at two depths": [
        {"report": {"body": {"Lat": 0, "Lng": 0}}, "meta": row} for row in _ROWS
    ],
    "a list of points in each trip": [{**trip, "points": _fixes(part)} for trip, part in _TRIPS],
    "points with their own ids": [
        {**trip, "points": [{"id": fix["time"], **fix} for fix in _fixes(part)]}
        for trip, part in _TRIPS
    ],
    "lists by key": {
        trip["id"]: [{**fix, "night": trip["night"]} for fix in _fixes(part)]
        for trip, part in _TRIPS
    },
    "a list a column": [
        {**trip, "lon": list(LON[part]), "lat": list(LAT[part]), "time": STAMPS[part]}
        for trip, part in _TRIPS
    ],
}
NESTED = {name: json.dumps(document) for name, document in NESTED.items()}


def netcdf(layout, hdf5=False, **changes):
    """A keyword replaces a variable by its dimensions, values and attributes."""
    minutes = (np.array(SECONDS) - 1577836800) / 60
    sizes, shape, rows = {"trajectory": 2, "obs": 5, "letters": 4}, ("obs",), np.arange(5)
    letters = np.array([list("007\0"), list("NA\0\0")], "S1")
    ids = ("trajectory", "letters"), letters
    variables = {"night": (("trajectory",), np.array([1, 0], "i4"), {})}
    if layout == "contiguous":
        variables["count"] = ("trajectory",), np.array([3, 2], "i4"), {"sample_dimension": "obs"}
    elif layout == "indexed":
        rows = np.array([0, 3, 1, 4, 2])
        variables["of"] = shape, (rows > 2).astype("i4"), {"instance_dimension": "trajectory"}
    elif layout == "an id a row":
        ids = ("obs", "letters"), letters[[0, 0, 0, 1, 1]]
        variables["night"] = shape, FRAME.night.to_numpy("i4"), {}
    else:
        sizes["obs"], shape = 3, ("trajectory", "obs")
        rows = np.array([[0, 1, 2], [3, 4, 5]])
        if layout == "transposed":
            shape, rows = shape[::-1], rows.T
    scaled = np.append((LAT * 1000).round(), -999).astype("i4")[rows]
    packing = {"scale_factor": np.float64(1e-3), "_FillValue": np.int32(-999)}
    variables |= {
        "name": (*ids, {"cf_role": "trajectory_id"}),
        "first_lon": (("trajectory",), LON[[0, 3]], {"units": "degrees_east"}),
        "east": (shape, np.append(LON, np.nan)[rows], {"units": "degrees_east"}),
        "north": (shape, scaled, {"standard_name": "latitude", **packing}),
        "at": (shape, np.append(minutes, np.nan)[rows], {"units": "minutes since 2020-1-1 0:00"}),
        **changes,
    }
    content = io.BytesIO()
    with h5netcdf.File(content, "w") if hdf5 else netcdf_file(content, "w") as dataset:
        for name, size in sizes.items():
            dataset.dimensions[name] = size
            if not hdf5:
                dataset.createDimension(name, size)
        for name, (dimensions, values, attributes) in variables.items():
            if hdf5:
                variable = dataset.create_variable(name, dimensions, data=values)
                variable.attrs.update(attributes)
            else:
                variable = dataset.createVariable(name, values.dtype, dimensions)
                variable[:] = values
                variable._attributes.update(attributes)
        if not hdf5:
            dataset.flush()
            return content.getvalue()
    return content.getvalue()
