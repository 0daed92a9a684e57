"""Which columns hold the id, the position and the time, going by their names and their values."""

from dataclasses import replace
from typing import Any

from trajscan.errors import unknown_column
from trajscan.io.columns.roles import NONE, ROLES, Columns, check_columns, parts_of
from trajscan.io.guessing import ids, lines, times
from trajscan.io.guessing.evidence import Evidence
from trajscan.io.guessing.positions import guess_position
from trajscan.io.options import ReadOptions
from trajscan.io.table import TRACK, Report, Table

_OPTIONAL = ("id", "time", "end_x", "end_y", "end_time")
_COMPOSITE = ("id", "time", "end_time", "geometry")


def guess_columns(table: Table, options: ReadOptions, report: Report) -> Columns:
    """The columns that were asked for, and guesses for the rest. The position may be missing."""
    asked = _asked(table, options)
    columns = Columns(**asked)
    columns = replace(guess_position(table, columns.unused(table.names), asked), **asked)
    evidence = Evidence(table, columns, options)
    open_id, open_time = "id" not in asked and TRACK not in table.frame, "time" not in asked
    if open_time:
        columns = replace(columns, time=table.time or times.by_name(evidence, columns))
    if evidence.trips:
        if "end_time" not in asked and (columns.time or open_time):
            columns = times.of_trips(evidence, columns, report)
        return lines.with_id(evidence, columns, report) if open_id else columns
    if open_id:
        columns = replace(columns, id=ids.guess_id(evidence, columns, report))
    if open_time and table.time is None and TRACK not in table.frame:
        named, columns = columns.time, times.by_values(evidence, columns, report)
        if open_id and columns.id is None and columns.time != named:
            columns = replace(columns, id=ids.guess_id(evidence, columns, report))
    return columns


def choose_columns(table: Table, options: ReadOptions, report: Report) -> Columns:
    """`guess_columns`, checked, and noted where there was no header to go by."""
    columns = guess_columns(table, options, report)
    check_columns(table, columns)
    guessed = [
        f"`{role}='{name}'`"
        for role, name in columns.reported().items()
        if name and getattr(options, role) is None
    ]
    if guessed and not table.has_header:
        report.note(
            "There is no header, so the columns were guessed from their values: "
            f"{', '.join(guessed)}."
        )
    return columns


def _asked(table: Table, options: ReadOptions) -> dict[str, Any]:
    asked: dict[str, str | None] = {}
    for role in ROLES:
        name = getattr(options, role)
        if name == NONE and role in _OPTIONAL and name not in table.names:
            asked[role] = None
        elif name is not None:
            parts = parts_of(name, table.names)
            if len(parts) > 1 and (role not in _COMPOSITE or (role == "geometry" and parts[2:])):
                raise unknown_column(name, table.names)
            asked[role] = "+".join(parts)
    if None in (asked.get("end_x", ""), asked.get("end_y", "")):
        asked |= {"end_x": None, "end_y": None}
    return asked
