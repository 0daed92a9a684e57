"""Which files of a folder or an archive are data, going by their names."""

import posixpath
import re

from trajscan.errors import TrajscanError, listed
from trajscan.io.sources import bundles
from trajscan.io.sources.bundles import SHAPEFILE_PARTS, suffix
from trajscan.io.table import Report

STREAM_SUFFIX = r"(?i)\.(gz|bz2|xz|zstd?|lz4)$"

_DATA = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".geoparquet", ".pq", ".gpkg", ".shp", ".fgb"),
    *(".geojson", ".geojsonl", ".ndjson", ".jsonl", ".gpx", ".kml", ".plt", ".tcx", ".fit"),
    *(".feather", ".arrow", ".arrows", ".ipc", ".nc", ".nc4", ".cdf"),
    *(".zip", ".kmz", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".zst", ".zstd", ".lz4"),
)
_PERHAPS_DATA = (".txt", ".dat", ".json")
# These are opened only when there is nothing else, so that the error can name their format.
_OTHER_FORMATS = (".nmea", ".nma", ".log", ".igc", ".rec", ".traj", ".xml", ".gml", ".ods", ".xls")
_INDEXES = re.compile(r"(?i)\.(sbn|sbx|qix|qmd)$|(^|/)_(SUCCESS|(common_)?metadata)$")
_NOTES = re.compile(r"(?i)(^|/)(readme|licen[sc]e)[.\w]*$")


def is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def data_among(names: list[str], owner: str, report: Report) -> list[str]:
    """The files to read, in order. The others are noted."""
    names = [name for name in names if not _INDEXES.search(name)]
    feeds = bundles.feed_folders(names)
    in_feeds = {name for name in names if posixpath.dirname(name) in feeds}
    wanted = set(filter(bundles.is_feed_table, in_feeds)) or bundles.tracks_of_export(names)
    if feeds or not wanted:
        wanted |= _by_suffix([name for name in names if name not in in_feeds])
    if not wanted:
        raise TrajscanError(
            f"{owner} holds no file that trajscan reads, such as CSV, Parquet, GeoJSON or GPX."
        )
    known = wanted | {name for name in in_feeds if suffix(name) == ".txt"}
    skipped = {posixpath.basename(name) for name in names if name not in known}
    if skipped and suffix(owner) != ".kmz":  # A KMZ's other files are its icons.
        report.note(f"Files in {owner} that were not read: {listed(sorted(skipped))}.")
    if any("_delta_log" in name.split("/") for name in names):
        report.note(
            f"{owner} is a Delta Lake table. All its Parquet files were read, also those of rows "
            "that were since changed or deleted. To leave those out, export it as Parquet."
        )
    return sorted(wanted, key=_natural_order)


def _by_suffix(names: list[str]) -> set[str]:
    """Beside files that are surely data, a text file is more likely a note about them."""
    names = [name for name in names if not _NOTES.search(name)]
    kinds = set(map(_kind, names))
    tiers = (kinds & {*tier} for tier in (_DATA, _PERHAPS_DATA, ("",), _OTHER_FORMATS))
    chosen: set[str] = next(filter(None, tiers), set())
    companions = {*SHAPEFILE_PARTS} if ".shp" in kinds else set()
    return {name for name in names if _kind(name) in chosen | companions}


def _kind(name: str) -> str:
    """A file of another format is no more likely to be read for being compressed."""
    inner = suffix(re.sub(STREAM_SUFFIX, "", name))
    return inner if inner in _OTHER_FORMATS and inner not in (".log", ".xml") else suffix(name)


def _natural_order(name: str) -> list[str]:
    """2.csv comes before 10.csv."""
    return [piece.zfill(30) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]
