"""Rows of cells, from text or a sheet, become a table: where it starts, and which rows are data."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trajscan._core.text import MISSING_WORDS
from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.names import position_pairs
from trajscan.io.table import File, Report, Table, column_names, raw_column

Row = Sequence[str]

HEAD_ROWS = 200

_VALUE = re.compile(
    r"(?i)[-+−(\[ ]*[nsew]? ?\.?\d[-+\d.,:/ °'\"etznsw()\[\]]*$"
    r"|(multi)?(point|linestring) ?[zm ]*\("
)
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|average|mean)( ?:)?")
_BATCH_ROWS = 50_000
_MOST_HEADER_ROWS = 8


class Layout(NamedTuple):
    names: list[str]
    first_row: int
    """Where the data starts, below any titles and the header."""
    has_header: bool


def is_blank(row: Row) -> bool:
    return not "".join(row).strip()


def usual_width(rows: Iterable[Row]) -> tuple[int, int]:
    """The commonest number of cells, and how many rows have it."""
    widths = Counter(len(row) for row in rows if len(row) > 1 and not is_blank(row))
    return widths.most_common(1)[0] if widths else (1, 0)


def find_layout(head: list[Row], file: File, report: Report) -> Layout:
    """Skip titles and notes, and tell a header from a first row of data."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    if not any(filled):
        raise TrajscanError(f"{file.name} is empty. Export it again.")
    limits.check(max(map(len, head)), limits.COLUMNS, "columns", file.name)
    usual = sorted(counts := [count for count in filled if count])[len(counts) // 2]
    full = [place for place, count in enumerate(filled) if 2 * count > usual]
    full = [place for place in full if not head[place][0].startswith(("#", "```"))] or full
    named = (place for place, row in enumerate(head) if _names_positions(row))
    start = next(named, -1)
    if start < 0 and not _is_header(head[start := full[0]], head[start + 1 :]):
        # Without a header, a row that is mostly empty may well be data.
        width = len(head[start])
        while start and len(head[start - 1]) == width and _VALUE.match(head[start - 1][0]):
            start -= 1
        report.drop("not a row of data", sum(map(bool, filled[:start])))
        return Layout([f"column{place + 1}" for place in range(width)], start, False)
    cells = [re.sub(r"^#\s+", "", cell) for cell in head[start]]
    width = usual_width(head[start + 1 :])[0]
    while len(cells) > width > 1 and not cells[-1].strip():
        cells.pop()
    return Layout(column_names(_with_upper_rows(cells, head[:start]), file.name), start + 1, True)


def _with_upper_rows(cells: list[str], above: list[Row]) -> list[str]:
    """The rows above a header may name its blank cells, and tell its repeated names apart."""
    levels: list[list[str]] = []
    for row in reversed(above[-_MOST_HEADER_ROWS:]):
        level = [cell.strip() for cell in row[: len(cells)]]
        if len(level) < len(cells) or sum(map(bool, level)) < 2 or level[0].startswith("#"):
            break
        levels.append(level)
    cells = [cell.strip() for cell in cells]
    if levels and cells[0] == "coords":  # DeepLabCut puts the rows' titles above the frames.
        cells[0] = "frame"
    for level in levels:
        cells = [cell or upper for cell, upper in zip(cells, level, strict=True)]
    counts = Counter(cells)
    repeated = [place for place, cell in enumerate(cells) if cell and counts[cell] > 1]
    for level in levels:
        # A merged cell holds its text in the first of its columns.
        spans = pd.Series([cell or None for cell in level]).ffill().fillna("").tolist()
        if len({spans[place] for place in repeated}) > 1:
            for place in repeated:
                cells[place] = f"{spans[place]}_{cells[place]}".lstrip("_")
    return cells


def _names_positions(row: Row) -> bool:
    return not any(map(_VALUE.match, row)) and bool(position_pairs(row))


def _is_header(row: Row, below: list[Row]) -> bool:
    if not any(map(_VALUE.match, row)):
        return True
    for place, cell in enumerate(row):
        under = [other[place] for other in below if place < len(other) and other[place].strip()]
        is_word = cell.strip().lower() not in MISSING_WORDS and not re.search(r"\d", cell)
        if is_word and under and all(map(_VALUE.match, under)):
            return True
    return False


def collect(rows: Iterable[Row], width: int, file: File) -> list[Any]:
    """Rows of equal width as Arrow columns, a batch at a time to spare memory."""
    chunks: list[list[Any]] = [[] for _ in range(width)]
    rows, count = iter(rows), 0
    while batch := list(islice(rows, _BATCH_ROWS)):
        count += len(batch)
        limits.check(count, limits.POINTS, "rows", file.name)
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            column.append(pa.array([cell or None for cell in cells], pa.string()))
    return [pa.chunked_array(column, pa.string()) for column in chunks]


def table_of(columns: list[Any], layout: Layout, report: Report) -> Table:
    if len(columns[0]):
        blank = _rows_where_all(columns, lambda cells, _: _is_empty(cells))
        extra = _units_and_totals(columns, blank, layout)
        if layout.has_header:  # Files that were pasted together repeat it.
            names = [re.sub(r"^unnamed \d+$", "", name) for name in layout.names]
            extra |= _rows_where_all(columns, lambda cells, i: _is_name(cells, names[i]))
        report.drop("not a row of data", int((extra & ~blank).sum()))
        if (extra | blank).any():
            columns = [column.filter(~(extra | blank)) for column in columns]
    kept = {
        name: raw_column(column)
        for name, column in zip(layout.names, columns, strict=True)
        if not (name.startswith("unnamed ") and column.null_count == len(column))
    }
    return Table(pd.DataFrame(kept, copy=False), has_header=layout.has_header)


def _is_empty(cells: Any) -> Any:
    return pc.ascii_is_space(cells).fill_null(True)


def _is_name(cells: Any, name: str) -> Any:
    if len(cells) < HEAD_ROWS:  # Trimming a whole column is slow, and the first seldom needs it.
        cells = pc.ascii_trim_whitespace(cells)
    return pc.equal(cells, name).fill_null(not name)


def _rows_where_all(columns: list[Any], test: Any) -> Any:
    """Only rows that pass in one column are tried in the next."""
    flags = test(columns[0], 0).to_numpy().copy()
    for place in range(1, len(columns)):
        if flags.any():
            flags[flags] = test(columns[place].filter(flags), place).to_numpy()
    return flags


def _units_and_totals(columns: list[Any], blank: Any, layout: Layout) -> Any:
    flags = np.zeros(len(blank), dtype=bool)
    first, last = int(blank.argmin()), len(blank) - 1 - int(blank[::-1].argmin())

    def cells_of(row: int) -> list[str]:
        return [(column[row].as_py() or "").strip() for column in columns]

    if last > first:
        top = range(first, min(first + _MOST_HEADER_ROWS, last) + 1) if layout.has_header else ()
        data = next((row for row in top if any(map(_VALUE.match, cells_of(row)))), first)
        for row in range(first, data):
            flags[row] = _describes(cells_of(row), cells_of(data))
        label = next(filter(None, cells_of(last)), "")
        flags[last] = bool(_TOTAL.fullmatch(label)) and label not in cells_of(last - 1)
    return flags


def _describes(row: Row, data: Row) -> bool:
    """Whether a row has words, such as units or longer names, where the data has numbers."""
    words = [cell for cell, under in zip(row, data, strict=True) if _VALUE.match(under)]
    return len(words) >= 2 and any(w == "-" or w.lower() not in MISSING_WORDS for w in words)
