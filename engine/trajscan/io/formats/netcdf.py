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
_INSTANCES = r"(?i)traj|track|part|drift|float|buoy|storm|platform|^id"
_LONGEST_SECONDS = 1e11  # 3,000 years.


def read(file: File, options: ReadOptions, report: Report) -> Table:
    try:
        with opened(file) as (variables, about):
            return _table(
                variables, str(about.get("featureType", "")).lower(), file, options, report
            )
    except TrajscanError:
        raise
    except Exception as error:  # The libraries pass on whatever a damaged file causes.
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise TrajscanError(
            f"Cannot read {file.name} as NetCDF ({reason}). Export it again."
        ) from error


def _table(
    variables: Variables, kind: str, file: File, options: ReadOptions, report: Report
) -> Table:
    x, y, crs = _position(variables, file, options)
    limits.check(x.size, limits.POINTS, "points", file.name)
    places = dict(zip(x.dimensions, np.indices(x.shape).reshape(len(x.shape), -1), strict=True))
    owner = _add_ragged_owner(places, variables, file)
    fitting = {n: v for n, v in variables.items() if v.dimensions and {*v.dimensions} <= {*places}}
    clocks = [each for each in fitting.values() if " since " in each.says("units").lower()]
    time = max(clocks, key=lambda each: (each.size, _is_marked(each, "time", "T")), default=None)
    role = next(
        (each for each in variables.values() if each.says("cf_role") == "trajectory_id"), None
    )
    if len(x.shape) > 1:
        if not (time or role or "trajectory" in kind or options.x):
            raise _no_trajectories(file, variables)
        owner = _owner_dimension(x, time, role)

    def column(variable: Variable) -> "pd.Series[Any]":
        values = variable.values()[tuple(places[name] for name in variable.dimensions)]
        return _times(values, variable, report) if variable in clocks else _series(values)

    structure = {
        n
        for n, v in fitting.items()
        if {"sample_dimension", "instance_dimension"} & {*v.attributes}
    }
    columns = {name: column(each) for name, each in fitting.items() if name not in structure}
    if others := [
        name for name, each in variables.items() if each.size > 1 and name not in fitting
    ]:
        report.note(
            f"In {file.name}, these do not have one value a point: {listed(others)}. Not read."
        )
    # The names that the rest of the reading knows, whatever the file calls them.
    axes = dict(zip(("lon", "lat") if crs is WGS84 else ("x", "y"), (x, y), strict=True))
    if not {str(options.x).casefold(), str(options.y).casefold()} & {*map(str.casefold, variables)}:
        columns = _renamed(columns, axes)
    frame = pd.DataFrame(columns).set_axis(column_names(columns, file.name), axis="columns")
    if role and role.name in fitting and (owner is None or role.dimensions == (owner,)):
        ids = column(role)
        is_apart = owner is None or (
            ids.notna().all() and ids.nunique() == len(np.unique(places[owner]))
        )
        frame[TRACK] = ids if is_apart or owner is None else places[owner]
    elif owner or role:
        frame[TRACK] = places[owner] if owner else str(role and role.values().ravel()[0])
    if TRACK in frame:
        frame[TRACK] = raw_column(as_text(frame[TRACK]).array)
    if len(x.shape) > 1 or owner:  # Trajectories are padded to one length, which loses nothing.
        is_padding = column(x).isna() & column(y).isna()
        if time and time.size == x.size:
            is_padding &= frame[time.name].isna()
        frame = frame[~is_padding].reset_index(drop=True)
    return Table(frame, time=time.name if time else None, crs=crs)


def _renamed(columns: dict[str, Any], axes: dict[str, Variable]) -> dict[str, Any]:
    own = {each.name for each in axes.values()}
    renamed = {name: columns[each.name] for name, each in axes.items()}
    for name in [name for name in columns if name not in own]:
        renamed[free_name(name, renamed)] = columns[name]
    return renamed


def _is_marked(variable: Variable, standard_name: str, axis: str) -> tuple[bool, bool]:
    is_named = variable.name.lower() in (standard_name, standard_name[:3], axis.lower())
    return variable.says("standard_name") == standard_name or variable.says(
        "axis"
    ) == axis, is_named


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
        if variable.says("sample_dimension") == observations:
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
