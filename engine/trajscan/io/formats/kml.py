"""KML: a trajectory for each placemark with lines or gx:Tracks. Links are not followed."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import pyproj

from trajscan._core.arrays import Floats
from trajscan.errors import TrajscanError
from trajscan.io.formats.copies import without_copies
from trajscan.io.formats.markup import parse, text_of
from trajscan.io.formats.paths import Cells, Paths, Track, coordinates, timed
from trajscan.io.options import ReadOptions
from trajscan.io.table import PART, TRACK, File, Report, Table, free_name

_EARTH = pyproj.Geod(ellps="WGS84")


def read(file: File, options: ReadOptions, report: Report) -> Table:
    root, pins, others = parse(file, options, report), Paths(), 0
    lines: list[Track] = []
    for mark, folder in _placemarks(root, None):
        attributes = _attributes(mark, folder)
        when, pin = text_of(mark.find("TimeStamp/when")), mark.find("Point")
        parts = [_line(line) for line in mark.iter("LineString")]
        tracks = [_track(track, file, report) for track in mark.iter("Track")]
        if parts or tracks:
            lines.append((attributes, parts + tracks))
        elif when and pin is not None:
            pins.add(attributes, [[{**point, "time": when} for point in _line(pin)]])
        else:
            others += 1
    if not lines and not pins:
        raise TrajscanError(
            f"{file.name} has no line, track or timed point. If it links to other files, open "
            "those: links are not followed."
        )
    others += len(root.findall(".//NetworkLink")) + (len(pins) if lines else 0)
    if others:
        report.note(f"{file.name} has {others:,} pins, shapes or links: not read.")
    if lines:
        return without_copies(lines, file, report, finish=_timed_by_span).table(file.name)
    table = pins.table(file.name)
    table.frame = table.frame.drop(columns=[TRACK, PART])  # A pin is a row of a point table.
    return table


def _placemarks(parent: Element, folder: str | None) -> Iterator[tuple[Element, str | None]]:
    for child in parent:
        if child.tag == "Placemark":
            yield child, folder
        else:
            name = text_of(child.find("name")) if child.tag == "Folder" else None
            yield from _placemarks(child, name or folder)


def _attributes(mark: Element, folder: str | None) -> Cells:
    values = {"name": text_of(mark.find("name")), "layer": folder}
    values |= {end: text_of(mark.find(f"TimeSpan/{end}")) for end in ("begin", "end")}
    for data in mark.iterfind("ExtendedData/Data"):
        values[data.get("name", "data")] = text_of(data.find("value"))
    for data in mark.iterfind("ExtendedData/SchemaData/SimpleData"):
        values[data.get("name", "data")] = text_of(data)
    return {name: value for name, value in values.items() if value is not None}


def _line(line: Element) -> list[Cells]:
    text = re.sub(r"\s*,\s*", ",", " ".join((text_of(line.find("coordinates")) or "").split()))
    return [dict(zip(("lon", "lat"), point.split(","), strict=False)) for point in text.split()]


def _timed_by_span(attributes: Cells, parts: list[list[Cells]]) -> list[list[Cells]]:
    """A line with a TimeSpan is timed as if it kept one speed."""
    if "begin" not in attributes or any("time" in point for part in parts for point in part):
        return parts
    try:
        begin = pd.Timestamp(attributes["begin"] or "")
        duration = pd.Timestamp(attributes.get("end") or begin) - begin
    except (ValueError, TypeError, OverflowError):
        return parts  # The span is still there, as the columns `begin` and `end`.
    parts = [part for part in parts if part]
    if not parts or not duration >= pd.Timedelta(0):
        return parts
    along = np.cumsum(np.concatenate([_steps(part) for part in parts]))
    times = iter(begin + duration * share for share in along / (along[-1] or 1))
    return [[{**point, "time": next(times).isoformat()} for point in part] for part in parts]


def _steps(part: list[Cells]) -> Floats:
    """The metres to each point from the one before."""
    lon, lat = coordinates(part).T
    return np.nan_to_num([0.0, *_EARTH.line_lengths(lon, lat)], posinf=0.0)


def _track(track: Element, file: File, report: Report) -> list[Cells]:
    places = [(text_of(place) or "").replace(",", " ").split() for place in track.findall("coord")]
    times = [text_of(when) for when in track.findall("when")]
    points = [
        {**dict(zip(("lon", "lat"), place, strict=False)), "time": time}
        for place, time in timed(places, times, file.name)
    ]
    for array in track.iter("SimpleArrayData"):
        name, values = array.get("name", "data"), array.findall("value")
        if len(values) != len(points):
            report.note(f"In {file.name}, {name!r} does not have a value for each point: not read.")
            continue
        column = free_name(name, ("lon", "lat", "time"))
        for point, value in zip(points, values, strict=True):
            point[column] = text_of(value)
    return list(points)
