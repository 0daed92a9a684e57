"""Folders and archives become plain files. A name inside an archive is never used as a path."""

import bz2
import gzip
import io
import lzma
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from trajscan.errors import TrajscanError, listed
from trajscan.io import limits
from trajscan.io.table import File, Report

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
PREPARED_MARK = "trajscan.json"

_DATA = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".geoparquet", ".pq", ".gpkg", ".shp"),
    *(".geojson", ".geojsonl", ".ndjson", ".jsonl", ".gpx", ".kml", ".plt"),
)
_PERHAPS_DATA = (".txt", ".dat", ".json")
_PACKED = (".zip", ".kmz", ".gz", ".bz2", ".xz")
_INDEXES = (".sbn", ".sbx", ".qix", ".qmd")
_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)
_NOTES = re.compile(r"(?i)(^|/)(readme|licen[sc]e)[.\w]*$")
_BLOCK_BYTES = 1 << 20


def suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


class Unpacker:
    def __init__(self, scratch: Path, report: Report, leave_out: Path | None = None) -> None:
        self._scratch, self._report, self._leave_out = scratch, report, leave_out
        self._packed = self._unpacked = self._made = 0

    def files(self, paths: Iterable[Path]) -> list[File]:
        found: dict[Path, File] = {}
        for path in paths:
            if not path.exists():
                raise TrajscanError(f"{path} does not exist.")
            for file in self._folder(path) if path.is_dir() else self._with_companions(path):
                found.setdefault(file.path.resolve(), file)
        self._packed = sum(file.path.stat().st_size for file in found.values())
        return [inner for file in found.values() for inner in self._unpack(file, 0)]

    def _with_companions(self, path: Path) -> list[File]:
        if not path.is_file():  # A pipe can be read only once.
            copy = self._scratch / f"pipe-{len(list(self._scratch.iterdir()))}"
            with path.open("rb") as pipe, copy.open("wb") as target:
                shutil.copyfileobj(pipe, target)
            return [File(path.as_posix(), copy)]
        paths = [path]
        if suffix(path.name) == ".shp":
            beside = (other for other in path.parent.iterdir() if other.stem == path.stem)
            paths += [other for other in beside if suffix(other.name) in SHAPEFILE_PARTS]
        return [File(each.as_posix(), each) for each in paths]

    def _folder(self, folder: Path) -> list[File]:
        paths: list[Path] = []
        for parent, children, names in os.walk(folder, onerror=_raise):
            if PREPARED_MARK in names:
                raise TrajscanError(
                    f"{parent} is a prepared folder. Give it alone on the command line, or to "
                    "trajscan.open_prepared."
                )
            children[:] = [child for child in children if not _is_hidden(child)]
            paths += [Path(parent, name) for name in names if not _is_hidden(name)]
            limits.check(len(paths), limits.FILES, "files", str(folder))
        if self._leave_out:
            paths = [path for path in paths if path.resolve() != self._leave_out.resolve()]
        wanted = self._data_among([path.as_posix() for path in paths], str(folder))
        return [File(name, Path(name)) for name in wanted]

    def _data_among(self, names: list[str], owner: str) -> list[str]:
        """Beside files that are surely data, a text file is more likely a note about them."""
        kinds = {suffix(name) for name in names}
        sure = kinds & {*_DATA, *_PACKED}
        chosen = sure or kinds & {*_PERHAPS_DATA} or kinds & {""}
        if not chosen:
            raise TrajscanError(
                f"{owner} holds no file that trajscan reads, such as CSV, Parquet, GeoJSON or GPX."
            )
        companions = {*SHAPEFILE_PARTS} if ".shp" in kinds else set()
        wanted = {name for name in names if suffix(name) in chosen | companions}
        wanted -= {name for name in wanted if _NOTES.search(name)}
        skipped = [name for name in names if name not in wanted and suffix(name) not in _INDEXES]
        if skipped and suffix(owner) != ".kmz":  # A KMZ's other files are its icons.
            short = sorted({PurePosixPath(name).name for name in skipped})
            self._report.note(f"Files in {owner} that were not read: {listed(short)}.")
        return sorted(wanted, key=_natural_order)

    def _unpack(self, file: File, depth: int) -> list[File]:
        with file.path.open("rb") as stream:
            start = stream.read(10)
        opener = next((way for magic, way in _STREAMS.items() if re.match(magic, start)), None)
        if opener is None and not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return [file]
        limits.check(depth + 1, limits.ARCHIVE_DEPTH, "archives inside each other", file.name)
        try:
            if opener is None:
                inside = self._zip(file)
            else:
                with opener(file.path) as stream:
                    name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", file.name)
                    inside = [File(name, self._copy(stream, file.name))]
        except TrajscanError:
            raise
        except (*_DAMAGE, RuntimeError) as error:
            locked = "password" in str(error)
            cause = "has a password" if locked else f"is damaged or cut short ({error})"
            raise TrajscanError(f"{file.name} {cause}. Unpack it, or get it again.") from error
        if inside is None:
            return [file]
        return [inner for member in inside for inner in self._unpack(member, depth + 1)]

    def _zip(self, file: File) -> list[File] | None:
        """None for a workbook, which is a zip file that its own reader opens."""
        with zipfile.ZipFile(file.path) as archive:
            entries = archive.infolist()
            limits.check(self._made + len(entries), limits.FILES, "files", file.name)
            size = sum(entry.file_size for entry in entries)
            limits.check_unpacked(self._unpacked + size, self._packed, file.name)
            if "[Content_Types].xml" in archive.namelist():
                limits.check(size, limits.DOCUMENT_BYTES, "bytes when unpacked", file.name)
                return None
            by_name = {
                name: entry
                for entry in entries
                if not entry.is_dir()
                and not any(map(_is_hidden, (name := _inner_name(entry.filename)).split("/")))
            }
            members = []
            for name in self._data_among(list(by_name), file.name):
                with archive.open(by_name[name]) as stream:
                    members.append(File(f"{file.name}/{name}", self._copy(stream, file.name)))
        if suffix(file.name) == ".kmz" and len(members) == 1:
            return [File(file.name, members[0].path)]
        return members

    def _copy(self, stream: IO[bytes] | io.BufferedIOBase, owner: str) -> Path:
        self._made += 1
        path = self._scratch / f"unpacked-{self._made}"
        with path.open("wb") as target:
            while block := stream.read(_BLOCK_BYTES):
                self._unpacked += len(block)
                limits.check_unpacked(self._unpacked, self._packed, owner)
                target.write(block)
        return path


def _inner_name(name: str) -> str:
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _natural_order(name: str) -> list[str]:
    """2.csv comes before 10.csv."""
    return [piece.zfill(30) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]


def _raise(error: OSError) -> None:
    raise error
