"""Fixes that their owner, or the receiver, marked as bad."""

import re

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags
from trajscan.io import names
from trajscan.io.cleaning.point_filter import PointFilter
from trajscan.io.columns.ids import number_ids
from trajscan.io.table import Report, Table

_YES, _NO = {"true", "t", "yes", "y", "x", "1", "1.0"}, {"false", "f", "no", "n", "0", "0.0"}
_MARKS = (
    # A column's name, the values that mark a fix as bad, and the only others that it may hold.
    (r"visible|(is|gps|fix|position|location)?(valid|validfix)", _NO, _YES),
    (r"\w*outlier(flag)?|(is)?(invalid|bad|badfix|erroneous|excluded?)", _YES, _NO),
    (r"(gps|fix)?(status|valid|validity)", {"v"}, {"a"}),  # NMEA: void or active.
    (r"(argos)?(lc|locationclass|locclass|quality)", {"z"}, {*"0123abg"}),
    (r"(position|pos|location)qc", {"4"}, {*"012356789"}),  # Argo and other ocean data.
)


def drop_flagged(kept: PointFilter, table: Table, report: Report) -> None:
    """A column that marks most points, or whole tracks, is more likely a label, and is left be."""
    points, found = kept.points, {}
    assert points.tracks is not None
    is_movebank = any(names.plain(name).endswith("markedoutlier") for name in table.names)
    for name in table.names:
        for pattern, bad_words, good_words in _MARKS:
            if re.fullmatch(pattern, names.plain(name)):
                bad = _marked(table.frame[name], bad_words, good_words)[points.rows]
                is_plain = is_movebank or names.plain(name) == "visible"
                whole = bad.any() and np.isin(points.tracks[bad], points.tracks[~bad]).mean() < 0.5
                if bad.any() and not bad.all() and (is_plain or not (whole or bad.mean() > 0.5)):
                    found[name] = bad
    if not found:
        return
    bad = np.any(list(found.values()), axis=0)
    for name in names.find(["manuallymarkedvalid"], table.names):  # Movebank's last word.
        bad &= ~_marked(table.frame[name], _YES, _NO)[points.rows]
    if bad.any():
        report.note(
            f"Points that are marked as bad by {' or '.join(map(repr, found))} were dropped. To "
            "keep them, give `keep_flagged=True`."
        )
        kept.drop("marked as bad", bad)


def _marked(column: "pd.Series[str]", bad_words: set[str], good_words: set[str]) -> Flags:
    codes, values = number_ids([column])
    words = values.str.lower()
    if not words.isin([*bad_words, *good_words, "na", "nan", "null"]).all():
        return np.zeros(len(column), dtype=bool)
    return np.asarray(np.append(words.isin(list(bad_words)), False)[codes])
