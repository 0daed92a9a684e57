"""Files that belong together: Shapefiles, GTFS feeds, and the exports of some services."""

import posixpath
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path, PurePosixPath

from trajscan.errors import TrajscanError
from trajscan.io.table import File

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")

_FEED_PATHS = ("shapes.txt", "stop_times.txt")
_FEED_TABLES = (*_FEED_PATHS, "trips.txt", "routes.txt", "stops.txt")
# An export's tracks, and the file that shows it to be that export.
_EXPORTS = (
    # Google Takeout. Its other files summarise the same movement.
    (r"(^|/)Records\.json$", r"(^|/)(Settings\.json|archive_browser\.html|\d{4}_[A-Z]+\.json)$"),
    # Strava.
    (r"(^|/)activities/[^/]+\.(gpx|tcx|fit)(\.gz)?$", r"(^|/)activities\.csv$"),
)


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def base_name(name: str) -> str:
    return posixpath.basename(name).lower()


def tracks_of_export(names: list[str]) -> set[str]:
    """The files that hold the tracks, if these are a service's export. Else none."""
    for tracks, mark in _EXPORTS:
        found = {name for name in names if re.search(tracks, name)}
        if found and any(re.search(mark, name) for name in names):
            return found
    return set()


def feed_folders(names: list[str]) -> set[str]:
    """The folders that are GTFS feeds."""
    tables = defaultdict(set)
    for name in names:
        if base_name(name) in (*_FEED_TABLES, "agency.txt"):
            tables[posixpath.dirname(name)].add(base_name(name))
    return {folder for folder, held in tables.items() if len(held) > 1 and held & {*_FEED_PATHS}}


def is_feed_table(name: str) -> bool:
    return base_name(name) in _FEED_TABLES


def is_feed(file: File) -> bool:
    return base_name(file.name) in _FEED_PATHS and file in file.parts


def is_alone(files: list[File], paths: list[Path]) -> bool:
    """Whether there is one source of data, whose rows need not name their file."""
    return len(files) == 1 and (is_feed(files[0]) or not paths[0].is_dir())


def bundled(files: list[File]) -> list[File]:
    """One file for each Shapefile or feed, with the others as its `parts`."""
    parts = tuple(file for file in files if suffix(file.name) in SHAPEFILE_PARTS)
    files = [
        replace(file, parts=parts) for file in files if suffix(file.name) not in SHAPEFILE_PARTS
    ]
    if not files:
        raise TrajscanError(f"{parts[0].name} is a part of a Shapefile. Open its .shp too.")
    for folder in sorted(feed_folders([file.name for file in files])):
        feed = [
            f for f in files if posixpath.dirname(f.name) == folder and suffix(f.name) == ".txt"
        ]
        paths = (file for file in feed if base_name(file.name) in _FEED_PATHS)
        lead = max(paths, key=lambda file: file.path.stat().st_size)
        files = [file for file in files if file not in feed] + [replace(lead, parts=tuple(feed))]
    return files
