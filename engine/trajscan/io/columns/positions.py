"""A table's rows as points, in whichever layout it has."""

from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from trajscan._core.arrays import Floats
from trajscan._core.text import as_text, decimal_mark, to_arrow
from trajscan.data import projection
from trajscan.errors import TrajscanError
from trajscan.io.columns import geometries, scaled
from trajscan.io.columns.coordinates import HEMISPHERES, read_coordinate
from trajscan.io.columns.great_circles import along_great_circles
from trajscan.io.columns.points import Points
from trajscan.io.columns.roles import Columns, parts_of
from trajscan.io.options import ReadOptions
from trajscan.io.table import PART, RAW, Report, Table

_ROWS_TO_JUDGE_BY = 2000


def find_decimal_mark(table: Table, columns: Columns, options: ReadOptions) -> str | None:
    """The decimal mark, judged by the coordinates first. None if no number shows it."""
    if options.decimal:
        return options.decimal
    head = table.frame.head(_ROWS_TO_JUDGE_BY)
    both = [name for name in (columns.x, columns.y) if name and head[name].dtype == RAW]
    texts = {name: to_arrow(as_text(head[name])) for name in table.names if head[name].dtype == RAW}
    marks = [decimal_mark(texts[name]) for name in both]
    if columns.say_degrees:  # Degrees have no thousands.
        marks += [m for n in both for m in ".," if pc.any(pc.match_substring(texts[n], m)).as_py()]
    mark = next(filter(None, chain(marks, map(decimal_mark, texts.values()))), None)
    for name in both if mark is None else ():
        doubtful = texts[name].filter(pc.match_substring_regex(texts[name], r"^-?\d+,\d{3}$"))
        if len(doubtful):
            raise TrajscanError(
                f"Column {name!r} holds {doubtful[0].as_py()!r}, whose comma may mark decimals or "
                "thousands. Give `decimal=','` or `decimal='.'`."
            )
    return mark


def read_positions(
    table: Table, columns: Columns, options: ReadOptions, decimal: str | None, report: Report
) -> Points:
    frame = table.frame
    crs = table.crs if options.crs is None else options.crs
    planar = crs is not None and not ((known := projection.usable_crs(crs)) and known.is_geographic)
    if columns.geometry:
        points, *ends = (
            geometries.read_points(frame[name], report, planar=planar)
            for name in parts_of(columns.geometry, table.names)
        )
        if ends and any(
            each.parts is not None or len(each.x) != len(frame) for each in (points, *ends)
        ):
            raise TrajscanError("Two `geometry=` columns must both hold points: a trip's ends.")
        if table.has_spherical_edges and columns.geometry == table.geometry and not planar:
            points = along_great_circles(points)
    else:
        axis, rows = partial(_axis, frame, decimal), np.arange(len(frame))
        parts = frame[PART].to_numpy(dtype=np.int64, na_value=-1) if PART in frame else None
        points, ends = Points(axis(columns.x, "x"), axis(columns.y, "y"), rows, parts), []
        if columns.end_x is not None:
            ends = [Points(axis(columns.end_x, "x"), axis(columns.end_y, "y"), rows)]
    for end in ends:
        x, y = np.column_stack([points.x, end.x]), np.column_stack([points.y, end.y])
        rows = points.rows.repeat(2)
        points = Points(x.ravel(), y.ravel(), rows, rows)
    if columns.say_degrees and not planar:
        points = scaled.in_degrees(points, str(columns.y), report)
    return points.swapped() if options.swap_axes else points


def _axis(frame: pd.DataFrame, decimal: str | None, name: str | None, axis: str) -> Floats:
    values = read_coordinate(frame[name], axis, decimal)
    # Loggers put the hemisphere in the next column.
    for beside in frame.columns[list(frame.columns).index(str(name)) + 1 :][:1]:
        letters = set(as_text(frame[beside].head(_ROWS_TO_JUDGE_BY)).unique()) - {""}
        named = str(beside).upper().replace("/", "").replace("_", "")
        is_marked = any(word in named for word in ("NS", "EW", "HEMI", "DIR", "REF", "COLUMN"))
        if letters and letters <= {*HEMISPHERES[axis]} and is_marked and not (values < 0).any():
            return np.where(as_text(frame[beside]) == HEMISPHERES[axis][1], -values, values)
    return values
