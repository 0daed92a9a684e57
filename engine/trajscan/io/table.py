"""What every format is read into, and the report of what was guessed and dropped."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from trajscan.errors import TrajscanError, listed
from trajscan.io import limits

RAW = pd.ArrowDtype(pa.string())
"""Text as a file has it. Its type is settled only once its role is known: an id stays text."""

# Columns that a reader adds. No file's column can have these names.
TRACK = "\0track"
PART = "\0part"

_MOST_CAUSES = 5


@dataclass(frozen=True)
class File:
    name: str
    """As the user knows it. It may be a path inside an archive, and is never opened."""
    path: Path
    parts: tuple["File", ...] = field(default=(), compare=False)
    """The files that came with it: a GTFS feed's tables, or the parts of any Shapefiles."""
    is_member: bool = field(default=False, compare=False)
    """Whether it was found in a folder or an archive, and not named by the user."""


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    dropped: dict[str, int] = field(default_factory=dict)
    guessed_encoding: bool = False
    skipped: list[str] = field(default_factory=list)
    """The members of folders and archives that could not be read."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def skip(self, file: File, error: TrajscanError) -> None:
        """The first few get a note each with the cause, and the rest share one."""

        def the_rest() -> str:
            return f"These files were left out too: {listed(self.skipped[_MOST_CAUSES:])}."

        if the_rest() in self.notes:
            self.notes.remove(the_rest())
        self.skipped.append(file.name)
        is_few = len(self.skipped) <= _MOST_CAUSES
        self.note(f"A file was left out. {error}" if is_few else the_rest())

    def drop(self, reason: str, count: int) -> None:
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)


@dataclass(eq=False)
class Table:
    frame: pd.DataFrame
    geometry: str | None = None
    """The column that the format itself marks as the geometry."""
    time: str | None = None
    """The column that the format itself marks as the time."""
    crs: Any = None
    has_spherical_edges: bool = False
    """Whether the format says that its lines follow great circles."""
    has_header: bool = True
    layers: tuple[str, ...] = ()
    """The sheets or layers that the file offers."""
    names_by_file: dict[str, list[str]] = field(default_factory=dict)
    files: "pd.Series[Any] | None" = None
    """Each row's file, where there may be several."""
    namesakes: tuple[str, str] | None = None
    """Where files in different folders share a name, the columns of the file and the folder."""

    @property
    def names(self) -> list[str]:
        return [name for name in self.frame.columns if name not in (TRACK, PART)]


def raw_column(values: Any) -> "pd.Series[Any]":
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values, pa.string())
    return pd.Series(pd.arrays.ArrowExtensionArray(values.cast(pa.string())))


def column_names(given: Iterable[Any], owner: str) -> list[str]:
    """Trimmed, distinct text."""
    names = [
        unicodedata.normalize("NFC", str(name)).replace("\0", "").strip() or f"unnamed {place}"
        for place, name in enumerate(given, 1)
    ]
    limits.check(len(names), limits.COLUMNS, "columns", owner)
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise TrajscanError(f"{owner} has two columns named {name!r}. Rename one.")
        seen.add(name)
    return names


def free_name(wanted: str, taken: Iterable[str]) -> str:
    taken = set(taken)
    names = (wanted, *(f"{wanted}_{number}" for number in range(2, len(taken) + 3)))
    return next(name for name in names if name not in taken)


def choose_layer(file: File, layers: list[str], asked: str | None, report: Report) -> str:
    """The one that was asked for, else the first."""
    if asked is not None and asked not in layers:
        raise TrajscanError(
            f"{file.name} has no sheet or layer {asked!r}. It has: {', '.join(layers)}."
        )
    if asked is None and len(layers) > 1:
        report.note(
            f"{file.name} holds {', '.join(layers)}. Only {layers[0]!r} was read; choose another "
            "with `layer=`."
        )
    return layers[0] if asked is None else asked
