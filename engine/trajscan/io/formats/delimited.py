"""CSV, TSV and their kin. Every cell is read as text, so that nothing is lost to a wrong type."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from trajscan._core.threads import start_workers
from trajscan.errors import TrajscanError
from trajscan.io.formats import grid
from trajscan.io.options import ReadOptions
from trajscan.io.sources import decoding
from trajscan.io.table import File, Report, Table

_DELIMITERS = "\t;|,"  # The comma loses a tie, since it may be a decimal mark.
_HEAD_LETTERS = 1 << 18
_SLAB_BYTES = 1_000_000
_LONGEST_CELL = 1 << 28
_MOST_RAGGED_SHARE = 0.01
_MOST_LINES_IN_A_CELL = 100_000


class _Head(NamedTuple):
    delimiter: str
    layout: grid.Layout
    lines: int
    offset: int
    """The lines and the bytes before the data."""
    is_regular: bool


def read(file: File, options: ReadOptions, report: Report) -> Table:
    with _as_utf8(file, options, report) as text:
        return _read_body(text, _read_head(text, report), report)


def read_in_parts(
    file: File, options: ReadOptions, report: Report, size: int, scratch: Path
) -> Iterator[tuple[float, Table]]:
    """The share read, and a table of the next `size` bytes or so."""
    with _as_utf8(file, options, report, scratch) as text, text.path.open("rb") as stream:
        head, total = _read_head(text, report), text.path.stat().st_size
        stream.seek(head.offset)
        while (start := stream.tell()) < total:
            part = File(f"{file.name} (from byte {start:,} on)", scratch / "part")
            part.path.write_bytes(_whole_rows(stream, size))
            yield stream.tell() / total, _read_body(part, head._replace(lines=0, offset=0), report)


def _whole_rows(stream: IO[bytes], size: int) -> bytes:
    """A line break between quotes ends no row."""
    lines = [stream.read(size), stream.readline()]
    quotes = sum(line.count(b'"') for line in lines)
    while quotes % 2 and len(lines) < _MOST_LINES_IN_A_CELL and (line := stream.readline()):
        lines.append(line)
        quotes += line.count(b'"')
    return b"".join(lines)


@contextmanager
def _as_utf8(
    file: File, options: ReadOptions, report: Report, scratch: Path | None = None
) -> Iterator[File]:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    try:
        if _is_utf8(file, options):
            yield file
            return
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            copy = Path(folder, "utf8")
            with copy.open("w", encoding="utf-8", newline="") as target:
                target.writelines(decoding.text_blocks(file, options.encoding, report))
            yield File(file.name, copy)
    except csv.Error as error:
        raise TrajscanError(f"{file.name} is not valid CSV ({error}). Export it again.") from error


def _is_utf8(file: File, options: ReadOptions) -> bool:
    if decoding.encoding_of(next(decoding.blocks(file)), options.encoding) is not None:
        return False
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in decoding.blocks(file):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _read_head(file: File, report: Report) -> _Head:
    with file.path.open(encoding="utf-8-sig", newline="") as stream:
        start = stream.read(_HEAD_LETTERS) + stream.readline()
    lines = list(islice(io.StringIO(start, newline=""), grid.HEAD_ROWS))
    delimiter = _delimiter(lines)
    reader = _rows(lines, delimiter)
    head, line_ends = [], [0]
    for row in reader:
        head.append([] if row and row[0].lower().startswith("sep=") else row)
        line_ends.append(reader.line_num)
    layout = grid.find_layout(list(head), file, report)
    skipped = line_ends[layout.first_row]
    with file.path.open(encoding="utf-8", newline="") as text:
        offset = sum(len(line.encode()) for line in islice(text, skipped))
    is_regular = delimiter != " " and f'{delimiter} "' not in start
    return _Head(delimiter, layout, skipped, offset, is_regular)


def _read_body(file: File, head: _Head, report: Report) -> Table:
    (delimiter, layout, skipped, offset, is_regular), width = head, len(head.layout.names)
    quoted = any(b'"' in block for block in decoding.blocks(file, offset))
    columns = _read_quickly(file, delimiter, offset, width, quoted) if is_regular else None
    if columns is None:
        columns = grid.collect(_even_rows(file, delimiter, skipped, width, report), width, file)
    if quoted:
        _check_quotes(columns, delimiter, file)
    return grid.table_of(columns, layout, report)


def _rows(lines: Any, delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(lines: list[str]) -> str:
    if lines and (declared := re.match(r'(?i)"?sep=([^"\r\n])', lines[0])):
        return declared[1]

    def regular_rows(delimiter: str) -> int:
        return grid.usual_width(_rows(lines, delimiter))[1]

    best = max(_DELIMITERS, key=regular_rows)
    if regular_rows(best) or 2 * regular_rows(" ") <= len(lines):
        return best
    return " "


def _read_quickly(
    file: File, delimiter: str, offset: int, width: int, quoted: bool
) -> list[Any] | None:
    """None if Arrow finds the file irregular."""
    names = [str(place) for place in range(width)]

    def parse(stream: Any) -> Any:
        return pyarrow.csv.read_csv(
            stream,
            pyarrow.csv.ReadOptions(column_names=names, use_threads=quoted),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )

    def parse_slab(ends: tuple[int, int]) -> Any:
        with file.path.open("rb") as stream:
            stream.seek(ends[0])
            return parse(pa.BufferReader(stream.read(ends[1] - ends[0])))

    try:
        if quoted:  # A line break may lie inside a value, so only Arrow can cut the file up.
            with pa.OSFile(bytes(file.path)) as stream:
                stream.seek(offset)
                return list(parse(stream).columns)
        # Left to itself, Arrow reads far ahead, and holds the file in memory beside the table.
        with start_workers(None) as workers:
            slabs = workers.map(parse_slab, list(pairwise(_cuts(file, offset))))
        return list(pa.concat_tables(slabs).columns)
    except (pa.ArrowInvalid, ValueError):
        return None


def _cuts(file: File, offset: int) -> list[int]:
    """Where slabs of whole lines start and end."""
    cuts, size = [offset], file.path.stat().st_size
    with file.path.open("rb") as stream:
        while cuts[-1] < size:
            cuts.append(min(stream.seek(cuts[-1] + _SLAB_BYTES) + len(stream.readline()), size))
    return cuts


def _even_rows(
    file: File, delimiter: str, skipped: int, width: int, report: Report
) -> Iterator[grid.Row]:
    """A row with cells too many or too few is not guessed at: its values may have shifted."""
    good, ragged, example = 0, 0, ""
    with file.path.open(encoding="utf-8-sig", newline="") as stream:
        reader = _rows(islice(stream, skipped, None), delimiter)
        line = 0
        for row in reader:
            first_line, line = line + 1, reader.line_num
            if len(row) >= width and grid.is_blank(row[width:]):
                good += 1
                yield row[:width]
            elif row and row[0].startswith(("#", "```")):
                report.drop("not a row of data", 1)
            elif not grid.is_blank(row):
                if line > first_line:
                    raise _open_quote(file, f"on line {skipped + first_line}")
                ragged += 1
                example = example or f"line {skipped + line} has {len(row)} cells, not {width}"
    if ragged > max(1, _MOST_RAGGED_SHARE * good) or (ragged and not good):
        raise TrajscanError(
            f"In {file.name}, {example}, and {ragged:,} rows in all do not fit. Give every row "
            f"the same cells, and put quotes around values that hold {delimiter!r}."
        )
    if ragged:
        report.drop("wrong number of cells", ragged)
        report.note(f"In {file.name}, {example}. Such rows were dropped.")


def _check_quotes(columns: list[Any], delimiter: str, file: File) -> None:
    """A quote that is never closed swallows the rows after it."""
    mark = f"\\x{{{ord(delimiter):x}}}"
    whole_row = rf"[\r\n]([^\r\n{mark}]*{mark}){{{min(len(columns) - 1, 100)}}}"
    for column in columns if len(columns) > 2 else ():
        buffers = (chunk.buffers()[2] for chunk in column.chunks)
        if any(b"\n" in (data := bytes(buffer or b"")) or b"\r" in data for buffer in buffers):
            swallowed = column.filter(pc.match_substring_regex(column, whole_row))
            if len(swallowed):
                raise _open_quote(file, f"before {swallowed[0].as_py()[:30]!r}")


def _open_quote(file: File, where: str) -> TrajscanError:
    return TrajscanError(f"In {file.name}, a quote {where} is not closed. Close it or remove it.")
