"""`read`: files and tables to trajectories in a plane."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, Protocol

import pandas as pd

from trajscan.data.trajectories import Trajectories
from trajscan.data.trajectory_set import AnySet
from trajscan.errors import TrajscanError, warn_of
from trajscan.io.building import Builder
from trajscan.io.cleaning import diagnostics
from trajscan.io.columns.roles import Columns, check_columns, guess_columns
from trajscan.io.joining import join as join_table
from trajscan.io.loading import load
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report, Table
from trajscan.prepared.manifest import is_prepared
from trajscan.prepared.opening import open_prepared


class _MovingPandas(Protocol):
    def to_point_gdf(self) -> Any: ...


File = str | os.PathLike[str]
Input = File | Sequence[File] | pd.DataFrame | _MovingPandas


def read(
    source: Input,
    *,
    id: str | None = None,
    x: str | None = None,
    y: str | None = None,
    time: str | None = None,
    geometry: str | None = None,
    end_x: str | None = None,
    end_y: str | None = None,
    end_time: str | None = None,
    crs: Any = None,
    plane: Any = None,
    swap_axes: bool = False,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    join: File | pd.DataFrame | None = None,
    join_on: str | None = None,
    split_gap: float | str | timedelta | None = None,
    max_speed: float | str | None = None,
) -> Trajectories:
    """Read files, a folder, a DataFrame, a GeoDataFrame or a MovingPandas collection.

    Everything but `source` is guessed or skipped when left out. What was guessed or dropped is
    warned of, and kept in `tracks.source`. Trajectories keep the order in which their ids first
    appear. A prepared folder is read into memory; `open_prepared` leaves it on disk.

    Args:
        id, x, y, time: Column names. `id` and `time` may be `"none"`, or several as in `"a+b"`.
        geometry: One column with both coordinates: WKT, a list of positions, or "lat, lon".
        end_x, end_y, end_time: Where and when a trip ends, if a row is a trip.
        crs: The input's, where it has none, or `"planar"`.
        plane: The projection in which shapes are true.
        swap_axes: The input has y where x belongs.
        layer: A workbook's sheet, or a GeoPackage's layer.
        encoding, decimal: The code page and the decimal mark, where the file leaves them open.
        time_format: `dmy`, `mdy`, `ymd`, `s`, `ms`, `us`, `ns`, `excel` or a `strptime` pattern.
        timezone: That of times without an offset, and of `start_hour` and `start_weekday`.
        join, join_on: A table of further columns, and its key: `"name"` or `"ours=theirs"`.
        split_gap: Start a new trip after a longer pause: seconds, or text such as `"30min"`.
        max_speed: Drop points that need more: metres a second, or text such as `"150km/h"`.
    """
    options = ReadOptions(**{name: value for name, value in locals().items() if name != "source"})
    if isinstance(source, str | os.PathLike) and is_prepared(source):
        return _whole_prepared(source, options)
    report = Report()
    try:
        tracks = _read(source, options, report)
    except TrajscanError as error:
        if report.guessed_encoding and "--encoding" not in str(error):
            raise TrajscanError(
                f"{error} The file is not UTF-8: it may need --encoding."
            ) from error
        raise
    tracks = with_report(tracks, report)
    warn_of(report.notes)
    return tracks


def _whole_prepared(folder: File, options: ReadOptions) -> Trajectories:
    if given := [
        name for name, value in vars(options).items() if value is not None and value is not False
    ]:
        raise TrajscanError(f"{folder} is prepared already, so {given[0]} cannot change it.")
    with open_prepared(folder) as tracks:
        return tracks.take(range(len(tracks)))


def _read(source: Input, options: ReadOptions, report: Report) -> Trajectories:
    table = load(source, options, report)
    tracks = build(table, choose_columns(table, options, report), options, report)
    return tracks if options.join is None else join_table(tracks, options, report)


def choose_columns(table: Table, options: ReadOptions, report: Report) -> Columns:
    columns = guess_columns(table, options)
    check_columns(table, columns)
    if not table.has_header and options.x is None and options.geometry is None:
        roles = ", ".join(f"--{role} {name}" for role, name in columns.reported().items() if name)
        report.note(f"There is no header, so the columns were guessed from their values: {roles}.")
    return columns


def build(table: Table, columns: Columns, options: ReadOptions, report: Report) -> Trajectories:
    builder = Builder(table, columns, options, report)
    tracks = builder.build()
    if options.id is None:
        diagnostics.note_mixed_owners(tracks, report)
    diagnostics.note_oddities(tracks, report, point_rows=builder.point_rows)
    return tracks


def with_report(tracks: AnySet, report: Report) -> AnySet:
    if report.dropped:
        reasons = ", ".join(f"{count:,} ({reason})" for reason, count in report.dropped.items())
        report.note(f"Rows dropped: {reasons}.")
    found = replace(tracks.source, dropped=report.dropped, warnings=tuple(report.notes))
    return replace(tracks, source=found)
