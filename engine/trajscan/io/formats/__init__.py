"""A reader for each format. A file's contents say which it is, since names often lie."""

import re
from importlib import import_module

from trajscan.errors import TrajscanError
from trajscan.io.formats import unread
from trajscan.io.formats.partitions import with_partitions
from trajscan.io.options import ReadOptions
from trajscan.io.sources.bundles import is_feed, suffix
from trajscan.io.sources.decoding import blocks, encoding_of
from trajscan.io.table import File, Report, Table

_BY_MAGIC = {
    rb"PAR1": "parquet",
    rb"ARROW1\0\0|FEA1|\xff{4}...\0": "feather",
    rb"SQLite format 3\0": "geopackage",
    rb"PK\x03\x04": "workbook",
    rb"\0\0\x27\x0a": "shapefile",
    # The zero ends the header's size. It also stops GDAL's text drivers from looking further.
    rb"fgb\x03fgb....\0": "flatgeobuf",
    rb"[\x0c\x0e].{7}\.FIT": "fit",
    rb"CDF[\x01\x02]|\x89HDF\r\n": "netcdf",
}
_BY_TEXT = {
    r"(?s)<.*?<(\w+:)?gpx[\s>]|<(\w+:)?gpx[\s>]": "gpx",
    r"(?s)<.*?<(\w+:)?kml[\s>]|<(\w+:)?(kml|Document|Folder)[\s>]": "kml",
    r"(?s)(<.*?)?<(\w+:)?TrainingCenterDatabase\b": "tcx",
    r"""\x1e?\{\s*["}/']|\[\s*[\[{\]]""": "json_documents",
    r"(?i)Geolife trajectory": "geolife",
}
_JSON_SUFFIXES = (".json", ".geojson", ".jsonl", ".ndjson", ".geojsonl", ".geojsons")
_BY_SUFFIX = {
    **{f".{name}": name for name in ("gpx", "kml", "tcx")},
    **dict.fromkeys(_JSON_SUFFIXES, "json_documents"),
}
_START_BYTES = 8192


def read_file(file: File, options: ReadOptions, report: Report) -> Table:
    # Readers are imported when needed, since some stand on libraries that are slow to import.
    reader = import_module(f"{__name__}.{format_of(file, options)}")
    return with_partitions(reader.read(file, options, report), file)


def format_of(file: File, options: ReadOptions) -> str:
    """The name of the module that reads this file."""
    if is_feed(file):
        return "gtfs"
    start = next(blocks(file), b"")[:_START_BYTES]
    for magic, name in _BY_MAGIC.items():
        if re.match(magic, start, re.DOTALL):
            return name
    try:
        text = start.decode(encoding_of(start, options.encoding) or "utf-8", "replace")
    except (LookupError, UnicodeError):
        text = start.decode("utf-8", "replace")
    text = text.lstrip("\ufeff").lstrip(" \t\r\n")
    if not text and len(start) < _START_BYTES:
        raise TrajscanError(f"{file.name} is empty. Export it again.")
    for pattern, name in _BY_TEXT.items():
        if re.match(pattern, text):
            return name
    unread.check_start(file, start, text)
    return _BY_SUFFIX.get(suffix(file.name), "delimited")
