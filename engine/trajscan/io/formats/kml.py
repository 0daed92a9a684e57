"""KML: a trajectory for each placemark with lines or gx:Tracks. Links are not followed."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from trajscan.errors import TrajscanError
from trajscan.io.formats.markup import parse, text_of
from trajscan.io.formats.paths import Cells, Paths, timed
from trajscan.io.options import ReadOptions
from trajscan.io.table import PART, TRACK, File, Report, Table


def read(file: File, options: ReadOptions, report: Report) -> Table:
    root, lines, pins, others = parse(file, options, report), Paths(), Paths(), 0
    for mark, folder in _placemarks(root, None):
        attributes = _attributes(mark, folder)
        parts = [_line(line) for line in mark.iter("LineString")]
        parts += [_track(track, file) for track in mark.iter("Track")]
        when, pin = text_of(mark.find("TimeStamp/when")), mark.find("Point")
        if parts:
            lines.add(attributes, parts)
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
        return lines.table(file.name)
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
    for data in mark.iterfind("ExtendedData/Data"):
        values[data.get("name", "data")] = text_of(data.find("value"))
    for data in mark.iterfind("ExtendedData/SchemaData/SimpleData"):
        values[data.get("name", "data")] = text_of(data)
    return {name: value for name, value in values.items() if value is not None}


def _line(line: Element) -> list[Cells]:
    text = re.sub(r"\s*,\s*", ",", " ".join((text_of(line.find("coordinates")) or "").split()))
    return [dict(zip(("lon", "lat"), point.split(","), strict=False)) for point in text.split()]


def _track(track: Element, file: File) -> list[Cells]:
    places = [(text_of(place) or "").replace(",", " ").split() for place in track.findall("coord")]
    times = [text_of(when) for when in track.findall("when")]
    return [
        {**dict(zip(("lon", "lat"), place, strict=False)), "time": time}
        for place, time in timed(places, times, file.name)
    ]
