"""`prepare`: files of any size become a prepared folder."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from trajscan._core.threads import Progress, Workers
from trajscan.data.storage import enclosing
from trajscan.data.trajectories import Source
from trajscan.errors import TrajscanError, warn_of
from trajscan.io.assembly import origins
from trajscan.io.building import Builder, with_report
from trajscan.io.columns.roles import Columns, check_columns
from trajscan.io.guessing import choose_columns
from trajscan.io.joining import join
from trajscan.io.loading import paths_of
from trajscan.io.options import FilePath, ReadKeywords, ReadOptions, spells_out_keywords
from trajscan.io.streaming import Stream
from trajscan.io.table import Report
from trajscan.prepared.opening import is_prepared
from trajscan.prepared.shuffling import Shuffle
from trajscan.prepared.writing import Writer, replacing

_READING_SHARE_OF_PROGRESS = 0.4
_NUMBER = re.compile(r"\d[\d,]*")


@spells_out_keywords
def prepare(
    source: FilePath | Sequence[FilePath],
    out: FilePath,
    *,
    progress: Progress | None = None,
    **reading: Unpack[ReadKeywords],
) -> None:
    """Convert files of any size into a folder that `open_prepared` can scan from disk.

    Parameters
    ----------
    source : path or list of paths
        Files or folders, as for `read`. Their rows may be in any order.
    out : path
        The folder to write. It must be new, empty, or a prepared folder, which is replaced only
        once the new one is complete.
    progress : callable, optional
        Called as ``progress(share_done, stage)``.
    **reading
        The keywords of `read`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import trajscan
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file, out = pathlib.Path(scratch.name, "trips.csv"), pathlib.Path(scratch.name, "out")
    >>> _ = file.write_text("trip,x,y\\na,1,1\\nb,1,2\\na,4,5\\nb,1,4")
    >>> trajscan.prepare(file, out, crs="planar")
    >>> trajscan.read(out).lengths.tolist()
    [5.0, 2.0]
    >>> scratch.cleanup()
    """
    options, report, paths = ReadOptions.of(reading), Report(), paths_of(source)
    for path in paths:
        if is_prepared(path):
            raise TrajscanError(f"{path} is prepared already. Give the files that it came from.")
        if Path(os.path.realpath(out)).is_relative_to(path.resolve()):
            raise TrajscanError(f"{out} is among the input, {path}. Choose a folder outside it.")
        if path.resolve().is_relative_to(os.path.realpath(out)):
            raise TrajscanError(f"Writing {out} would replace the input {path}. Choose another.")
    workers = Workers(progress=progress)
    with replacing(Path(out)) as folder:
        workers.span = 0.0, _READING_SHARE_OF_PROGRESS
        shuffle, columns = _shuffled(Stream(paths, options, report, folder.parent), workers)
        workers.span = _READING_SHARE_OF_PROGRESS, 1.0
        writer = Writer(folder)
        plane, found = _write_partitions(shuffle, columns, options, report, writer, workers)
        workers.report(0.95, "Writing the index")
        writer.finish(
            plane, found, lambda tracks: with_report(join(tracks, options, report), report)
        )
    workers.report(1.0, "Done")
    warn_of(report.notes)


def _shuffled(stream: Stream, workers: Workers) -> tuple[Shuffle, Columns]:
    shuffle = None
    for done, table in stream.tables():
        if shuffle is None:
            columns = choose_columns(table, stream.options, stream.report)
            shuffle = Shuffle(stream.scratch, columns, expected_rows=int(len(table.frame) / done))
        check_columns(table, columns)
        shuffle.add(table)
        workers.report(done, f"Sorting rows by id: {_tenths(done)}")
    if shuffle is None:
        raise TrajscanError(f"{stream.paths[0]} has no rows.")
    return shuffle, columns


def _write_partitions(
    shuffle: Shuffle,
    columns: Columns,
    options: ReadOptions,
    report: Report,
    writer: Writer,
    workers: Workers,
) -> tuple[str | None, Source]:
    """Build and write each partition. Returns the first one's plane, and the pooled source."""
    sources: list[Source] = []
    plane, notes = None, []
    for done, table, first_rows in shuffle.partitions():
        workers.report(0.95 * done, f"Writing partitions: {_tenths(done)}")
        own = Report(dropped=report.dropped)
        tracks = Builder(
            table, columns, replace(options, plane=plane or options.plane), own
        ).build()
        plane = plane or tracks.plane
        sources.append(tracks.source)
        _check_alike(sources[0], tracks.source)
        notes += own.notes
        owners = origins(tracks.ids) if options.splits else tracks.ids
        writer.add(tracks, first_rows.reindex(owners).to_numpy())
    report.notes += _pooled(notes)
    bounds = enclosing([each.bounds for each in sources])
    return plane, replace(sources[0], bounds=bounds)


def _check_alike(first: Source, other: Source) -> None:
    """Each partition guesses for itself, so a doubtful guess can fall both ways."""
    if first.crs != other.crs:
        raise TrajscanError(f"Some rows seem to be {first.crs}, and some {other.crs}. Give `crs=`.")
    if (first.columns, first.timezone) != (other.columns, other.timezone):
        raise TrajscanError(
            "The times are missing or written otherwise in some rows. Give `time=` and "
            "`time_format=`, or `time='none'`."
        )


def _pooled(notes: list[str]) -> list[str]:
    """Notes that start with a count and differ only in their counts become one, with the sums."""
    kinds: dict[str, list[str]] = {}
    for note in notes:
        kinds.setdefault(_NUMBER.sub("#", note), []).append(note)
    pooled = []
    for same in kinds.values():
        note = same[0]
        for pattern in (r"(?<=\d of )[\d,]+(?= trajectories)", r"^[\d,]+(?= )"):
            counts = [match[0] for each in same if (match := re.search(pattern, each))]
            note = re.sub(pattern, f"{sum(int(each.replace(',', '')) for each in counts):,}", note)
        pooled.append(note)
    return pooled


def _tenths(share: float) -> str:
    return f"{int(10 * share) * 10}%"
