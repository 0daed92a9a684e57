"""`read`: files and tables to trajectories in a plane."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from trajscan.arrays import Flags, Floats, Ints
from trajscan.errors import TrajscanError, listed, warn_of
from trajscan.io import assembly, projection
from trajscan.io.columns import Columns, choose_columns
from trajscan.io.files import read_table
from trajscan.io.points import Points, from_columns, from_geometry, read_times
from trajscan.trajectories import Source, Trajectories, bounds_of

File = str | os.PathLike[str]

_LARGEST_COORDINATE = 1e15


def read(
    source: File | Sequence[File] | pd.DataFrame,
    *,
    id: str | None = None,
    x: str | None = None,
    y: str | None = None,
    time: str | None = None,
    crs: Any = None,
    plane: Any = None,
) -> Trajectories:
    """Read a CSV or Parquet file, several of them, a DataFrame or a GeoDataFrame.

    A row is a point, or in a GeoDataFrame a line. `id`, `x`, `y` and `time` name columns, and are
    guessed when left out. `crs` is the input's, where it has none, or `"planar"`. `plane` is the
    projection in which shapes are true.

    Trajectories keep the order in which their ids first appear.
    """
    asked = Columns(id, x, y, time)
    table = _tidy(source if isinstance(source, pd.DataFrame) else _read_files(source, asked))
    geometry = getattr(table, "active_geometry_name", None)
    columns = choose_columns(list(table.columns), asked, has_geometry=geometry is not None)
    own_crs: Any
    if columns.x is None:
        points, own_crs = from_geometry(table.geometry.to_numpy()), table.crs
    else:
        points, own_crs = from_columns(table, columns), None
    if points.parts is not None:
        columns = _columns_of_lines(table, columns, asked)

    notes: list[str] = []
    codes, ids = _ids(table, columns, points, asked, notes)
    times = None if columns.time is None else read_times(table[columns.time])
    sieve = _Sieve(points)
    sieve.drop("missing position", np.isnan(points.x) | np.isnan(points.y))
    sieve.drop("missing id", codes[sieve.points.rows] < 0)
    if times is not None:
        sieve.drop("missing time", np.isnan(times[sieve.points.rows]))
    input_crs = _input_crs(crs, own_crs, sieve.points, columns, notes)
    sieve.drop("position out of range", _out_of_range(sieve.points, input_crs))
    bounds = bounds_of(sieve.points.x, sieve.points.y)
    plane_name = _project(sieve, input_crs, plane, notes)
    if sieve.dropped:
        reasons = ", ".join(f"{count:,} ({reason})" for reason, count in sieve.dropped.items())
        notes.append(f"Rows dropped: {reasons}.")

    found = Source(
        crs=projection.PLANAR if input_crs is None else input_crs.to_string(),
        bounds=bounds,
        columns=dict(vars(columns)),
        dropped=sieve.dropped,
        warnings=tuple(notes),
    )
    attributes = pd.DataFrame(table).drop(
        columns=[name for name in {*vars(columns).values(), geometry} if name is not None]
    )
    warn_of(notes)
    return _assemble(sieve.points, codes, ids, times, attributes, plane_name, found)


class _Sieve:
    """Points, and a count of those dropped for each reason."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.dropped: dict[str, int] = {}

    def drop(self, reason: str, bad: Flags) -> None:
        if bad.all():
            raise TrajscanError(
                f"No usable row is left: {len(bad):,} were dropped ({reason}). Check the columns "
                "with --id, --x, --y and --time, and the CRS with --crs."
            )
        if bad.any():
            self.dropped[reason] = self.dropped.get(reason, 0) + int(bad.sum())
            self.points = self.points.take(~bad)


def _read_files(source: File | Sequence[File], asked: Columns) -> pd.DataFrame:
    files = [source] if isinstance(source, str | os.PathLike) else source
    if not (
        isinstance(files, Sequence)
        and files
        and all(isinstance(file, str | os.PathLike) for file in files)
    ):
        raise TrajscanError("trajscan.read takes a path, a list of paths or a DataFrame.")
    tables = [_tidy(read_table(Path(file), asked), f"{file}") for file in files]
    for file, table in zip(files, tables, strict=True):
        if different := sorted(set(table.columns) ^ set(tables[0].columns)):
            raise TrajscanError(
                f"{file} and {files[0]} must have the same columns, but differ in: "
                f"{listed(different)}."
            )
        if getattr(table, "crs", None) is not None and table.crs != tables[0].crs:
            raise TrajscanError(f"{file} and {files[0]} have different CRSs. Reproject one.")
    return tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)


def _tidy(table: pd.DataFrame, name: str = "The table") -> pd.DataFrame:
    """Column names as unique text, with a named index among them."""
    if len(table) == 0:
        raise TrajscanError(f"{name} has no rows.")
    levels = [level for level in table.index.names if level and level not in table.columns]
    table = (table.reset_index(levels) if levels else table).rename(columns=str)
    if "" in table.columns:
        table = table.rename(columns={"": "unnamed"})
        names = [f"unnamed {i + 1}" if n == "unnamed" else n for i, n in enumerate(table.columns)]
        table = table.set_axis(names, axis="columns")
    if not table.columns.is_unique:
        twice = table.columns[table.columns.duplicated()][0]
        raise TrajscanError(f"{name} has two columns named {twice!r}. Rename one.")
    return table


def _columns_of_lines(table: pd.DataFrame, columns: Columns, asked: Columns) -> Columns:
    """A line is a trajectory of its own, unless the user says which belong together."""
    usable = columns.id and table[columns.id].is_unique and table[columns.id].notna().all()
    return Columns(
        id=columns.id if asked.id or usable else None, time=columns.time if asked.time else None
    )


def _ids(
    table: pd.DataFrame, columns: Columns, points: Points, asked: Columns, notes: list[str]
) -> tuple[Ints, "pd.Index[str]"]:
    if columns.id is not None:
        return assembly.number_ids(table[columns.id])
    if points.parts is not None:
        return assembly.number_ids(pd.Series(np.arange(len(table))))
    if asked.id is None:
        notes.append("No id column was found, so all rows form one trajectory. Name it with --id.")
    return np.zeros(len(table), dtype=np.int64), pd.Index(["0"])


def _input_crs(
    asked: Any, own: pyproj.CRS | None, points: Points, columns: Columns, notes: list[str]
) -> pyproj.CRS | None:
    if asked is None and own is None:
        return projection.guess_crs(
            points.x, points.y, named_degrees=columns.say_degrees, notes=notes
        )
    crs = projection.parse_crs(own if asked is None else asked, "crs")
    if own is not None and not (crs and crs.equals(own, ignore_axis_order=True)):
        notes.append(f"The data says that it is in {own.name}, but --crs {asked} is used.")
    return crs


def _out_of_range(points: Points, crs: pyproj.CRS | None) -> Flags:
    if crs is None or not crs.is_geographic:
        return np.maximum(np.abs(points.x), np.abs(points.y)) > _LARGEST_COORDINATE
    outside = ~projection.in_degree_range(points.x, points.y)
    if outside.mean() > 0.5:
        first = int(outside.argmax())
        raise TrajscanError(
            f"Most positions, such as ({points.x[first]:g}, {points.y[first]:g}), are not a "
            "longitude and a latitude. Swap --x and --y if they are the wrong way round, or give "
            "the right --crs."
        )
    return outside


def _project(sieve: _Sieve, crs: pyproj.CRS | None, asked: Any, notes: list[str]) -> str | None:
    if crs is None:
        if asked is not None and projection.parse_crs(asked, "plane") is not None:
            raise TrajscanError("--plane needs to know where the data is on Earth. Give --crs too.")
        return None
    points = sieve.points
    plane = projection.choose_plane(points.x, points.y, crs, asked, notes)
    x, y = projection.transform(points.x, points.y, crs, plane)
    sieve.points = points.moved(x, y)
    sieve.drop("position out of range", ~(np.isfinite(x) & np.isfinite(y)))
    return plane


def _assemble(
    points: Points,
    codes: Ints,
    ids: "pd.Index[str]",
    times: Floats | None,
    table: pd.DataFrame,
    plane: str | None,
    source: Source,
) -> Trajectories:
    order = assembly.travel_order(codes[points.rows], None if times is None else times[points.rows])
    if order is not None:
        points = points.take(order)
    tracks = codes[points.rows]
    offsets = np.concatenate([[0], np.flatnonzero(np.diff(tracks)) + 1, [len(tracks)]])
    attributes, point_attributes = assembly.split_attributes(table, points.rows, offsets)
    return Trajectories(
        x=points.x,
        y=points.y,
        offsets=offsets,
        linked=assembly.links(tracks, points),
        ids=ids[tracks[offsets[:-1]]],
        attributes=attributes,
        point_attributes=point_attributes,
        time=None if times is None else times[points.rows],
        plane=plane,
        source=source,
    )
