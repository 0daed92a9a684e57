"""Which columns hold the position."""

import re

import numpy as np
import pandas as pd

from trajscan._core.text import as_numbers
from trajscan.io import names
from trajscan.io.columns import geometries
from trajscan.io.columns.roles import Columns
from trajscan.io.table import Table

_ROWS_TO_JUDGE_BY = 2000


def guess_position(table: Table, free: list[str], asked: dict[str, str | None]) -> Columns:
    head = table.frame.head(_ROWS_TO_JUDGE_BY)
    if "geometry" in asked:
        return Columns()
    pairs = names.position_pairs(table.names)
    trip = names.origin_and_destination(pairs)
    if asked.keys() & {"x", "y"}:
        pairs = {
            stem: pair for stem, pair in pairs.items() if {asked.get("x"), asked.get("y")} & {*pair}
        } | ({trip[1]: pairs[trip[1]]} if trip and asked.get("x") == pairs[trip[0]][0] else {})
        trip = trip if trip and {*trip} <= pairs.keys() else None
    else:
        free = [name for name in free if not any(name in pair for pair in pairs.values())]
        # A column may be empty at first. It is searched only if nothing else gives the position.
        for rows in (head, table.frame):
            shapes = [name for name in free if geometries.holds_geometry(rows[name], name)]
            if shapes or pairs or table.geometry:
                break
        lines = [name for name in shapes if geometries.holds_lines(rows[name])]
        if not (table.geometry or lines or pairs) and (ends := names.trip_ends(shapes)):
            return Columns(geometry="+".join(ends))
        if shape := table.geometry or next(iter(lines if pairs else lines + shapes), None):
            return Columns(geometry=shape)
    point = next((stem for stem in ("", "location") if stem in pairs), None)
    if trip and point is None:
        (x, y), (end_x, end_y) = pairs[trip[0]], pairs[trip[1]]
        return Columns(x=x, y=y, end_x=end_x, end_y=end_y)
    # Half of a second pair may be a trip's other end, so the first is not taken for granted.
    others = [name for name in free if not any(name in pair for pair in pairs.values())]
    has_half = any(re.search("(?i)l(ong|at)itude|_(lon|lng|lat)$", name) for name in others)
    if point is not None or (len(pairs) == 1 and (not has_half or asked.keys() & {"x", "y"})):
        x, y = pairs[next(iter(pairs)) if point is None else point]
        return Columns(x=x, y=y)
    return Columns() if table.has_header else _position_by_values(head, free)


def _position_by_values(head: pd.DataFrame, free: list[str]) -> Columns:
    """Two columns of degrees, if only one of them can be the latitude."""
    sizes = {}
    for name in free:
        numbers, wrong = as_numbers(head[name])
        numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
        if wrong is None and np.any(numbers % 1) and np.median(np.abs(numbers)) <= 360:
            sizes[name] = np.median(np.abs(numbers))
    if len(sizes) == 2 and min(sizes.values()) <= 90 < max(sizes.values()):
        y, x = sorted(sizes, key=lambda name: sizes[name])
        return Columns(x=x, y=y)
    return Columns()
