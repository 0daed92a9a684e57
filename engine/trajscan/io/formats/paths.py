"""Formats that list each track's points in order become a table with a row a point."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats
from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError
from trajscan.io.table import PART, TRACK, Table, column_names, free_name, raw_column

Cells = Mapping[str, str | None]
Track = tuple[Cells, list[list[Cells]]]
"""Its attributes and its parts."""

_OWN = ("lon", "lat", "time")


class Paths:
    def __init__(self, id_names: Iterable[str] = ("id", "name")) -> None:
        """Tracks are named by the first of `id_names` that tells them all apart."""
        self._id_names = id_names
        self._tracks: list[Cells] = []
        self._points: list[Cells] = []
        self._track_of_point: list[int] = []
        self._part_of_point: list[int] = []

    def __len__(self) -> int:
        return len(self._tracks)

    def add(self, attributes: Cells, parts: Iterable[list[Any]]) -> None:
        """A track. Each point has `lon`, `lat`, and perhaps `time` and more.

        One without points gets a point without a position, to be counted as dropped.
        """
        for points in [part for part in parts if part] or [[{}]]:
            self._part_of_point += [len(self._points)] * len(points)
            self._track_of_point += [len(self._tracks)] * len(points)
            self._points += points
        self._tracks.append(attributes)

    def table(self, owner: str, crs: Any = WGS84) -> Table:
        if not any(point.get("lon") for point in self._points):
            raise TrajscanError(
                f"{owner} has no points with a position, as when it was recorded indoors or "
                "stopped at once. Open another recording."
            )
        tracks = np.array(self._track_of_point, dtype=np.int64)
        columns = {
            name: raw_column([point.get(name) for point in self._points])
            for name in _names([dict.fromkeys(_OWN), *self._points], owner)
        }
        if not columns["time"].notna().any():
            del columns["time"]
        for name in _names(self._tracks, owner):
            values = raw_column([track.get(name) for track in self._tracks])
            columns[free_name(name, {*columns, *_OWN})] = raw_column(values.array.take(tracks))
        frame = pd.DataFrame(columns).set_axis(column_names(columns, owner), axis="columns")
        frame[TRACK] = raw_column(self._ids()).array.take(tracks)
        frame[PART] = np.array(self._part_of_point, dtype=np.int64)
        return Table(frame, time="time" if "time" in columns else None, crs=crs)

    def _ids(self) -> list[str]:
        for key in self._id_names:
            names = [(track.get(key) or "").strip() for track in self._tracks]
            if all(names) and len(set(names)) == len(names):
                return names
        return [str(number) for number in range(len(self))]


def coordinates(points: list[Cells]) -> Floats:
    """A row of x and y for each point, with NaN for what is not a number."""

    def number(text: str | None) -> float:
        try:
            return value if abs(value := float(text or "nan")) < 1e100 else np.nan
        except ValueError:
            return np.nan

    return np.array([[number(each.get("lon")), number(each.get("lat"))] for each in points])


def cell(value: Any) -> str | None:
    """A value from JSON or the like, as text."""
    if isinstance(value, list | dict):
        return json.dumps(value)
    return None if value is None else str(value)


def timed(places: list[Any], times: list[Any] | None, owner: str) -> Iterable[tuple[Any, Any]]:
    """Each position of a track with its time, which is None if the track has no times."""
    if times and len(times) != len(places):
        raise TrajscanError(
            f"A track in {owner} has {len(places):,} positions but {len(times):,} times. "
            "Export it again."
        )
    return zip(places, times or [None] * len(places), strict=True)


def _names(records: list[Cells], owner: str) -> list[str]:
    names = list(dict.fromkeys(name for record in records for name in record))
    column_names(names, owner)  # Refuses too many before they are built.
    return names
