"""Folders and archives become plain files. A name inside an archive is never used as a path."""

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeVar

import pyarrow as pa

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.skipping import readable
from trajscan.io.sources.bundles import SHAPEFILE_PARTS, suffix
from trajscan.io.sources.choosing import STREAM_SUFFIX, data_among, is_hidden
from trajscan.io.table import File, Report

Entry = TypeVar("Entry")

PREPARED_MARK = "trajscan.json"

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda raw: pa.CompressedInputStream(raw, "zstd"),
    rb"\x04\x22\x4d\x18": lambda raw: pa.CompressedInputStream(raw, "lz4"),
}
_ZIP = rb"PK(\x03\x04|\x05\x06)"
_TAR = rb"(?s).{257}ustar(\x0000|  \0)"
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, RuntimeError),
)
_ADDRESS = r"(?i)[a-z][a-z\d+]+:[/\\]|/vsi\w+/"
_BLOCK_BYTES = 1 << 20


class Unpacker:
    def __init__(self, scratch: Path, report: Report, leave_out: Path | None = None) -> None:
        self._scratch, self._report, self._leave_out = scratch, report, leave_out
        self._packed = self._unpacked = self._made = 0

    def files(self, paths: Iterable[Path]) -> list[File]:
        found: dict[Path, File] = {}
        for path in paths:
            if not path.exists():
                raise _not_found(path)
            for file in self._folder(path) if path.is_dir() else self._with_companions(path):
                found.setdefault(file.path.resolve(), file)
        self._packed = sum(file.path.stat().st_size for file in found.values())
        return self._unpack_each(list(found.values()), 0)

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
            children[:] = [child for child in children if not is_hidden(child)]
            paths += [Path(parent, name) for name in names if not is_hidden(name)]
            limits.check(len(paths), limits.FILES, "files", str(folder))
        if self._leave_out:
            paths = [path for path in paths if path.resolve() != self._leave_out.resolve()]
        wanted = data_among([path.as_posix() for path in paths], str(folder), self._report)
        return [File(name, Path(name), is_member=True) for name in wanted]

    def _unpack_each(self, files: list[File], depth: int) -> list[File]:
        unpacked = readable(files, lambda file: self._unpack(file, depth), self._report)
        return [inner for _, inside in unpacked for inner in inside]

    def _unpack(self, file: File, depth: int) -> list[File]:
        with file.path.open("rb") as stream:
            start = stream.read(512)
        opener = next((way for magic, way in _STREAMS.items() if re.match(magic, start)), None)
        is_zip, is_tar = re.match(_ZIP, start), re.match(_TAR, start)
        if not (opener or is_zip or is_tar):
            return [file]
        limits.check(depth + 1, limits.ARCHIVE_DEPTH, "archives inside each other", file.name)
        with _naming_damage(file):
            if opener is None:
                inside = self._zip(file) if is_zip else self._tar(file)
            else:
                with file.path.open("rb") as raw, opener(raw) as stream:
                    name = re.sub(STREAM_SUFFIX, "", file.name)
                    inside = [replace(file, name=name, path=self._copy(stream, file.name))]
        return [file] if inside is None else self._unpack_each(inside, depth + 1)

    def _zip(self, file: File) -> list[File] | None:
        """None for a workbook or the like, which is a zip file that its own reader opens."""
        with zipfile.ZipFile(file.path) as archive:
            entries = archive.infolist()
            limits.check(self._made + len(entries), limits.FILES, "files", file.name)
            size = sum(entry.file_size for entry in entries)
            limits.check_unpacked(self._unpacked + size, self._packed, file.name)
            names = {*archive.namelist()}
            if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= names:
                limits.check(size, limits.DOCUMENT_BYTES, "bytes when unpacked", file.name)
                return None
            by_name = {each.filename: each for each in entries if each.filename[-1:] != "/"}
            members = self._members(file, by_name, archive.open)
        if suffix(file.name) == ".kmz" and len(members) == 1:
            return [replace(file, path=members[0].path)]
        return members

    def _tar(self, file: File) -> list[File]:
        """Links are not followed."""
        with tarfile.open(file.path, "r:") as archive:
            by_name = {}
            for count, entry in enumerate(archive, self._made + 1):
                limits.check(count, limits.FILES, "files", file.name)
                if entry.isfile():
                    by_name[entry.name] = entry
                elif not entry.isdir():
                    self._report.note(f"{file.name} holds links, which were not followed.")
            return self._members(file, by_name, archive.extractfile)

    def _members(
        self, archive: File, entries: dict[str, Entry], open_entry: Callable[[Entry], Any]
    ) -> list[File]:
        by_name = {_inner_name(name): entry for name, entry in entries.items()}
        visible = [name for name in by_name if not any(map(is_hidden, name.split("/")))]
        wanted = data_among(visible, archive.name, self._report)

        def extracted(member: File) -> Path:
            entry = by_name[member.name.removeprefix(f"{archive.name}/")]
            with _naming_damage(member), open_entry(entry) as stream:
                return self._copy(stream, archive.name)

        members = [File(f"{archive.name}/{name}", archive.path, is_member=True) for name in wanted]
        return [
            replace(each, path=path) for each, path in readable(members, extracted, self._report)
        ]

    def _copy(self, stream: IO[bytes] | io.BufferedIOBase, owner: str) -> Path:
        self._made += 1
        path = self._scratch / f"unpacked-{self._made}"
        with path.open("wb") as target:
            while block := stream.read(_BLOCK_BYTES):
                self._unpacked += len(block)
                limits.check_unpacked(self._unpacked, self._packed, owner)
                target.write(block)
        return path


def _not_found(path: Path) -> TrajscanError:
    if re.match(_ADDRESS, path.as_posix()):
        address = path.as_posix().replace(":/", "://", 1)  # A Path keeps only one slash.
        return TrajscanError(
            f"{address} is an address, and addresses are not read. Download the file, and open "
            "the copy."
        )
    return TrajscanError(f"{path} does not exist.")


@contextmanager
def _naming_damage(file: File) -> Iterator[None]:
    try:
        yield
    except TrajscanError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise  # A full disk is no fault of the file's, and no reason to leave it out.
        raise TrajscanError(f"{file.name} {_cause(error)}.") from error


def _cause(error: Exception) -> str:
    if "password" in str(error):
        return "has a password. Unpack it, and open what is inside"
    if isinstance(error, NotImplementedError) or "too much memory" in str(error):
        return f"is packed in a way that trajscan does not read ({error}). Unpack it first"
    return f"is damaged or cut short ({error}). Unpack it, or get it again"


def _inner_name(name: str) -> str:
    name = name.encode(errors="replace").decode()  # A tar's names may be in any encoding.
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


def _raise(error: OSError) -> None:
    raise error
