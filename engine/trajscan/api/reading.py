"""`read`: files and tables to trajectories in a plane."""

import os
from collections.abc import Sequence
from typing import Any, Protocol, Unpack

import pandas as pd

from trajscan.data.trajectories import Trajectories
from trajscan.errors import TrajscanError, warn_of
from trajscan.io.building import Builder, with_report
from trajscan.io.guessing import choose_columns
from trajscan.io.joining import join
from trajscan.io.loading import load
from trajscan.io.options import FilePath, ReadKeywords, ReadOptions, spells_out_keywords
from trajscan.io.table import Report
from trajscan.prepared.opening import is_prepared, read_prepared


class _MovingPandas(Protocol):
    def to_point_gdf(self) -> Any: ...


Input = FilePath | Sequence[FilePath] | pd.DataFrame | _MovingPandas


@spells_out_keywords
def read(source: Input, **reading: Unpack[ReadKeywords]) -> Trajectories:
    """Read trajectories from files, a folder or a table, and place them in a plane.

    Every keyword is guessed or skipped when left out. What was guessed or dropped is warned of,
    and kept in `tracks.source`.

    Parameters
    ----------
    source : path, list of paths, DataFrame, GeoDataFrame or MovingPandas collection
        Files may be CSV, xlsx, Parquet, Feather, JSON, GeoJSON, MF-JSON, GeoPackage, Shapefile,
        FlatGeobuf, GPX, KML, TCX, FIT, plt, NetCDF, a GTFS feed or a Google Timeline, also in a
        folder or an archive. A prepared folder is read into memory, and takes no keywords;
        `open_prepared` leaves it on disk.
    id, time : str, optional
        The column of the trajectory's id, and the one that orders its points. Each may be several
        columns, as in ``"date+hour"``, or ``"none"``.
    x, y : str, optional
        The columns of longitude and latitude, or of easting and northing.
    geometry : str, optional
        One column with both coordinates: shapes, WKT, a list of positions, or "lat, lon".
    end_x, end_y, end_time : str, optional
        The columns of where and when a trip ends, if a row is a trip.
    crs : str or pyproj.CRS, optional
        The input's CRS, such as ``"EPSG:32629"``, or ``"planar"`` for positions not on Earth.
    plane : str or pyproj.CRS, optional
        The projection, in metres, in which shapes are true. By default, one that fits the data.
    swap_axes : bool, default False
        The input has y where x belongs.
    layer : str, optional
        A workbook's sheet, or a GeoPackage's layer.
    encoding : str, optional
        The encoding of text that is not Unicode, such as ``"cp1251"``.
    decimal : {".", ","}, optional
        The decimal mark, where numbers such as 1,234 leave it open.
    time_format : str, optional
        One of dmy, mdy, ymd, s, ms, us, ns and excel, or a `strptime` pattern.
    timezone : str, optional
        The zone of times without an offset, and of `start_hour` and `start_weekday`. By default,
        UTC, unless the column has a zone.
    join : path or DataFrame, optional
        A table of labels or other columns, with a row for each id.
    join_on : str, optional
        The key of that table: ``"name"``, or ``"ours=theirs"``.
    split_gap : float, str or timedelta, optional
        Start a new trip after a longer pause: seconds, or text such as ``"30min"``.
    split_by : str, optional
        Start a new trajectory wherever this column, or a rule such as ``"speed > 30"``, changes.
    split_every : float, str or timedelta, optional
        Start a new trajectory each period of the calendar, such as ``"1d"``, ``"1w"`` or ``"1mo"``.
    max_speed : float or str, optional
        Drop points that would need more: metres a second, or text such as ``"150km/h"``.
    keep_flagged : bool, default False
        Keep the fixes that a column such as Movebank's `visible` marks as bad.

    Returns
    -------
    Trajectories
        In the order in which their ids first appear.

    Raises
    ------
    TrajscanError
        If the input cannot be read, or a keyword is unknown or wrong.

    Examples
    --------
    >>> import pandas as pd
    >>> import trajscan
    >>> rows = pd.DataFrame({"trip": [*"aabb"], "x": [0, 3, 0, 0], "y": [0, 4, 1, 3]})
    >>> tracks = trajscan.read(rows, crs="planar")
    >>> list(tracks.ids), tracks.lengths.tolist()
    (['a', 'b'], [5.0, 2.0])
    """
    options = ReadOptions.of(reading)
    if isinstance(source, str | os.PathLike) and is_prepared(source):
        for name, value in reading.items():
            if value is not None and value is not False:
                raise TrajscanError(f"{source} is prepared already, so `{name}=` cannot change it.")
        tracks = read_prepared(source)
    else:
        tracks = _read(source, options)
    warn_of(tracks.source.warnings)
    return tracks


def _read(source: Input, options: ReadOptions) -> Trajectories:
    report = Report()
    try:
        table = load(source, options, report)
        tracks = Builder(table, choose_columns(table, options, report), options, report).build()
        return with_report(join(tracks, options, report), report)
    except TrajscanError as error:
        if report.guessed_encoding and "`encoding=`" not in str(error):
            raise TrajscanError(
                f"{error} The file is not UTF-8: it may need `encoding=`."
            ) from error
        raise
