"""MF-JSON's values that change along a trajectory."""

from bisect import bisect_left
from typing import Any

import numpy as np
import pandas as pd

from trajscan.io.formats.paths import cell
from trajscan.io.table import free_name

Point = dict[str, str | None]

_OWN = ("lon", "lat", "time")


def fits(values: Any, points: int) -> bool:
    """Whether this is a value for the whole line, for each leg or for each point."""
    return isinstance(values, list) and bool(values) and len(values) in (1, points - 1, points)


def add_along(points: list[Point], name: str, values: Any) -> None:
    """A leg's value goes to the point where it starts."""
    cells, column = (
        list(map(cell, values if fits(values, len(points)) else [values])),
        free_name(name, _OWN),
    )
    for place, point in enumerate(points):
        point[column] = cells[min(place, len(cells) - 1)]


def add_measured(parts: list[list[Point]], groups: list[Any], wraps: bool) -> int:
    """Gives points the values of `temporalProperties`, and counts those that fall off the track.

    A value that was measured between two points gets a point of its own, on the leg between them.
    `wraps` says that x is a longitude.
    """
    spelled = {cell(time) for group in groups for time in group.get("datetimes", [])}
    seconds = _seconds(spelled | {point["time"] for part in parts for point in part})
    wanted = {seconds[time]: time for time in spelled if time in seconds}
    for part in parts:
        if all(point["time"] in seconds for point in part):
            _insert(part, wanted, seconds, wraps)
    points = [point for part in parts for point in part]
    covered, lost = {seconds.get(point["time"]) for point in points}, 0
    for group in groups:
        times = [seconds.get(cell(time)) for time in group.get("datetimes", [])]
        for name, measure in group.items():
            if isinstance(measure, dict) and name not in _OWN:
                pairs = list(zip(times, measure.get("values", []), strict=False))
                lost += sum(time is None or time not in covered for time, _ in pairs)
                known = {time: value for time, value in pairs if time is not None}
                order, way = sorted(known), str(measure.get("interpolation")).lower()
                for point in points:
                    value = _value_at(seconds.get(point["time"]), order, known, way)
                    point[name] = point.get(name) if value is None else cell(value)
    return lost


def _seconds(times: set[str | None]) -> dict[str | None, float]:
    """For each time that can be read. MF-JSON also allows milliseconds since 1970."""
    counts = [time for time in times if time and time.isascii() and time.isdigit()]
    texts = [time for time in times - {*counts} if time]
    stamps = pd.to_datetime(
        pd.Series(texts, dtype=object), format="ISO8601", utc=True, errors="coerce"
    )
    found = (stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    pairs = [*zip(texts, found, strict=True), *((time, float(time) / 1e3) for time in counts)]
    return {time: seconds for time, seconds in pairs if np.isfinite(seconds)}


def _insert(
    part: list[Point], wanted: dict[float, str | None], seconds: dict[Any, float], wraps: bool
) -> None:
    part.sort(key=lambda point: seconds[point["time"]])
    own, added = [seconds[point["time"]] for point in part], []
    for time in wanted.keys() - {*own}:
        if 0 < (after := bisect_left(own, time)) < len(own):
            share = (time - own[after - 1]) / (own[after] - own[after - 1])
            (x, y), (next_x, next_y) = (
                [float(point[axis] or "nan") for axis in ("lon", "lat")]
                for point in part[after - 1 : after + 1]
            )
            is_across = wraps and abs(next_x - x) > 180
            x += share * (_wrapped(next_x - x) if is_across else next_x - x)
            place = {
                "lon": str(_wrapped(x) if is_across else x),
                "lat": str(y + share * (next_y - y)),
            }
            added.append({**part[after - 1], **place, "time": wanted[time]})
    part[:] = sorted(part + added, key=lambda point: seconds[point["time"]])


def _wrapped(degrees: float) -> float:
    return (degrees + 180) % 360 - 180


def _value_at(time: float | None, order: list[float], known: dict[float, Any], way: str) -> Any:
    if time is None or time in known:
        return None if time is None else known[time]
    if not 0 < (after := bisect_left(order, time)) < len(order):
        return None
    start, end = order[after - 1 : after + 1]
    first, last = known[start], known[end]
    if way == "linear" and {type(first), type(last)} <= {int, float}:
        return first + (last - first) * (time - start) / (end - start)
    return first if way in ("step", "stepwise") else None
