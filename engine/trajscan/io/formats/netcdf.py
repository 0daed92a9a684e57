"""NetCDF trajectories in the layouts of the CF conventions.

A file holds one trajectory, a table of trajectories by observations, or all the observations in a
row with either each trajectory's count or each observation's trajectory.
"""

import re
from collections.abc import Callable
from typing import Any

import cftime
import numpy as np
import pandas as pd
import pyproj

from trajscan._core.arrays import Ints
from trajscan._core.text import as_text
from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError, listed
from trajscan.io import limits, names
from trajscan.io.formats.netcdf_files import Variable, opened
from trajscan.io.options import ReadOptions
from trajscan.io.table import TRACK, File, Report, Table, column_names, free_name, raw_column

Variables = dict[str, Variable]

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_RAGGED = {"sample_dimension", "instance_dimension"}
_INSTANCES = r"(?i)traj|track|part|drift|float|buoy|storm|platform|^id"
_LONGEST_SECONDS = 1e11  # 3,000 years.


def read(file: File, options: ReadOptions, report: Report) -> Table:
    try:
        with opened(file) as (variables, about):
            is_declared = "trajectory" in str(about.get("featureType")).lower()
            return _Observations(variables, file, options, report).table(is_declared)
    except TrajscanError:
        raise
    except Exception as error:  # The libraries pass on whatever a damaged file causes.
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise TrajscanError(
            f"Cannot read {file.name} as NetCDF ({reason}). Export it again."
        ) from error


class _Observations:
    """Lays a file's variables out with a row for each position."""

    def __init__(
        self, variables: Variables, file: File, options: ReadOptions, report: Report
    ) -> None:
        self._variables, self._file, self._options, self._report = variables, file, options, report
        x, self._y, self._crs = _position(variables, file, options)
        self._x = x
        limits.check(x.size, limits.POINTS, "points", file.name)
        indices = np.indices(x.shape).reshape(len(x.shape), -1)
        self._places = dict(zip(x.dimensions, indices, strict=True))
        """Each row's place on each dimension."""
        self._owner = _add_ragged_owner(self._places, variables, file)
        """The dimension that counts the trajectories."""
        self._fitting = {
            name: each
            for name, each in variables.items()
            if each.dimensions and {*each.dimensions} <= {*self._places}
        }
        clocks = filter(_is_clock, self._fitting.values())
        self._time = max(clocks, key=lambda v: (v.size, _is_marked(v, "time", "T")), default=None)
        ids = (each for each in variables.values() if each.says("cf_role") == "trajectory_id")
        self._id = next(ids, None)
        if len(x.shape) > 1:
            self._owner = _owner_dimension(x, self._time, self._id)

    def table(self, is_declared: bool) -> Table:
        """`is_declared` says that the file calls its contents trajectories."""
        x, time = self._x, self._time
        if len(x.shape) > 1 and not (is_declared or time or self._id or self._options.x):
            raise _no_trajectories(self._file, self._variables)
        frame = self._frame()
        if (tracks := self._tracks()) is not None:
            frame[TRACK] = raw_column(as_text(tracks).array)
        if self._owner:  # Trajectories are padded to one length, which loses nothing.
            is_padding = self._column(x).isna() & self._column(self._y).isna()
            if time and time.size == x.size:
                is_padding &= frame[time.name].isna()
            frame = frame[~is_padding].reset_index(drop=True)
        return Table(frame, time=time.name if time else None, crs=self._crs)

    def _column(self, variable: Variable) -> "pd.Series[Any]":
        values = variable.values()[tuple(self._places[name] for name in variable.dimensions)]
        return _times(values, variable, self._report) if _is_clock(variable) else _series(values)

    def _frame(self) -> pd.DataFrame:
        name, fitting = self._file.name, self._fitting
        columns = {n: self._column(v) for n, v in fitting.items() if not _RAGGED & {*v.attributes}}
        if rest := [n for n, each in self._variables.items() if each.size > 1 and n not in fitting]:
            self._report.note(
                f"In {name}, these have no one value a point, and were not read: {listed(rest)}."
            )
        asked = {str(self._options.x).casefold(), str(self._options.y).casefold()}
        if asked.isdisjoint(map(str.casefold, self._variables)):
            # The position gets names that the rest of the reading knows.
            x, y = ("lon", "lat") if self._crs is WGS84 else ("x", "y")
            columns = _renamed(columns, {x: self._x, y: self._y})
        return pd.DataFrame(columns).set_axis(column_names(columns, name), axis="columns")

    def _tracks(self) -> "pd.Series[Any] | None":
        """Each row's trajectory: its id where the file tells them apart, else its number."""
        own, owner = self._id, self._owner
        if owner is None:
            if own and own.size == 1:
                return pd.Series(own.values().ravel()[0], range(self._x.size), dtype=object)
            return self._column(own) if own and own.name in self._fitting else None
        numbers = pd.Series(self._places[owner])
        of_tracks = {n: each for n, each in self._fitting.items() if each.dimensions == (owner,)}
        for name in [own.name] if own else names.find(names.IDS, of_tracks):
            if name in of_tracks:
                ids = self._column(of_tracks[name])
                if not ids.hasnans and ids.nunique() == numbers.nunique():
                    return ids
        return numbers


def _is_clock(variable: Variable) -> bool:
    return " since " in variable.says("units").lower()


def _renamed(columns: dict[str, Any], axes: dict[str, Variable]) -> dict[str, Any]:
    own = {each.name for each in axes.values()}
    renamed = {name: columns[each.name] for name, each in axes.items()}
    for name in [name for name in columns if name not in own]:
        renamed[free_name(name, renamed)] = columns[name]
    return renamed


def _is_marked(variable: Variable, standard_name: str, axis: str) -> tuple[bool, bool]:
    is_named = variable.name.lower() in (standard_name, standard_name[:3], axis.lower())
    is_declared = variable.says("standard_name") == standard_name or variable.says("axis") == axis
    return is_declared, is_named


def _position(
    variables: Variables, file: File, options: ReadOptions
) -> tuple[Variable, Variable, Any]:
    """Of several, the one with the most values: others say where each trajectory starts or ends."""

    def degrees(
        name: str, side: str, is_named: Callable[[str], bool], axis: str
    ) -> Variable | None:
        found = [
            each
            for each in variables.values()
            if each.says("standard_name") == name
            or re.fullmatch(rf"(?i)degrees?[_ ]?({side}|{side[0]})", each.says("units"))
            or is_named(each.name)
        ]
        return max(found, key=lambda each: (each.size, _is_marked(each, name, axis)), default=None)

    def planar(axis: str) -> Variable | None:
        name = f"projection_{axis}_coordinate"
        found = [each for each in variables.values() if any(_is_marked(each, name, axis.upper()))]
        return max(found, key=lambda each: each.size, default=None)

    lon = degrees("longitude", "east", names.is_longitude, "X")
    lat = degrees("latitude", "north", names.is_latitude, "Y")
    by_folded_name = {name.casefold(): each for name, each in variables.items()}
    x = by_folded_name.get(str(options.x).casefold()) or lon or planar("x")
    y = by_folded_name.get(str(options.y).casefold()) or lat or planar("y")
    if (
        x is None
        or y is None
        or x is y
        or x.dimensions != y.dimensions
        or len(x.shape) not in (1, 2)
    ):
        raise _no_trajectories(file, variables)
    if {x.name, y.name} == {lon and lon.name, lat and lat.name}:
        return x, y, WGS84
    mapping = next((v for v in variables.values() if "grid_mapping_name" in v.attributes), None)
    in_metres = x.says("units").lower() in ("", "m", "meter", "meters", "metre", "metres")
    return x, y, pyproj.CRS.from_cf(mapping.attributes) if mapping and in_metres else None


def _no_trajectories(file: File, variables: Variables) -> TrajscanError:
    return TrajscanError(
        f"{file.name} is NetCDF or HDF5, but has no position for each observation, as CF "
        "trajectories do. A grid has none. If two variables hold it, name them with `x=` and `y=`. "
        f"The variables are: {listed(list(variables)) or 'none, outside groups'}."
    )


def _add_ragged_owner(places: dict[str, Ints], variables: Variables, file: File) -> str | None:
    """Adds each observation's place on the dimension of trajectories, and names that dimension."""
    sizes = {
        n: size for v in variables.values() for n, size in zip(v.dimensions, v.shape, strict=True)
    }
    for variable in variables.values() if len(places) == 1 else ():
        [(observations, rows)] = places.items()
        if _counts_rows(variable, observations, len(rows)):
            owner, counts = variable.dimensions[0], variable.values().filled(0).astype(np.int64)
            is_sound = ((counts >= 0) & (counts <= len(rows))).all() and counts.sum() <= len(rows)
            owners = np.repeat(np.arange(len(counts)), counts) if is_sound else rows[:0]
            rows = rows[: len(owners)]  # The rest is room that was kept for more.
        elif variable.says("instance_dimension") and variable.dimensions == (observations,):
            owner, index = variable.says("instance_dimension"), variable.values()
            rows, owners = rows[~np.ma.getmaskarray(index)], index.compressed().astype(np.int64)
            is_sound = ((owners >= 0) & (owners < sizes.get(owner, np.inf))).all()
        else:
            continue
        if not is_sound:
            raise TrajscanError(
                f"In {file.name}, {variable.name!r} does not fit the observations. Export it again."
            )
        places.update({observations: rows, owner: owners})
        return owner
    return None


def _counts_rows(variable: Variable, dimension: str, rows: int) -> bool:
    """Some archives leave out the attribute, and keep only the usual name."""
    if names.plain(variable.name) == "rowsize" and len(variable.shape) == 1:
        return variable.says("sample_dimension") == dimension or variable.values().sum() == rows
    return variable.says("sample_dimension") == dimension


def _owner_dimension(x: Variable, time: Variable | None, role: Variable | None) -> str:
    """Which side of a table counts the trajectories."""
    if role and len(role.dimensions) == 1 and role.dimensions[0] in x.dimensions:
        return role.dimensions[0]
    free = [name for name in x.dimensions if not time or time.dimensions != (name,)]
    named = [name for name in free if re.search(_INSTANCES, name)]
    return (named or [name for name in free if not re.match("(?i)time|obs", name)] or free)[0]


def _series(values: Any) -> "pd.Series[Any]":
    missing = np.ma.getmaskarray(values)
    if values.dtype == object:
        return pd.Series(np.where(missing, np.array(None), values.data), dtype="str")
    if values.dtype.kind in "iu" and missing.any():
        return pd.Series(pd.arrays.IntegerArray(values.data, missing))
    return pd.Series(values.filled(np.nan) if values.dtype.kind == "f" else values.data)


def _times(values: Any, variable: Variable, report: Report) -> "pd.Series[Any]":
    calendar = variable.says("calendar").lower() or "standard"
    units, is_nanoseconds = re.subn("(?i)^nanoseconds?", "microseconds", variable.says("units"))
    days = [cftime.datetime(1970, 1, day, calendar=calendar) for day in (1, 31)]
    try:
        zero, later = (float(count) for count in cftime.date2num(days, units, calendar))
    except ValueError:
        report.note(f"{variable.name!r} counts in {units!r}, which is no known unit of time.")
        return _series(values)
    counts = values.astype(np.float64).filled(np.nan) / (1000 if is_nanoseconds else 1)
    seconds = (counts - zero) * round(30 * 86400 / (later - zero), 6)
    microseconds = np.where(np.abs(seconds) < _LONGEST_SECONDS, seconds * 1e6, np.nan).round()
    since_1970 = microseconds.astype("timedelta64[us]")
    if calendar in _REAL_CALENDARS:
        return pd.Series(np.datetime64(0, "us") + since_1970).dt.tz_localize("UTC")
    report.note(
        f"{variable.name!r} counts in the calendar {calendar!r}, so its times have no dates."
    )
    return pd.Series(since_1970)
