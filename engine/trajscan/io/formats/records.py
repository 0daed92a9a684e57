"""JSON records become rows. Objects inside them become columns, and lists of points more rows."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import pandas as pd

from trajscan.io import limits, names
from trajscan.io.formats.paths import cell
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table, column_names, free_name, raw_column

Path = tuple[str, ...]
"""The keys that lead to a value."""
Row = dict[Path, Any]

_LIST: Path = ("\0list",)
"""Says which list of points a row comes from."""
_WHOLE_POSITIONS = {
    "coordinates",
    "coords",
    "position",
    "location",
    "point",
    "latlng",
    "latlon",
    "lonlat",
}
_RECORDS_TO_JUDGE_BY = 20


def read(items: list[Any], file: File, options: ReadOptions, report: Report) -> Table:
    kinds = {type(value) for item in items for value in item.values()}
    if not kinds & {dict, list}:
        return Table(frame_of(items, file))
    rows: list[Row] = []
    for number, item in enumerate(items):
        for row in _rows(item, (), {}, str(number) if len(items) > 1 else "", file):
            rows.append(row)
        limits.check(len(rows), limits.POINTS, "rows", file.name)
    lists = [row.pop(_LIST, None) for row in rows]
    paths = list(dict.fromkeys(path for row in rows for path in row))
    limits.check(len(paths), limits.COLUMNS, "columns", file.name)
    named = _names(paths, options)
    frame = frame_of([{named[path]: value for path, value in row.items()} for row in rows], file)
    if len(set(lists) - {None}) > 1 and options.id is None and not _has_track_ids(frame):
        name = free_name("trajectory", frame.columns)
        frame[name] = raw_column(lists)
        report.note(
            f"{file.name} has several lists of points. The column {name!r} tells them apart."
        )
    return Table(frame)


def frame_of(records: list[Any], file: File) -> pd.DataFrame:
    keys = list(dict.fromkeys(key for record in records for key in record))
    named = zip(keys, column_names(keys, file.name), strict=True)
    return pd.DataFrame(
        {name: raw_column([cell(r.get(key)) for r in records]) for key, name in named}
    )


def _flat(record: dict[str, Any], above: Path, file: File) -> Row:
    if len(above) > limits.NESTING:
        raise limits.too_deep(file.name)
    row: Row = {}
    for key, value in record.items():
        if isinstance(value, dict) and not ("type" in value and "coordinates" in value):
            row |= _flat(value, (*above, key), file)
        else:
            row[*above, key] = value
    return row


def _rows(record: Any, above: Path, shared: Row, label: str, file: File) -> Iterator[Row]:
    """A record's own row, or a row for each point that it lists. `shared` goes on every row."""
    own = _flat(record, above, file)
    pair = _position(tuple(own))
    if pair and all(isinstance(own[path], list) for path in pair):
        yield from _side_by_side(own, pair, shared | {_LIST: label})
        return
    # What holds the whole file may have a position of its own, such as the middle of its map.
    is_point = _is_placed(own) and bool(above or label)
    inner = [] if is_point else [path for path in own if _lists_points(own[path], file)]
    if not inner:
        yield shared | own
        return
    shared = shared | {path: value for path, value in own.items() if not isinstance(value, list)}
    for path in inner:
        # Lists side by side are named by their keys, and share their columns.
        keys = path[len(above) :] if len(inner) > 1 else ()
        name = "/".join(filter(None, (label, *keys)))
        below, common = (*above, "points") if keys else path, shared | {_LIST: name}
        for number, child in enumerate(own[path]):
            yield from _rows(child, below, common, f"{name}/{number}".lstrip("/"), file)


def _side_by_side(own: Row, pair: tuple[Path, ...], shared: Row) -> Iterator[Row]:
    """Rows from a list for each column."""
    count = len(own[pair[0]])
    if len(own[pair[1]]) != count:
        raise ValueError(f"its lists {pair[0][-1]!r} and {pair[1][-1]!r} differ in length")
    columns = {
        p: cells for p, cells in own.items() if isinstance(cells, list) and len(cells) == count
    }
    for place in range(count):
        yield shared | own | {path: cells[place] for path, cells in columns.items()}


@lru_cache(maxsize=256)
def _position(paths: tuple[Path, ...]) -> tuple[Path, ...]:
    """The values that are named as x and y, if any are."""
    by_key = {path[-1]: path for path in paths}
    return tuple(by_key[key] for key in next(iter(names.position_pairs(by_key).values()), ()))


def _is_placed(row: Row) -> bool:
    return bool(_position(tuple(row))) or any(
        isinstance(value, dict) or (path[-1].lower() in _WHOLE_POSITIONS and _is_pair(value))
        for path, value in row.items()
    )


def _is_pair(value: Any) -> bool:
    if isinstance(value, str):
        return value.count(".") == 2
    return isinstance(value, list) and bool(value) and not isinstance(value[0], dict)


def _lists_points(value: Any, file: File) -> bool:
    if not (isinstance(value, list) and value and all(isinstance(each, dict) for each in value)):
        return False
    sample = value[:: 1 + len(value) // _RECORDS_TO_JUDGE_BY]
    return any(
        _is_placed(row) or any(_lists_points(inner, file) for inner in row.values())
        for row in (_flat(record, (), file) for record in sample)
    )


def _names(paths: list[Path], options: ReadOptions) -> dict[Path, str]:
    """A column is named by its last key where that is clear, and else by all, as in `start.lat`."""
    given = (options.id, options.x, options.y, options.time, options.geometry)
    asked = {piece for name in given for piece in str(name).casefold().split("+")}
    top = [path[0] for path in paths if len(path) == 1]
    # What is nested in a complete record only describes it, and must not pass for its id.
    is_complete = bool(names.position_pairs(top) and names.find(names.IDS, top))
    depths = defaultdict(list)
    for path in paths:
        depths[path[-1].casefold()].append(len(path))
    named: dict[Path, str] = {}
    for path in sorted(paths, key=len):
        rivals, whole = depths[path[-1].casefold()], ".".join(path)
        is_clear = min(rivals) == len(path) and rivals.count(len(path)) == 1
        is_short = is_clear and not is_complete and whole.casefold() not in asked
        name = path[-1] if is_short else whole
        named[path] = free_name(name, named.values()) if name in named.values() else name
    return named


def _has_track_ids(frame: pd.DataFrame) -> bool:
    """An id that never repeats numbers the points."""
    return any(not frame[name].is_unique for name in names.find(names.IDS, frame.columns))
