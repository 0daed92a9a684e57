"""A reader for each format. A file's contents say which it is, since names often lie."""

import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from trajscan.errors import TrajscanError
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import blocks, encoding_of
from trajscan.io.sources.unpacking import suffix
from trajscan.io.table import File, Report, Table

_BY_MAGIC = {b"PAR1": "parquet", b"SQLite format 3\0": "geopackage", b"PK\x03\x04": "workbook"}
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
_SHAPEFILE_MAGIC = b"\0\0\x27\x0a"


def read_file(file: File, beside: list[File], options: ReadOptions, report: Report) -> Table:
    start = next(blocks(file), b"")[:_START_BYTES]
    # Readers are imported when needed, since some stand on libraries that are slow to import.
    if start.startswith(_SHAPEFILE_MAGIC):
        from trajscan.io.formats import shapefile

        return shapefile.read(file, beside, options, report)
    reader = import_module(f"{__name__}.{_format_of(file, start, options)}")
    table: Table = reader.read(file, options, report)
    return table


def read_in_parts(
    file: File,
    beside: list[File],
    options: ReadOptions,
    report: Report,
    rows: int,
    size: int,
    scratch: Path,
) -> Iterator[tuple[float, Table]]:
    """Tables of about so many `rows` of Parquet or `size` in bytes of text, and the share read.

    Other formats are read whole.
    """
    from trajscan.io.formats import delimited, parquet

    start = next(blocks(file), b"")[:_START_BYTES]
    name = None if start.startswith(_SHAPEFILE_MAGIC) else _format_of(file, start, options)
    if name == "parquet":
        return parquet.read_in_parts(file, rows)
    if name == "delimited" and file.path.stat().st_size > size:
        return delimited.read_in_parts(file, options, report, size, scratch)
    return iter([(1.0, read_file(file, beside, options, report))])


def _format_of(file: File, start: bytes, options: ReadOptions) -> str:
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
