"""A reader for each format. A file's contents say which it is, since names often lie."""

import re
from importlib import import_module

from trajscan.errors import TrajscanError
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import blocks, encoding_of
from trajscan.io.sources.unpacking import suffix
from trajscan.io.table import File, Report, Table

_BY_MAGIC = {
    b"PAR1": "parquet",
    b"SQLite format 3\0": "geopackage",
    b"PK\x03\x04": "workbook",
    b"\0\0\x27\x0a": "shapefile",
}
_BY_TEXT = {
    r"(?s)<.*?<(\w+:)?gpx[\s>]|<(\w+:)?gpx[\s>]": "gpx",
    r"(?s)<.*?<(\w+:)?kml[\s>]|<(\w+:)?(kml|Document|Folder)[\s>]": "kml",
    r"""\x1e?\{\s*["}/']|\[\s*[\[{\]]""": "json_features",
    r"(?i)Geolife trajectory": "geolife",
}
_JSON_SUFFIXES = (".json", ".geojson", ".jsonl", ".ndjson", ".geojsonl", ".geojsons")
_BY_SUFFIX = {".gpx": "gpx", ".kml": "kml", **dict.fromkeys(_JSON_SUFFIXES, "json_features")}
_KNOWN = "CSV, xlsx, Parquet, GeoJSON, GeoPackage, Shapefile, GPX or KML"
_START_BYTES = 8192


def read_file(file: File, options: ReadOptions, report: Report) -> Table:
    # Readers are imported when needed, since some stand on libraries that are slow to import.
    reader = import_module(f"{__name__}.{format_of(file, options)}")
    table: Table = reader.read(file, options, report)
    return table


def format_of(file: File, options: ReadOptions) -> str:
    """The name of the module that reads this file."""
    start = next(blocks(file), b"")[:_START_BYTES]
    for magic, name in _BY_MAGIC.items():
        if start.startswith(magic):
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
    is_markup = re.match(r"(?i)<[?!]|<html|<\w+[^>,;\t]*>\s*(<|$)", text)
    is_binary = len(re.findall(r"[\0-\x08]", text)) > 2 + len(text) // 50
    if is_markup or is_binary or suffix(file.name) in (".parquet", ".gpkg", ".shp", ".xlsx"):
        raise TrajscanError(
            f"{file.name} is damaged, or in a format that trajscan does not read. Save it as "
            f"{_KNOWN}."
        )
    return _BY_SUFFIX.get(suffix(file.name), "delimited")
