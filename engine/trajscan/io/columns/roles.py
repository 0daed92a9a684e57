"""The role that each column has, and the checks of a choice of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trajscan._core.arrays import Ints
from trajscan._core.text import as_text
from trajscan.errors import TrajscanError, listed, unknown_column
from trajscan.io import names
from trajscan.io.columns import geometries
from trajscan.io.columns.ids import number_ids
from trajscan.io.table import TRACK, Table

ROLES = ("id", "x", "y", "time", "geometry", "end_x", "end_y", "end_time")
NONE = "none"
"""As an id, a time or an end: the data has no such column."""


@dataclass(frozen=True)
class Columns:
    """The column that has each role, or None.

    An id or a time may be several columns, as in `date+hour`, and the geometry two, as in
    `origin+destination`.
    """

    id: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None
    geometry: str | None = None
    end_x: str | None = None
    end_y: str | None = None
    end_time: str | None = None
    order: str | None = None
    """Without a time, the number that orders the points."""
    group: str | None = None
    """Where a row is a trajectory, the column that says which belong together."""
    time_by_values: bool = False
    """Whether only its values spoke for the time. Such a guess may be given up."""

    @property
    def say_degrees(self) -> bool:
        both = self.x or "", self.y or ""
        return all(names.is_longitude(name) or names.is_latitude(name) for name in both)

    def reported(self) -> dict[str, str | None]:
        always = ("id", "x", "y", "time")
        roles = {role: getattr(self, role) for role in ROLES}
        return {role: name for role, name in roles.items() if name or role in always}

    def unused(self, known: list[str]) -> list[str]:
        taken = {part for role in ROLES for part in parts_of(getattr(self, role), known)}
        return [name for name in known if name not in taken]


def parts_of(name: str | None, known: list[str]) -> list[str]:
    """The columns that a name stands for, in any letter case."""
    if name is None:
        return []
    if found := _match(name, known):
        return [found]
    pieces = [_match(piece, known) for piece in str(name).split("+")]
    if not all(pieces):
        raise unknown_column(str(name).split("+")[pieces.index(None)], known)
    return [piece for piece in pieces if piece]


def check_columns(table: Table, columns: Columns) -> None:
    if columns.geometry is None and (columns.x is None or columns.y is None):
        lead = "" if table.has_header else "There is no header. "
        raise TrajscanError(
            f"{lead}Cannot tell which columns hold the position. Name them with `x=` and `y=`, or "
            f"one that holds both with `geometry=`. The columns are: {listed(table.names)}."
        )
    if columns.geometry and (columns.x or columns.y or columns.end_x):
        raise TrajscanError("Give the position by `geometry=` or by `x=` and `y=`, not by both.")
    if columns.x is not None and columns.x == columns.y:
        raise TrajscanError(
            f"`x=` and `y=` both name {columns.x!r}. Give each its own column, or name one that "
            "holds both with `geometry=`."
        )
    if (columns.end_x is None) != (columns.end_y is None):
        raise TrajscanError("A destination needs both `end_x=` and `end_y=`.")
    if columns.end_time and not (columns.time and has_trip_rows(table, columns)):
        raise TrajscanError("`end_time=` is for a row a trip or a line, and needs `time=` too.")
    roles = columns.x, columns.y, columns.geometry, columns.id
    needed = [part for name in roles for part in parts_of(name, table.names)]
    for file, present in table.names_by_file.items():
        for name in needed:
            if name not in present:
                raise TrajscanError(
                    f"{file} has no column {name!r}, unlike the other files. Rename its columns, "
                    "leave it out, or if it holds labels give it with `join=`."
                )


def has_trip_rows(table: Table, columns: Columns) -> bool:
    """Whether a row is a whole line or trip, not a point."""
    if columns.geometry is None or has_two_ends(table, columns):
        return has_two_ends(table, columns)
    return geometries.holds_lines(table.frame[columns.geometry])


def track_ids(table: Table, columns: Columns) -> tuple[Ints, "pd.Index[str]"]:
    """`number_ids` of the id's columns; else of the format's own tracks; else of the files."""
    used = parts_of(columns.id, table.names) or [TRACK] * (TRACK in table.frame)
    if used or table.files is not None:
        files, namesakes = pd.Series(table.files), table.namesakes
        # Files of one name are told apart by their paths, unless the folder does that already.
        by_path = namesakes[0] if namesakes and namesakes[1] not in used else None
        return number_ids([files if n == by_path else table.frame[n] for n in used] or [files])
    return np.zeros(len(table.frame), dtype=np.int64), pd.Index(["0"])


def has_two_ends(table: Table, columns: Columns) -> bool:
    return columns.end_x is not None or len(parts_of(columns.geometry, table.names)) == 2


def _match(name: str, known: list[str]) -> str | None:
    if name in known:
        return name
    wanted = as_text(pd.Series([name])).iloc[0].casefold()
    alike = [other for other in known if other.casefold() == wanted]
    return alike[0] if len(alike) == 1 else None
