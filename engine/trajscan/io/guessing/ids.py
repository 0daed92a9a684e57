"""Which column says what track a point is on."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.text import MISSING_WORDS, as_text
from trajscan.io import names, steps
from trajscan.io.columns.ids import number_ids
from trajscan.io.columns.roles import Columns
from trajscan.io.guessing.evidence import Evidence
from trajscan.io.table import Report

_NO_NAMES = (*MISSING_WORDS, "unknown", "unnamed", "undefined", "unassigned", "not set", "?")
_NO_NUMBERS = ("0", "-1", "-99", "-999", "-9999", "999", "9999", "99999")
_MOST_RECORD_TYPES = 6


def guess_id(evidence: Evidence, columns: Columns, report: Report) -> str | None:
    candidates = named_like_ids(evidence, columns)
    if len(candidates) > 1:  # An "id" that never repeats numbers the rows, not the tracks.
        candidates.sort(key=lambda name: _is_placeholder(evidence, name, _NO_NUMBERS))
        candidates.sort(key=lambda name: _never_repeats(evidence, name))
    for name in candidates:
        if not _is_record_type(evidence, columns, name):
            return name
        report.note(
            f"{name!r} changes back and forth along one path, so it is not taken for the id. If "
            f"it is the id, give `id='{name}'`."
        )
    return _by_values(evidence, columns, report)


def named_like_ids(evidence: Evidence, columns: Columns) -> list[str]:
    """Best first, without those that hold no ids."""
    table = evidence.table
    free = columns.unused(table.names)
    candidates = names.find(names.IDS if table.has_header else ["column1"], free)
    return [
        name
        for name in candidates
        if table.frame[name].notna().any()
        and not _is_heading(evidence.rows[name], name)
        and not _is_placeholder(evidence, name, _NO_NAMES)
    ]


def _is_heading(column: "pd.Series[Any]", name: str) -> bool:
    return names.plain(name) == "track" and bool(as_text(column).str.match(r"\d+\.\d*[1-9]").any())


def _is_placeholder(evidence: Evidence, name: str, words: tuple[str, ...]) -> bool:
    def is_one_of_those(values: Iterable[str]) -> bool:
        found = {re.sub(r"^0+$", "0", value.lower().removesuffix(".0")) for value in {*values}}
        return found <= {*words} and (len(found) <= 1 or found <= {*MISSING_WORDS})

    column = evidence.table.frame[name]
    return is_one_of_those(evidence.values(name)) and is_one_of_those(number_ids([column])[1])


def _never_repeats(evidence: Evidence, name: str) -> bool:
    first = evidence.values(name)
    if len({*first}) < len(first):
        return False
    codes, ids = number_ids([evidence.table.frame[name]])
    return len(ids) == np.count_nonzero(codes >= 0)


def _is_record_type(evidence: Evidence, columns: Columns, name: str) -> bool:
    """A logger's TAG marks kinds of fix: its few words take turns along a single path."""
    if names.plain(name) not in ("tag", "object") or not evidence.all_match(name, r"\D+"):
        return False
    codes, whole = evidence.tracks(name), evidence.tracks(None)
    counts = np.bincount(codes + 1)[1:]
    take_turns = np.count_nonzero(np.diff(codes)) >= len(counts) or counts.min() == 1
    if not (take_turns and 1 < len(counts) <= _MOST_RECORD_TYPES):
        return False
    seconds = evidence.seconds(columns.time)
    if seconds is not None and steps.tied_share(whole, seconds) > 0.3:
        return False  # Two places at one time are two movers.
    apart = evidence.path_length(codes, seconds)
    return apart > 0 and evidence.path_length(whole, seconds) < 1.5 * apart


def _by_values(evidence: Evidence, columns: Columns, report: Report) -> str | None:
    """A column of names or codes that changes just where the path would jump."""
    candidates = list(filter(names.speaks_of_id, columns.unused(evidence.table.names)))
    if not candidates:
        return None
    rows, tracks = evidence.places.index.to_numpy(), evidence.tracks(None)
    seconds = evidence.seconds(columns.time)
    rows = rows[np.lexsort((rows if seconds is None else seconds[rows], tracks[rows]))]
    places = evidence.places["first"][rows].to_numpy()
    ratios = {
        name: steps.separation(places, tracks[rows], codes[rows])
        for name in candidates
        if (codes := evidence.tracks(name)).min() >= 0
    }
    if not any(ratios.values()):
        return None
    name = max(ratios, key=ratios.__getitem__)
    report.note(
        f"No column has a usual name for an id. The path jumps where {name!r} changes, so "
        f"`id='{name}'` was guessed."
    )
    return name
