"""One file that cannot be read does not stop a folder or an archive. It is named in a warning."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from trajscan.errors import TrajscanError, listed
from trajscan.io.limits import LimitError
from trajscan.io.names import position_pairs
from trajscan.io.options import ReadOptions
from trajscan.io.table import TRACK, File, Report, Table

Contents = TypeVar("Contents")


def readable(
    files: list[File], read: Callable[[File], Contents], report: Report
) -> Iterator[tuple[File, Contents]]:
    """Each file with what `read` gives. A file that the user named must be readable."""
    errors = []
    for file in files:
        try:
            contents = read(file)
        except TrajscanError as error:
            if isinstance(error, LimitError) or not file.is_member:
                raise
            errors.append(error)
            report.skip(file, error)
        else:
            yield file, contents
    if len(errors) == len(files):
        raise errors[0]


def with_positions(
    tables: dict[File, Table], options: ReadOptions, report: Report
) -> dict[File, Table]:
    """Without the members that are about something else, such as labels or settings."""
    asked = {str(name).casefold() for name in (options.x, options.geometry) if name}

    def is_placed(table: Table) -> bool:
        if table.geometry or TRACK in table.frame or asked & set(map(str.casefold, table.names)):
            return True
        return not asked and bool(position_pairs(table.names))

    # Files with the same columns are judged once.
    kinds = {tuple(table.frame.columns): table for table in tables.values()}
    others = {columns for columns, table in kinds.items() if not is_placed(table)}
    if len(others) == len(kinds):
        return tables
    aside = [
        file
        for file, table in tables.items()
        if file.is_member and table.has_header and tuple(table.frame.columns) in others
    ]
    if aside:
        report.note(
            f"Files without the others' columns for the position were not read: "
            f"{listed([file.name for file in aside])}. If one holds labels, give it with `join=`."
        )
    return {file: table for file, table in tables.items() if file not in aside}
