"""Garmin's TCX: a trajectory for each activity and course. Its laps are joined."""

from xml.etree.ElementTree import Element

from trajscan.io.formats.markup import parse, text_of
from trajscan.io.formats.paths import Cells, Paths
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table

# The values that GPX has too get its names, so that the files of one export share their columns.
_NAMES = {
    "LongitudeDegrees": "lon",
    "LatitudeDegrees": "lat",
    "Time": "time",
    "AltitudeMeters": "ele",
    "DistanceMeters": "distance",
    "Value": "hr",  # Only HeartRateBpm has a Value.
    "Cadence": "cad",
    "Speed": "speed",
    "Watts": "power",
}


def read(file: File, options: ReadOptions, report: Report) -> Table:
    paths = Paths()
    for each in parse(file, options, report).iter():
        if each.tag in ("Activity", "Course", "Run") and each.find(".//Trackpoint") is not None:
            name = text_of(each.find("Name")) or text_of(each.find("Id"))
            described = {"name": name, "type": each.get("Sport")}
            points = [_point(point) for point in each.iter("Trackpoint")]
            paths.add({key: value for key, value in described.items() if value}, [points])
            each.clear()  # So that no point is read again for an element inside this one.
    return paths.table(file.name)


def _point(point: Element) -> Cells:
    return {
        _NAMES.get(leaf.tag, leaf.tag): text for leaf in point.iter() if (text := text_of(leaf))
    }
