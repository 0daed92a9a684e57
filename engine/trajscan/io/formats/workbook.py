"""Excel workbooks."""

import datetime
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from trajscan.errors import TrajscanError
from trajscan.io.formats import grid
from trajscan.io.names import position_pairs
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table, choose_layer

_EXCEL_ROWS = 1 << 20


def read(file: File, options: ReadOptions, report: Report) -> Table:
    try:
        with file.path.open("rb") as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles.
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            return _read_book(book, file, options, report)
    except TrajscanError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged file causes.
        raise TrajscanError(f"{file.name} is not a readable workbook. Save it again.") from error


def _read_book(book: Any, file: File, options: ReadOptions, report: Report) -> Table:
    heads = {sheet.title: list(islice(_rows(sheet), grid.HEAD_ROWS)) for sheet in book.worksheets}
    titles = [title for title, head in heads.items() if any(head)]
    if not titles:
        raise TrajscanError(f"{file.name} is empty. Export it again.")
    titles.sort(key=lambda title: not any(map(position_pairs, heads[title])))
    title = choose_layer(file, titles, options.layer, report)
    width = max(map(len, heads[title]))

    def padded(row: list[str]) -> list[str]:
        return (row + [""] * width)[:width]

    layout = grid.find_layout([padded(row) for row in heads[title]], file, report)
    rows = filter(None, islice(_rows(book[title]), layout.first_row, _EXCEL_ROWS))
    width = len(layout.names)
    table = grid.table_of(grid.collect(map(padded, rows), width, file), layout, report)
    table.layers = tuple(titles)
    return table


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would cut the data short.
    for values in sheet.iter_rows(values_only=True):
        row = [_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        yield row


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value)
