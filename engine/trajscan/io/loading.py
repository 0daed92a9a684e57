"""Whatever `read` was given becomes one table."""

import os
import posixpath
import tempfile
from collections.abc import Iterable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.text import as_text
from trajscan.data import projection
from trajscan.errors import TrajscanError, listed
from trajscan.io import limits
from trajscan.io.formats import frames, read_file
from trajscan.io.options import ReadOptions
from trajscan.io.skipping import readable, with_positions
from trajscan.io.sources.bundles import bundled, is_alone
from trajscan.io.sources.unpacking import Unpacker
from trajscan.io.table import PART, RAW, TRACK, File, Report, Table, free_name, raw_column


def load(source: Any, options: ReadOptions, report: Report) -> Table:
    if isinstance(source, pd.DataFrame):
        table, name = frames.read(source), "The table"
    elif frames.is_movingpandas(source):
        table, name = frames.read_movingpandas(source), "The collection"
    else:
        paths = paths_of(source)
        try:
            table = _load_files(paths, options, report)
        except OSError as error:
            culprit = error.filename or paths[0]
            raise TrajscanError(f"Cannot read {culprit}: {error.strerror or error}.") from error
        name = str(paths[0])
    if len(table.frame) == 0:
        raise TrajscanError(f"{name} has no rows.")
    limits.check(len(table.frame), limits.POINTS, "rows", name)
    return table


def paths_of(source: Any) -> list[Path]:
    files = [source] if isinstance(source, str | os.PathLike) else source
    are_paths = isinstance(files, Sequence) and all(isinstance(f, str | os.PathLike) for f in files)
    if not (are_paths and files):
        raise TrajscanError(
            "trajscan.read takes a path, a list of paths, a DataFrame or a MovingPandas collection."
        )
    return [Path(file) for file in files]


def data_files(
    paths: list[Path], options: ReadOptions, report: Report, scratch: Path
) -> list[File]:
    """The files to read, unpacked into `scratch`."""
    labels = Path(options.join) if isinstance(options.join, str | os.PathLike) else None
    files = bundled(Unpacker(scratch, report, leave_out=labels).files(paths))
    blank = {file for file in files if file.path.stat().st_size == 0}
    if 0 < len(blank) < len(files):
        report.note(f"Empty files: {listed([file.name for file in files if file in blank])}.")
    return [file for file in files if file not in blank] or files


def _load_files(paths: list[Path], options: ReadOptions, report: Report) -> Table:
    with tempfile.TemporaryDirectory(prefix="trajscan-") as scratch:
        files = data_files(paths, options, report, Path(scratch))
        tables, rows = {}, 0
        for file, table in readable(files, lambda file: read_file(file, options, report), report):
            tables[file] = table
            limits.check(rows := rows + len(table.frame), limits.POINTS, "rows", file.name)
    if is_alone(files, paths):
        return tables[files[0]]
    for file in [file for file, table in tables.items() if table.frame.empty]:
        if len(tables) > 1:
            report.note(f"{file.name} has no rows.")
            del tables[file]
    return merged(with_positions(tables, options, report), report, files)


def merged(tables: dict[File, Table], report: Report, among: list[File]) -> Table:
    """One table, with each row's file and folder as columns. `among` is all the files."""
    first_file, first = next(iter(tables.items()))
    spellings: dict[str, str] = {}
    for file, table in tables.items():
        if _layout(table) != _layout(first):
            raise TrajscanError(
                f"{file.name} and {first_file.name} are laid out too differently to be read "
                "together. Convert one, leave it out, or if it holds labels give it with `join=`."
            )
        if not _same_crs(table.crs, first.crs):
            raise TrajscanError(f"{file.name} and {first_file.name} differ in CRS. Reproject one.")
        _respell(table, spellings, first.geometry)
    by_file = {file.name: table.names for file, table in tables.items()}
    partial = [n for n in spellings.values() if any(n not in each for each in by_file.values())]
    if partial and TRACK not in first.frame:
        report.note(f"Only some of the files have the columns: {', '.join(partial[:10])}.")
    frame = pd.concat(alike([table.frame for table in tables.values()]), ignore_index=True)
    owners = np.repeat(np.arange(len(tables)), [len(table.frame) for table in tables.values()])
    paths, folders = _relative_names(tables, among)

    def by_row(values: list[str]) -> "pd.Series[Any]":
        return pd.Series(pd.Categorical(values).take(owners))

    if PART in frame:
        frame[PART] = frame[PART].fillna(0).astype(np.int64) * len(tables) + owners
    if TRACK in frame:
        alone = np.array([table.frame[TRACK].nunique() == 1 for table in tables.values()])[owners]
        own = as_text(by_row(paths))
        frame[TRACK] = own.where(alone, own + "/" + as_text(frame[TRACK]))
    frame[free_name("file", frame.columns)] = by_row([posixpath.basename(path) for path in paths])
    frame[free_name("folder", frame.columns)] = by_row(folders)
    added = list(frame.columns[-2:])
    share_names = len({posixpath.basename(file.name) for file in among}) < len(among)
    return Table(
        frame,
        first.geometry,
        time=next(filter(None, (table.time for table in tables.values())), None),
        crs=first.crs,
        has_spherical_edges=first.has_spherical_edges,
        has_header=first.has_header,
        layers=first.layers,
        names_by_file={name: [*names, *added] for name, names in by_file.items()},
        files=by_row(paths),
        namesakes=(added[0], added[1]) if share_names else None,
    )


def _layout(table: Table) -> tuple[bool, bool]:
    return table.geometry is None, TRACK in table.frame


def _same_crs(one: Any, other: Any) -> bool:
    if one is None or other is None or one == other:
        return bool(one == other)
    a, b = projection.parse_crs(one, "crs"), projection.parse_crs(other, "crs")
    return bool(a and b and a.equals(b, ignore_axis_order=True))


def _respell(table: Table, spellings: dict[str, str], geometry: str | None) -> None:
    """Names that differ only in case are one column, spelled as in the first file that has it."""
    renamed = {
        name: spelled
        for name in table.names
        if (spelled := spellings.setdefault(name.casefold(), name)) not in table.frame
    }
    if table.geometry and geometry and geometry not in table.frame:
        renamed[table.geometry] = geometry
    if renamed:
        table.frame = table.frame.rename(columns=renamed)


def alike(parts: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """A column that is still raw text in one table is made raw text in all, so that they join."""
    raw = {name for part in parts for name, kind in part.dtypes.items() if kind == RAW}
    for part in parts:
        for name in [name for name, kind in part.dtypes.items() if name in raw and kind != RAW]:
            text = as_text(part[name])
            part[name] = raw_column(text.mask(text == "").array)
    return parts


def _relative_names(files: Iterable[File], among: list[File]) -> tuple[list[str], list[str]]:
    """Each file's path and its folder, below the folder that all of `among` share."""
    pieces = [file.name.split("/") for file in files]
    levels = zip(*(file.name.split("/")[:-1] for file in among), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
    top = pieces[0][shared - 1] if shared else "."
    paths = ["/".join(piece[shared:]) for piece in pieces]
    return paths, ["/".join(piece[shared:-1]) or top for piece in pieces]
