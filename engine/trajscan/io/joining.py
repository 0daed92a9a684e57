"""A second table, such as one of labels, joined to the trajectories by a key."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Ints
from trajscan.data.trajectories import AnySet, TrajectorySet
from trajscan.errors import TrajscanError, listed
from trajscan.io import names
from trajscan.io.columns.attributes import typed
from trajscan.io.columns.ids import number_ids
from trajscan.io.columns.positions import find_decimal_mark
from trajscan.io.columns.roles import Columns, parts_of
from trajscan.io.loading import load
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report, Table, free_name

_OWN_ID = "id"
_EXAMPLES = 3


def join(tracks: AnySet, options: ReadOptions, report: Report) -> AnySet:
    """Add the columns of `options.join`, if there is such a table.

    A trajectory without a match gets missing values, so a label leaves it out of the scan.
    """
    if options.join is None:
        return tracks
    own_report = Report()
    table = load(options.join, ReadOptions(encoding=options.encoding), own_report)
    for note in own_report.notes:
        report.note(note)
    for reason, count in own_report.dropped.items():
        report.note(f"Rows dropped from the joined table: {count:,} ({reason}).")
    ours, theirs = _keys(tracks, table, options.join_on)
    our_codes, our_keys = number_ids([ours])
    codes, keys = number_ids([table.frame[theirs]])
    matches = np.append(keys.get_indexer(our_keys), -1)[our_codes]
    if np.all(matches < 0):
        raise TrajscanError(
            f"No {theirs!r} of the joined table ({_some(keys)}) matches a trajectory's "
            f"{ours.name!r} ({_some(our_keys)}). Ids are text, so 007 is not 7. Correct them, or "
            "name the keys with `join_on='OURS=THEIRS'`."
        )
    decimal = find_decimal_mark(table, Columns(), options)
    columns = {name: typed(table.frame[name], decimal) for name in table.names if name != theirs}
    attributes = tracks.attributes.copy()
    for name, values in _values_by_key(columns, codes, keys, report).items():
        new_name = free_name(name, [*attributes.columns, *tracks.columns, str(ours.name)])
        if new_name != name:
            report.note(f"The joined table's {name!r} is called {new_name!r} here.")
        attributes[new_name] = values.reindex(matches).array
    alone, unused = our_keys[~our_keys.isin(keys)], keys[~keys.isin(our_keys)]
    unmatched = {"trajectories": int(np.sum(matches < 0)), "ids": len(unused)}
    if unmatched["trajectories"]:
        report.note(
            f"{unmatched['trajectories']:,} of {len(tracks):,} trajectories have no row in the "
            f"joined table ({_some(alone)}). A label from it leaves them out."
        )
    if len(unused):
        report.note(
            f"{len(unused):,} ids of the joined table match no trajectory ({_some(unused)})."
        )
    if keyless := int(np.sum(codes < 0)):
        report.note(f"{keyless:,} rows of the joined table have no {theirs!r}, and are not used.")
    source = replace(tracks.source, unmatched=unmatched)
    return replace(tracks, attributes=attributes, source=source)


def _keys(tracks: TrajectorySet, table: Table, asked: str | None) -> tuple["pd.Series[Any]", str]:
    id_name = tracks.source.columns.get("id") or tracks.source.group or _OWN_ID
    ours = {id_name: pd.Series(tracks.ids, name=id_name), **dict(tracks.attributes.items())}
    our_names = [str(name) for name in ours]
    if asked is not None:
        left, _, right = asked.partition("=") if asked not in table.names else (asked, "", "")
        theirs = parts_of(right or left, table.names)[0]
        shared = names.find([names.plain(left)], our_names)
        return ours[parts_of(left, our_names)[0] if right else [*shared, id_name][0]], theirs
    for name in (id_name, *names.find((*names.IDS, "file", "folder"), our_names)):
        if same := names.find([names.plain(name)], table.names):
            return ours[name], same[0]
    # A key of another name must be a plain "id": a vehicle's number is not a trip's.
    plain_id = names.find([_OWN_ID] if table.has_header else ["column1"], table.names)
    if id_name == _OWN_ID:
        plain_id = plain_id or names.find(names.TRIP_IDS, table.names)
    if not plain_id:
        raise TrajscanError(
            f"Cannot tell which column of the joined table holds the trajectories' {id_name!r}. "
            f"Name it with `join_on=`. Its columns are: {listed(table.names)}."
        )
    return ours[id_name], plain_id[0]


def _values_by_key(
    columns: dict[str, "pd.Series[Any]"], codes: Ints, keys: "pd.Index[str]", report: Report
) -> dict[str, "pd.Series[Any]"]:
    """Each column by the key's number. A key may repeat where its rows agree."""
    kept, conflicts = {}, {}
    for name, column in columns.items():
        values = number_ids([column])[0]
        known = pd.DataFrame({"key": codes, "value": values})[(codes >= 0) & (values >= 0)]
        known = known.drop_duplicates()
        if known["key"].is_unique:
            chosen = column.take(known.index.to_numpy()).set_axis(pd.Index(known["key"]))
            kept[name] = chosen.convert_dtypes() if chosen.dtype.kind in "iub" else chosen
        else:
            conflicts[name] = keys[known["key"][known["key"].duplicated()].iloc[0]]
    if not columns:
        raise TrajscanError("The joined table has only its key. Add a column, such as a label.")
    if conflicts:
        name, key = next(iter(conflicts.items()))
        problem = f"The joined table gives {key!r} more than one {name!r}."
        if not kept:
            raise TrajscanError(f"{problem} Keep one row for each id.")
        report.note(f"{problem} Such columns were left out: {listed(list(conflicts))}.")
    return kept


def _some(keys: "pd.Index[str]") -> str:
    return ", ".join(map(repr, keys[:_EXAMPLES])) + ", …" * (len(keys) > _EXAMPLES) or "no key"
