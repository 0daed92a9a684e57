"""Formats that trajscan knows but does not read, and how to convert each."""

import re
from typing import NamedTuple

from trajscan.errors import TrajscanError
from trajscan.io.names import position_pairs
from trajscan.io.sources.bundles import suffix
from trajscan.io.table import File


class Format(NamedTuple):
    name: str
    cure: str


def _gpsbabel(name: str, code: str) -> Format:
    return Format(name, f"Convert it with `gpsbabel -t -i {code} -f FILE -o gpx -F out.gpx`.")


def by_gdal(name: str) -> Format:
    return Format(name, "Convert it with `ogr2ogr out.gpkg FILE`, or in QGIS.")


def _spreadsheet(name: str) -> Format:
    return Format(name, "Open it in a spreadsheet program, and save it as xlsx or CSV.")


def _saved_by(name: str, program: str) -> Format:
    return Format(name, f"Load it in {program}, and write it as CSV or Parquet.")


_ANY = "Save its positions as CSV, xlsx, Parquet, GeoJSON, GeoPackage or GPX."
_ODS = _spreadsheet("an OpenDocument spreadsheet")
_BY_BYTES = {
    rb"\xd0\xcf\x11\xe0": _spreadsheet("an old (.xls) or password-protected Office file"),
    rb"7z\xbc\xaf": Format("a 7-Zip archive", "Unpack it, and open what is inside."),
    rb"Rar!\x1a": Format("a RAR archive", "Unpack it, and open what is inside."),
    rb"\x1f\x9d": Format("Unix compress", "Unpack it with `gzip -d FILE`."),
    rb"CDF\x05": Format("NetCDF of the kind CDF-5", "Convert it with `nccopy -k nc4 FILE out.nc`."),
    rb"\x0e\x03\x13\x01": _saved_by("HDF4", "Python"),
    rb"MATLAB \d\.\d MAT-file": _saved_by("a MATLAB file", "MATLAB"),
    rb"RD[XA]\d\n|X\n\0\0\0": _saved_by("R data", "R"),
    rb"\x80[\x02-\x05]": _saved_by("a Python pickle", "Python, if you trust it"),
    rb"\x93NUMPY": _saved_by("a NumPy array", "Python"),
    rb"ORC.*\0": _saved_by("ORC", "pandas"),
    rb"Obj\x01": _saved_by("Avro", "Python"),
    rb".{8}DUCK[\0-\x7f]\0": _saved_by("a DuckDB database", "DuckDB"),
    rb"<stata_dta>": _saved_by("Stata data", "Stata or pandas"),
    rb"\$FL[23]@": _saved_by("SPSS data", "SPSS or pandas"),
    rb"\0{12}\xc2\xea\x81\x60": _saved_by("SAS data", "SAS or pandas"),
    rb"#ROSBAG|\x89MCAP": Format("a ROS bag", "Export the topic with the positions as CSV."),
    rb"\0\0\0.\n\tOSMHeader": by_gdal("OpenStreetMap data"),
    rb"MsRc[df]\0": _gpsbabel("a Garmin MapSource file", "gdb"),
    rb"\xb5\x62[\x01-\x28]": Format("a u-blox UBX log", "Export it as KML from u-center."),
    rb"%PDF-\d": Format("a PDF document", _ANY),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": Format("a picture", _ANY),
    rb"version https://git-lfs": Format("a Git LFS pointer", "Fetch the file with `git lfs pull`."),
}
_BY_LINES = {
    r"\AOziExplorer ": _gpsbabel("an OziExplorer file", "ozi"),
    r"^[^,\n]{0,60},? ?\$(G[A-Z]|BD|II)(GGA|RMC|GLL|GSV|GSA|VTG),": _gpsbabel("NMEA 0183", "nmea"),
    r"^.{0,100}![A-Z]{2}VD[MO],\d,\d,": Format(
        "raw AIS in NMEA sentences", "Decode it to CSV or JSON, as with `gpsdecode < FILE`."
    ),
    r"^H[FO]DTE(DATE:)? ?\d{6}|^B\d{13}[NS]\d{8}[EW][AV]": _gpsbabel("an IGC flight log", "igc"),
    r"^[A-Z]{2}\d{6}, *[\w -]+, *\d+[, ]*\s+\d{8},": Format(
        "HURDAT2",
        "Copy each storm's id onto its rows and add a header, or take the storms from IBTrACS, "
        "which comes as CSV.",
    ),
    r'^\d{4}-\d\d-\d\dT\S+[\t ]+\S+[\t ]+\{.*"(_type|tst)"': Format(
        "an OwnTracks recorder file", "Keep only its JSON, with `cut -f3 FILE > out.jsonl`."
    ),
    r"^\*[TP]\*[,\t;|]": Format(
        "a Tracktable file", "Load it in Tracktable, and write its points as CSV, or as KML."
    ),
}
_BY_ROOT = {
    "fcd-export": Format(
        "SUMO floating car data", "Convert it with SUMO's `tools/xml/xml2csv.py FILE`."
    ),
    "osm": by_gdal("OpenStreetMap data"),
    "FeatureCollection": by_gdal("GML"),
    "TrackMate": Format("a TrackMate session", "Export its table of spots as CSV."),
    "Workbook": _spreadsheet("an Excel 2003 XML spreadsheet"),
    "document": _ODS,
    "html": Format("a web page", "If it came from a download link, download the file itself."),
}
_FIRST_LETTERS = 2000
_NAMED_LIKE = (".parquet", ".gpkg", ".shp", ".xlsx", ".fgb", ".fit", ".nc", ".feather")


def refusal(file: File, kind: Format) -> TrajscanError:
    return TrajscanError(
        f"{file.name} is in a format that trajscan does not read: {kind.name}. {kind.cure}"
    )


def check_document(file: File, members: list[str]) -> None:
    """Refuse a zipped document that is no xlsx workbook."""
    if "content.xml" in members:
        raise refusal(file, _ODS)
    if "xl/workbook.bin" in members:
        raise refusal(file, _spreadsheet("a binary workbook (.xlsb)"))
    if any(name.startswith(("word/", "ppt/")) for name in members):
        raise refusal(file, Format("an Office document", _ANY))


def check_start(file: File, start: bytes, text: str) -> None:
    """Refuse a file that no reader has claimed, unless it may be a table."""
    for magic, kind in _BY_BYTES.items():
        if re.match(magic, start, re.DOTALL):
            raise refusal(file, kind)
    if re.match(r"(?i)<[?!]|<html|<[\w:-]+[^>,;\t]*>\s*(<|$)|<[\w:-]+\s+[\w:]+=", text):
        raise refusal(file, _kind_of_markup(text))
    for pattern, kind in _BY_LINES.items():
        # A table may quote such lines in one of its columns.
        if re.search(pattern, text[:_FIRST_LETTERS], re.MULTILINE) and not _names_positions(text):
            raise refusal(file, kind)
    if len(re.findall(r"[\0-\x08]", text)) > 2 + len(text) // 50:
        raise refusal(file, Format("a binary one that it does not know", _ANY))
    if (ending := suffix(file.name)) in _NAMED_LIKE:
        raise refusal(file, Format(f"it does not start as {ending} files do", _ANY))


def _kind_of_markup(text: str) -> Format:
    root = re.search(r"<(?:[\w-]+:)?([A-Za-z_][\w.-]*)", re.sub(r"(?s)<!--.*?(-->|$)", "", text))
    if re.search(r"(?i)<(!doctype )?html", text):
        return _BY_ROOT["html"]
    if root and root[1] in _BY_ROOT and (root[1] != "document" or "opendocument" in text):
        return _BY_ROOT[root[1]]
    if re.search(r"(?i)Eclipse SUMO|sumo\.dlr\.de", text):
        return _BY_ROOT["fcd-export"]._replace(name="SUMO output")
    return Format(f"XML of the kind <{root[1][:40]}>" if root else "XML", _ANY)


def _names_positions(text: str) -> bool:
    lines = (line for line in text.splitlines()[:20] if "{" not in line)
    return any(position_pairs(re.split(r"[,;\t|]", line)) for line in lines)
