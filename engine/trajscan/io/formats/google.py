"""Google's location history: Takeout's records and monthly files, and a phone's Timeline.

A history is one trajectory, or one for each device where it names several.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from trajscan.errors import TrajscanError
from trajscan.io.formats.paths import Paths, cell
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table, choose_layer

Point = dict[str, str | None]

_SECTIONS = {"semanticSegments", "rawSignals", "timelineObjects", "timelineEdits"}
_SEGMENTS = {"timelinePath", "visit", "activity", "timelineMemory"}
_E7 = (("latitudeE7", "longitudeE7"), ("latE7", "lngE7"))
_DEGREES = re.compile(r"(?:geo:)?\s*(-?[\d.]+)[^\d,]*,\s*(-?[\d.]+)")
_MEASURES = ("accuracy", "accuracyMeters", "altitude", "altitudeMeters", "velocity", "source")


def is_history(top: Any) -> bool:
    if isinstance(top, list):  # An iPhone's export is the segments alone.
        return bool(top) and all(map(_is_segment, top[:5]))
    if not isinstance(top, dict):
        return False
    fixes = top.get("locations")
    has_records = isinstance(fixes, list) and any(
        isinstance(each, dict) and "latitudeE7" in each for each in fixes[:1000]
    )
    return has_records or bool(_SECTIONS & top.keys())


def _is_segment(item: Any) -> bool:
    if not (isinstance(item, dict) and "startTime" in item):
        return False
    return any(isinstance(item.get(key), dict | list) for key in _SEGMENTS)


def read(top: Any, file: File, options: ReadOptions, report: Report) -> Table:
    top = {"semanticSegments": top} if isinstance(top, list) else top
    segments = top.get("semanticSegments", [])
    ends = [point for segment in segments for point in _segment_ends(segment)]
    ends += [point for item in top.get("timelineObjects", []) for point in _monthly(item)]
    edits = [edit.get("rawSignal", {}).get("signal", {}) for edit in top.get("timelineEdits", [])]
    signals = [each["position"] for each in top.get("rawSignals", []) + edits if "position" in each]
    layers = {
        "records": list(map(_fix, top.get("locations", []))),
        "path": _with_activities([point for each in segments for point in _path(each)], segments),
        "signals": list(map(_fix, signals)),
        "visits and activities": ends,
    }
    offered = [name for name, points in layers.items() if points]
    if not offered:
        raise TrajscanError(f"{file.name} is a Google Timeline with no points. Export it again.")
    by_device = defaultdict(list)
    for point in layers[choose_layer(file, offered, options.layer, report)]:
        by_device[point.pop("device", None)].append(point)
    paths = Paths()
    for device, points in by_device.items():
        paths.add({"name": device} if device else {}, [points])
    table = paths.table(file.name)
    table.layers = tuple(offered)
    return table


def _place(place: Any) -> Point:
    """However it is spelled: "46.1°, 14.2°", "geo:46.1,14.2", or degrees × 10⁷."""
    if isinstance(place, str):
        match = _DEGREES.match(place)
        return {"lon": match[2], "lat": match[1]} if match else {}
    place = place or {}
    for lat, lon in _E7:
        if lat in place and lon in place:
            return {"lon": _of_e7(place[lon]), "lat": _of_e7(place[lat])}
    inner = next((place[key] for key in ("latLng", "LatLng", "point") if key in place), None)
    return _place(inner) if inner else {}


def _of_e7(value: Any) -> str | None:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return cell(value)  # Later steps tell a missing value from a wrong one.
    # Some exports hold negative numbers as unsigned 32-bit ones.
    return str((number - 2**32 if number >= 2**31 else number) / 1e7)


def _stamp(holder: dict[str, Any], key: str) -> str | None:
    """Older exports count milliseconds."""
    if (count := holder.get(f"{key}Ms")) is not None:
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(count))).isoformat()
    return cell(holder.get(key))


def _fix(fix: dict[str, Any]) -> Point:
    point = {name: cell(fix[name]) for name in _MEASURES if name in fix}
    if "deviceTag" in fix:
        point["device"] = cell(fix["deviceTag"])
    return {**_place(fix), "time": _stamp(fix, "timestamp"), **point}


def _path(segment: dict[str, Any]) -> Iterator[Point]:
    for step in segment.get("timelinePath", []):
        time = cell(step.get("time"))
        if (minutes := step.get("durationMinutesOffsetFromStartTime")) is not None:
            start = datetime.fromisoformat(segment["startTime"])
            time = (start + timedelta(minutes=float(minutes))).isoformat()
        yield {**_place(step), "time": time}


def _activity(segment: dict[str, Any]) -> str | None:
    if "visit" in segment:
        return "VISIT"
    return cell(segment.get("activity", {}).get("topCandidate", {}).get("type"))


def _with_activities(points: list[Point], segments: list[Any]) -> list[Point]:
    """Each point gets what its owner was doing at its time."""

    def seconds(text: Any) -> float:
        time = datetime.fromisoformat(text)
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()

    spans = sorted(
        (seconds(each["startTime"]), seconds(each["endTime"]), activity)
        for each in segments
        if (activity := _activity(each))
    )
    starts = [start for start, _, _ in spans]
    for point in points if spans else ():
        if point["time"] and (place := bisect_right(starts, time := seconds(point["time"]))):
            _, end, activity = spans[place - 1]
            point["activity"] = activity if time <= end else None
    return points


def _segment_ends(segment: dict[str, Any]) -> Iterator[Point]:
    stay = segment.get("visit", {}).get("topCandidate", {}).get("placeLocation")
    for end in ("start", "end"):
        if place := _place(stay or segment.get("activity", {}).get(end)):
            yield {**place, "time": cell(segment.get(f"{end}Time")), "activity": _activity(segment)}


def _monthly(item: dict[str, Any]) -> Iterator[Point]:
    """An entry of Takeout's Semantic Location History."""
    entry = item.get("activitySegment") or item.get("placeVisit") or {}
    activity = "VISIT" if "placeVisit" in item else cell(entry.get("activityType"))
    start, end = (
        {
            **_place(entry.get(f"{each}Location") or entry.get("location")),
            "time": _stamp(entry.get("duration", {}), f"{each}Timestamp"),
        }
        for each in ("start", "end")
    )
    fixes = entry.get("simplifiedRawPath", {}).get("points", [])
    between = [{**_place(fix), "time": _stamp(fix, "timestamp")} for fix in fixes]
    if not between and start["time"] and end["time"]:
        # Waypoints have no times, so they are spread evenly.
        route = list(map(_place, entry.get("waypointPath", {}).get("waypoints", [])))
        first, last = map(datetime.fromisoformat, (start["time"], end["time"]))
        step = (last - first) / (len(route) + 1)
        between = [{**at, "time": (first + n * step).isoformat()} for n, at in enumerate(route, 1)]
    for point in (start, *between, end) if entry else ():
        yield {**point, "activity": activity}
