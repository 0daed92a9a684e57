"""Where a row is a line or a trip: its id, and whether rows belong together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trajscan._core.arrays import Ints
from trajscan.io import names
from trajscan.io.columns.ids import number_ids
from trajscan.io.columns.roles import Columns, has_two_ends
from trajscan.io.guessing.evidence import Evidence
from trajscan.io.guessing.ids import named_like_ids
from trajscan.io.table import Report

_MOST = 0.8
_MOST_COLUMNS = 50
_LONGEST_STEP = 400


def with_id(evidence: Evidence, columns: Columns, report: Report) -> Columns:
    """Single steps that share an id are one trajectory. Other rows that do are a group."""
    table = evidence.table
    unique, repeating = [], []
    for name in named_like_ids(evidence, columns):
        codes, ids = number_ids([table.frame[name]])
        if len(ids) == len(codes):
            unique.append(name)
        elif len(ids) < np.count_nonzero(codes >= 0):
            repeating.append(name)
    columns = replace(columns, id=next(iter(unique), None))
    if columns.id and names.plain(columns.id) in names.TRIP_IDS:
        return columns
    chained = (
        None if _are_long(evidence, columns) else _chained_by(evidence, columns, repeating, report)
    )
    if chained and evidence.places["size"].median() <= 2 and not has_two_ends(table, columns):
        report.note(
            f"Rows with one {chained!r} are steps that follow on from each other, so they were "
            "joined into one trajectory. To keep each row apart, give `id='none'`."
        )
        return replace(columns, id=chained)
    if columns.id:  # Rows with ids of their own are trips, which may well share an owner.
        repeating = [name for name in repeating if names.plain(name) in names.TRIP_IDS]
    groups = [n for n in (chained, *repeating) if n and len(number_ids([table.frame[n]])[1]) > 1]
    for name in groups[:1] or ([chained] if chained else []):
        role = ", and form a group in the test of significance" if groups else ""
        report.note(
            f"Rows with one {name!r} are trajectories of their own{role}. To join them, give "
            f"`id='{name}'`."
        )
    return replace(columns, group=next(iter(groups), None))


def _are_long(evidence: Evidence, columns: Columns) -> bool:
    """Whether the first lines take more text than a step does. That spares parsing them twice."""
    if columns.geometry not in evidence.rows:
        return False
    cells = evidence.rows[columns.geometry].head(9)
    return bool(np.median([len(str(cell)) for cell in cells]) > _LONGEST_STEP)


def _chained_by(
    evidence: Evidence, columns: Columns, repeating: list[str], report: Report
) -> str | None:
    """The column whose rows each start where another with the same value ends."""
    places = evidence.places
    links = _links(places, evidence.tracks(None))
    if not repeating and 2 * links < len(places):
        return None
    are_steps = places["size"].median() <= 2 and not has_two_ends(evidence.table, columns)
    free = columns.unused(evidence.table.names)
    others = [n for n in free if not repeating and (are_steps or names.speaks_of_id(n))]
    others.sort(key=lambda name: not names.speaks_of_id(name))
    for name in repeating + others[:_MOST_COLUMNS]:
        codes = evidence.tracks(name)
        count = len(np.unique(codes[places.index]))
        # A column of another name must keep the chains whole, and tell some apart.
        needed = len(places) - count if repeating else max(len(places) - count, links)
        is_telling = repeating or count > 1 or names.speaks_of_id(name)
        if needed and is_telling and _links(places, codes) >= _MOST * needed:
            return name
    if not repeating and links > 2 and are_steps:
        report.note(
            "Most rows start where another ends, yet each is a trajectory of its own. If they are "
            "steps of longer tracks, name the column that tells those apart with `id=`."
        )
    return None


def _links(places: pd.DataFrame, codes: Ints) -> int:
    """How many rows start at the end of another row with the same code."""

    firsts, lasts = (np.round(places[end].to_numpy(), 7).tolist() for end in ("first", "last"))
    rows = list(zip(codes[places.index].tolist(), firsts, lasts, strict=True))
    # A row that stays in one place ends at its own start, which proves nothing.
    ends = {(code, last) for code, first, last in rows if first != last}
    return sum((code, first) in ends for code, first, _ in rows)
