"""Excel workbooks."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl
import pandas as pd
from openpyxl.utils.datetime import MAC_EPOCH, from_excel

from trajscan.errors import TrajscanError
from trajscan.io.formats import grid, unread
from trajscan.io.names import TIMES, find, position_pairs
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table, choose_layer, raw_column

_EXCEL_ROWS = 1 << 20
_LIKELY_DAYS = (10_000, 60_000)  # 1931 to 2068.
_TIME_WORDS = "(?i)time|date|[ _]at$"


def read(file: File, options: ReadOptions, report: Report) -> Table:
    try:
        with zipfile.ZipFile(file.path) as archive:
            unread.check_document(file, archive.namelist())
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
    if book.epoch == MAC_EPOCH and options.time_format in (None, "excel"):
        _date_day_numbers(table, file, options, report)
    return table


def _date_day_numbers(table: Table, file: File, options: ReadOptions, report: Report) -> None:
    """Day numbers that count from 1904 become dates here, since later steps count from 1900."""
    asked = f"{options.time}+{options.end_time}".casefold().split("+")
    for name in table.names:
        if not (name.casefold() in asked or find(TIMES, [name]) or re.search(_TIME_WORDS, name)):
            continue
        days = pd.to_numeric(table.frame[name].astype(object), errors="coerce").dropna()
        are_days = options.time_format or re.search("(?i)date", name) or (days % 1).any()
        if len(days) and are_days and days.between(*_LIKELY_DAYS).all():
            cells = table.frame[name].tolist()
            for row, day in zip(days.index, days, strict=True):
                cells[row] = _text(from_excel(day, MAC_EPOCH))
            table.frame[name] = raw_column([None if cell is pd.NA else cell for cell in cells])
            report.note(f"Column {name!r} of {file.name} was read as days since 1904.")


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
