"""A table and its columns' roles become trajectories in a plane."""

from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan.data import projection
from trajscan.data.trajectories import AnySet, Source, Trajectories
from trajscan.data.waypoints import bounds_of
from trajscan.errors import TrajscanError
from trajscan.io import assembly, limits, ordering, steps
from trajscan.io.cleaning import diagnostics, flags, movement, placing
from trajscan.io.cleaning.point_filter import PointFilter
from trajscan.io.cleaning.speed import too_fast
from trajscan.io.columns import geometries
from trajscan.io.columns.attributes import split_attributes
from trajscan.io.columns.ids import number_ids
from trajscan.io.columns.positions import find_decimal_mark, read_positions
from trajscan.io.columns.roles import Columns, has_trip_rows, has_two_ends, parts_of, track_ids
from trajscan.io.columns.times import read_times
from trajscan.io.options import ReadOptions
from trajscan.io.splitting import split
from trajscan.io.table import PART, TRACK, Report, Table


def with_report(tracks: AnySet, report: Report) -> AnySet:
    """The trajectories, with the report's notes and counts of dropped rows in their `source`."""
    if report.dropped:
        reasons = ", ".join(f"{count:,} ({reason})" for reason, count in report.dropped.items())
        report.note(f"Rows dropped: {reasons}.")
    found = replace(tracks.source, dropped=report.dropped, warnings=tuple(report.notes))
    return replace(tracks, source=found)


class Builder:
    """Builds trajectories from a table, deleting each column once it is read to spare memory."""

    def __init__(
        self, table: Table, columns: Columns, options: ReadOptions, report: Report
    ) -> None:
        self._table, self._columns = table, columns
        self._options, self._report = options, report
        self._trip_rows = has_trip_rows(table, columns)
        self._in_order = self._trip_rows or TRACK in table.frame
        self._decimal = find_decimal_mark(table, columns, options)
        self._zone: tzinfo | None = None
        self._end_times: Floats | None = None
        self._times_each_point = not self._trip_rows

    def build(self) -> Trajectories:
        table, columns, options = self._table, self._columns, self._options
        own_crs = table.crs if columns.geometry == table.geometry else None
        if columns.geometry and own_crs is None:
            own_crs = geometries.declared_crs(self._named(columns.geometry)[0])
        kept, ids = self._points()
        crs = placing.settle_crs(kept, own_crs, columns, options, self._report)
        diagnostics.note_other_zones(table, crs, self._report)
        if kept.points.times is None and columns.order is not None:
            kept.points = ordering.by_number(kept.points, table.frame[columns.order], self._report)
        else:
            own_clock = self._times_each_point
            kept.points = ordering.by_time(kept.points, table, self._report, mend=own_clock)
        bounds = bounds_of(kept.points.x, kept.points.y)
        speed = options.metres_a_second
        given = kept.points if speed else None
        plane = self._project(kept, crs)
        if speed and given is not None:
            plausible = ~self._too_fast(kept, speed)
            if len(plausible) == len(given.x):
                bounds = bounds_of(given.x[plausible], given.y[plausible])
            kept.drop("too fast", ~plausible)
        name = projection.PLANAR if crs is None else crs.to_string()
        source = Source(name, bounds, self._columns.reported(), timezone=self._zone)
        source = replace(source, group=columns.group)
        tracks = self._assemble(kept, ids, plane, source)
        whole = (kept.points.rows[1:] == kept.points.rows[:-1]) & (not self._times_each_point)
        del kept, given  # The checks below need room of their own.
        if options.splits:
            tracks = split(tracks, whole, options, self._report)
        if options.id is None:
            diagnostics.note_mixed_owners(tracks, self._report)
        diagnostics.note_oddities(tracks, self._report, point_rows=not self._in_order)
        if self._times_each_point or tracks.time is None:
            movement.check(tracks, options, self._report, sorted_here=not self._in_order)
        return tracks

    def _points(self) -> tuple[PointFilter, "pd.Index[str]"]:
        table, columns, report = self._table, self._columns, self._report
        points = read_positions(table, columns, self._options, self._decimal, report)
        limits.check(len(points.x), limits.POINTS, "points", "The data")
        ends, shapes = has_two_ends(table, columns), parts_of(columns.geometry, table.names)
        self._forget(
            columns.x, columns.y, columns.end_x, columns.end_y, *shapes, table.geometry, PART
        )
        is_a_row_a_point = len(points.rows) == len(table.frame) and not self._trip_rows
        rows = slice(None) if is_a_row_a_point else points.rows
        codes, ids = self._ids()
        placed = ~(np.isnan(points.x) | np.isnan(points.y))
        times = points.times
        if times is None or not self._takes_times_from_geometry():
            times = self._times(points.rows[placed] if self._in_order else None, codes)
            times = None if times is None else times[rows]
        points = replace(points, tracks=codes[rows], times=times)
        is_spent = not (self._trip_rows or columns.time_by_values)
        self._forget(columns.id, TRACK, self._columns.time if is_spent else None)
        kept = PointFilter(points, report, lines=self._trip_rows and not ends, ends=ends)
        del points, codes, times
        kept.drop("missing position", ~placed)
        assert kept.points.tracks is not None
        kept.drop("missing id", kept.points.tracks < 0)
        if kept.points.times is not None:
            kept.drop("missing time", np.isnan(kept.points.times))
        if not (self._trip_rows or self._options.keep_flagged):
            flags.drop_flagged(kept, table, report)
        return kept, ids

    def _takes_times_from_geometry(self) -> bool:
        """A time for each position says more than one for its row, unless another was asked for."""
        columns = self._columns
        if self._options.time is not None and columns.time != columns.geometry:
            return False
        if columns.time not in (None, columns.geometry) and not self._trip_rows:
            return False
        self._columns = replace(columns, time=columns.geometry, end_time=None)
        self._zone, self._times_each_point = self._options.zone or UTC, True
        return True

    def _forget(self, *used: str | None) -> None:
        for name in used:
            if name in self._table.frame:
                del self._table.frame[name]
        pa.default_memory_pool().release_unused()

    def _named(self, name: str | None) -> list["pd.Series[str]"]:
        return [self._table.frame[part] for part in parts_of(name, self._table.names)]

    def _ids(self) -> tuple[Ints, "pd.Index[str]"]:
        table, report = self._table, self._report
        if self._columns.id is None and TRACK not in table.frame:
            if self._trip_rows:
                return number_ids([pd.Series(np.arange(len(table.frame)))])
            if self._options.id is None:
                what = "all rows form one" if table.files is None else "each file is one"
                report.note(f"No id column was found, so {what} trajectory. Name it with `id=`.")
        return track_ids(table, self._columns)

    def _times(self, ordered_rows: Ints | None, tracks: Ints) -> Floats | None:
        """Each row's time, or None.

        `ordered_rows` are in order without times. If some of them lack a time and the column was
        only guessed, the times are given up so that no point is lost.
        """
        columns, options, report = self._columns, self._options, self._report
        if columns.time is None:
            return None
        try:
            times = read_times(self._named(columns.time), options, self._decimal, report)
        except TrajscanError as error:
            if not columns.time_by_values:
                raise
            return self._without_times(f"No times are used. {error}")
        missing = 0 if ordered_rows is None else np.isnan(times.seconds[ordered_rows]).sum()
        if missing and options.time is None:
            return self._without_times(
                f"{missing:,} points have no time, so no times are used. To drop those points "
                f"instead, give `time='{columns.time}'`."
            )
        may_restart = columns.time_by_values and times.zone is None and not self._in_order
        if may_restart and steps.tied_share(tracks, times.seconds) > steps.MOST_TIES:
            return self._without_times(
                f"{columns.time!r} looks like a time, but repeats along tracks, and is not used. "
                f"Check `id=`, or give `time='{columns.time}'`."
            )
        self._zone = times.zone
        if columns.end_time:
            ends = read_times(self._named(columns.end_time), options, self._decimal, report)
            usable = ends.seconds >= times.seconds
            self._end_times = np.where(usable, ends.seconds, times.seconds)
            if unusable := np.sum(~usable & ~np.isnan(times.seconds)):
                report.note(
                    f"{unusable:,} rows have no {columns.end_time!r}, or one before their start. "
                    "They are kept, and take no time."
                )
        return times.seconds

    def _without_times(self, why: str) -> Floats | None:
        self._report.note(why)
        self._columns = replace(self._columns, time=None, end_time=None)
        return None

    def _project(self, kept: PointFilter, crs: pyproj.CRS | None) -> str | None:
        asked, points, plane = self._options.plane, kept.points, None
        if crs is not None:
            plane = projection.choose_plane(points.x, points.y, crs, asked, self._report.notes)
            x, y = projection.transform(points.x, points.y, crs, plane)
            kept.points = replace(points, x=x, y=y)
            kept.drop(placing.OUT_OF_RANGE, ~(np.isfinite(x) & np.isfinite(y)))
        elif asked is not None and projection.parse_crs(asked, "plane") is not None:
            raise TrajscanError(
                "`plane=` needs to know where the data is on Earth. Give `crs=` too."
            )
        points = kept.points
        if self._end_times is not None and points.times is not None:
            times = assembly.spread_times(points, points.times, self._end_times[points.rows])
            kept.points = replace(points, times=times)
        return plane

    def _too_fast(self, kept: PointFilter, speed: float) -> Flags:
        points = kept.points
        if points.times is None or not (self._times_each_point or self._end_times is not None):
            raise TrajscanError(
                "`max_speed=` needs a time for each point. Name it with `time=`, and for a row a "
                "trip also `end_time=`."
            )
        groups = points.rows if self._trip_rows else points.tracks
        assert groups is not None
        offsets = assembly.offsets_of(groups[1:] == groups[:-1])
        x, y, times = (np.array(each, np.float64) for each in (points.x, points.y, points.times))
        return too_fast(x, y, times, offsets, speed)

    def _assemble(
        self, kept: PointFilter, ids: "pd.Index[str]", plane: str | None, source: Source
    ) -> Trajectories:
        points = kept.points
        assert points.tracks is not None
        continues = points.tracks[1:] == points.tracks[:-1]
        offsets = assembly.offsets_of(continues)
        ids = ids[points.tracks[offsets[:-1]]]
        attributes, point_attributes = split_attributes(
            self._table.frame, points.rows, offsets, self._decimal
        )
        return Trajectories(
            x=points.x,
            y=points.y,
            offsets=offsets,
            linked=assembly.links(continues, points.parts),
            ids=ids,
            attributes=attributes,
            point_attributes=point_attributes,
            time=points.times,
            plane=plane,
            source=source,
        )
