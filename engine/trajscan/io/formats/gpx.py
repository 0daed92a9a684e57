"""GPX: a trajectory for each track and route. A track's segments are never joined."""

from xml.etree.ElementTree import Element

from trajscan.errors import TrajscanError
from trajscan.io.formats.copies import without_copies
from trajscan.io.formats.markup import parse, text_of
from trajscan.io.formats.paths import Cells, Track
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table

_DESCRIPTIONS = ("name", "type", "desc", "cmt", "src", "number")


def read(file: File, options: ReadOptions, report: Report) -> Table:
    root = parse(file, options, report)
    tracks: list[Track] = []
    for track in root:
        if track.tag == "trk":
            parts = [segment.findall("trkpt") for segment in track.findall("trkseg")]
        elif track.tag == "rte":
            parts = [track.findall("rtept")]
        else:
            continue
        described = {name: text for name in _DESCRIPTIONS if (text := text_of(track.find(name)))}
        tracks.append((described, [[_point(point) for point in part] for part in parts]))
    if not tracks:
        raise TrajscanError(
            f"{file.name} has no track or route. Export tracks; waypoints are not trajectories."
        )
    if waypoints := len(root.findall("wpt")):
        report.note(f"{file.name} has {waypoints:,} waypoints, which are on no track: not read.")
    return without_copies(tracks, file, report).table(file.name)


def _point(point: Element) -> Cells:
    """With the point's own values, such as `ele`, and its extensions', such as `hr`."""
    values = {
        leaf.tag: text
        for leaf in point.iter()
        if leaf.tag not in _DESCRIPTIONS and (text := text_of(leaf))
    }
    return {**values, "lon": point.get("lon"), "lat": point.get("lat")}
