"""GTFS feeds: a trajectory for each shape, or for each trip from stop to stop."""

from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.text import as_numbers, as_text
from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError
from trajscan.io.formats import delimited
from trajscan.io.options import ReadOptions
from trajscan.io.sources.bundles import base_name
from trajscan.io.table import TRACK, File, Report, Table, choose_layer, raw_column

_OF_TRIPS = ("route_id", "service_id", "direction_id", "trip_headsign", "shape_id")
_OF_ROUTES = ("agency_id", "route_short_name", "route_long_name", "route_type")


class _Feed:
    def __init__(self, file: File, options: ReadOptions, report: Report) -> None:
        self.name = file.name.rpartition("/")[0] or "The GTFS feed"
        self._options, self._report = options, report
        self._files = {base_name(part.name).removesuffix(".txt"): part for part in file.parts}

    def has(self, name: str) -> bool:
        """Feeds often come with tables that are only a header."""
        if name not in self._files:
            return False
        with self._files[name].path.open("rb") as stream:
            return len(stream.read(1 << 16).strip(b"\0 \r\n").splitlines()) > 1

    def table(self, name: str, *needed: str, optional: tuple[str, ...] = ()) -> pd.DataFrame:
        """The named columns as text. A table that the feed lacks has no rows."""
        if not self.has(name):
            return pd.DataFrame(columns=list(needed), dtype="string")
        frame = delimited.read(self._files[name], self._options, self._report).frame
        frame = frame.rename(columns=str.lower)
        for column in needed:
            if list(frame.columns).count(column) != 1:
                raise TrajscanError(
                    f"{self._files[name].name} needs one column {column!r} to be part of a GTFS "
                    "feed. Correct its header."
                )
        frame = frame.loc[:, ~frame.columns.duplicated()]
        return pd.DataFrame({n: as_text(frame[n]) for n in (*needed, *optional) if n in frame})


def read(file: File, options: ReadOptions, report: Report) -> Table:
    feed = _Feed(file, options, report)
    layers = ["shapes"] * feed.has("shapes") + ["trips"] * (
        feed.has("stop_times") and feed.has("stops")
    )
    if not layers:
        raise TrajscanError(
            f"{feed.name} has no paths. A GTFS feed needs shapes.txt, or stop_times.txt and "
            "stops.txt."
        )
    is_shapes = choose_layer(File(feed.name, file.path), layers, options.layer, report) == "shapes"
    frame = _shapes(feed) if is_shapes else _stop_to_stop(feed)
    columns = {
        str(name): column if name == "time" else raw_column(column.astype("string").array)
        for name, column in frame.reset_index(drop=True).items()
    }
    columns[TRACK] = columns["shape_id" if is_shapes else "trip_id"]
    time = "time" if "time" in columns else None
    return Table(pd.DataFrame(columns), time=time, crs=WGS84, layers=tuple(layers))


def _trips(feed: _Feed) -> pd.DataFrame:
    trips = feed.table("trips", "trip_id", optional=_OF_TRIPS).drop_duplicates("trip_id")
    if "route_id" not in trips:
        return trips
    routes = feed.table("routes", "route_id", optional=_OF_ROUTES).drop_duplicates("route_id")
    return trips.merge(routes, how="left", on="route_id")


def _shapes(feed: _Feed) -> pd.DataFrame:
    points = feed.table("shapes", "shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence")
    points = _in_order(points, "shape_id", "shape_pt_sequence", feed)
    if "shape_id" not in (trips := _trips(feed)):
        return points
    by_shape = trips.drop(columns=["trip_id", "service_id"], errors="ignore").groupby("shape_id")
    about = pd.DataFrame({"trips": by_shape.size()})
    for name in [name for name in ("route_id", "direction_id", *_OF_ROUTES) if name in trips]:
        # Where the trips of a shape differ, it gets all their values.
        about[name] = by_shape[name].agg(lambda cells: "+".join(sorted(set(cells.dropna()))))
    points = points.merge(about.reset_index(), how="left", on="shape_id")
    return points.assign(trips=points["trips"].fillna(0).astype(int))


def _stop_to_stop(feed: _Feed) -> pd.DataFrame:
    clocks = ("departure_time", "arrival_time")
    calls = feed.table("stop_times", "trip_id", "stop_id", "stop_sequence", optional=clocks)
    calls = _in_order(calls, "trip_id", "stop_sequence", feed)
    for name in [name for name in clocks if name in calls]:
        seconds = _seconds(calls.pop(name))
        calls["time"] = calls["time"].fillna(seconds) if "time" in calls else seconds
    stops = feed.table("stops", "stop_id", "stop_lon", "stop_lat", optional=("stop_name",))
    calls = calls.merge(stops.drop_duplicates("stop_id"), how="left", on="stop_id")
    return calls.merge(_trips(feed), how="left", on="trip_id")


def _seconds(clocks: "pd.Series[str]") -> "pd.Series[Any]":
    """Since the day of service began. A night trip's hours go past 24."""
    numbers = clocks.str.extract(r"^([0-9]{1,3}):([0-9]{2}):([0-9]{2})$").astype(float)
    return pd.to_timedelta(numbers[0] * 3600 + numbers[1] * 60 + numbers[2], unit="s")


def _in_order(frame: pd.DataFrame, owner: str, sequence: str, feed: _Feed) -> pd.DataFrame:
    numbers = as_numbers(frame.pop(sequence))[0]
    if np.isnan(numbers).any():
        raise TrajscanError(f"In {feed.name}, a {sequence!r} is not a number. Correct it.")
    return frame.take(np.lexsort((numbers, pd.factorize(frame[owner])[0])))
