"""Files of any size, as tables that each fit in memory."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from trajscan.io.formats import format_of, read_file
from trajscan.io.formats.partitions import with_partitions
from trajscan.io.loading import data_files, merged
from trajscan.io.options import ReadOptions
from trajscan.io.skipping import readable, with_positions
from trajscan.io.sources.bundles import is_alone
from trajscan.io.table import File, Report, Table

ROWS_AT_ONCE = 4_000_000
BYTES_AT_ONCE = 150_000_000


class Stream:
    def __init__(
        self, paths: list[Path], options: ReadOptions, report: Report, scratch: Path
    ) -> None:
        self.paths, self.options, self.report, self.scratch = paths, options, report, scratch
        self._files = data_files(paths, options, report, scratch)
        self._first: tuple[File, Table] | None = None

    def tables(self) -> Iterator[tuple[float, Table]]:
        """Each with the share of the input that has been read. Small files come together."""
        sizes = {file: file.path.stat().st_size for file in self._files}
        before, total, rows = 0, sum(sizes.values()), 0
        waiting: dict[File, Table] = {}
        for file, parts in readable(self._files, self._parts, self.report):
            size = sizes[file]
            for done, table in parts:
                if len(table.frame):
                    waiting[file], rows = table, rows + len(table.frame)
                elif len(self._files) > 1 and done == 1:
                    self.report.note(f"{file.name} has no rows.")
                if waiting and (done < 1 or rows >= ROWS_AT_ONCE):
                    yield (before + done * size) / total, self._as_one(waiting)
                    waiting, rows = {}, 0
            before += size
        if waiting:
            yield 1.0, self._as_one(waiting)

    def _parts(self, file: File) -> Iterator[tuple[float, Table]]:
        """The share of the file read, and its next table. Only Parquet and CSV come in parts."""
        from trajscan.io.formats import delimited, parquet  # Slow to import.

        name, options, report = format_of(file, self.options), self.options, self.report
        if name == "parquet":
            parts = parquet.read_in_parts(file, options, ROWS_AT_ONCE)
        elif name == "delimited" and file.path.stat().st_size > BYTES_AT_ONCE:
            parts = delimited.read_in_parts(file, options, report, BYTES_AT_ONCE, self.scratch)
        else:
            return iter([(1.0, read_file(file, options, report))])
        # The first part is read now, while an unreadable file can still be left out whole.
        parts = chain(iter(list(islice(parts, 1))), parts)
        return ((done, with_partitions(table, file)) for done, table in parts)

    def _as_one(self, tables: dict[File, Table]) -> Table:
        if is_alone(self._files, self.paths):
            return tables[self._files[0]]
        known = dict([self._first] if self._first else [])
        tables = with_positions(known | tables, self.options, self.report)
        if self._first is None:
            file, table = next(iter(tables.items()))
            self._first = file, replace(table, frame=table.frame.take([]))
        # The first file's columns go with every table, which is checked and spelled by them.
        return merged(dict([self._first]) | tables, self.report, self._files)
