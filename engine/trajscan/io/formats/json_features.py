"""GeoJSON, MF-JSON and lists of records, whole or an object a line."""

import json
import re
from typing import Any

import pandas as pd

from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.formats.paths import Paths, timed
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import read_text
from trajscan.io.table import File, Report, Table, column_names, free_name, raw_column

_SPACE = re.compile(r"[\s\x1e]*")


def read(file: File, options: ReadOptions, report: Report) -> Table:
    try:
        documents = _documents(read_text(file, options.encoding, report))
        top = documents[0] if len(documents) == 1 else documents
        items = top if isinstance(top, list) else top.get("features", [top])
        if not any({"geometry", "temporalGeometry", "coordinates"} & set(item) for item in items):
            if isinstance(top, dict) and items:
                raise TypeError("it has no features")
            return Table(_frame([_cells(item) for item in items], file))
        crs = _crs(top if isinstance(top, dict) else items[0], file)
        if any(item.get("temporalGeometry") for item in items) or all(map(_times, items)):
            return _moving_features(items, file, crs)
        return _features(items, file, crs)
    except TrajscanError:
        raise
    except RecursionError as error:
        raise limits.too_deep(file.name) from error
    except json.JSONDecodeError as error:
        raise TrajscanError(f"{file.name} is not valid JSON ({error}). Correct that.") from error
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise TrajscanError(
            f"{file.name} is not GeoJSON, MF-JSON or a list of records ({error}). Export it as "
            "one of those."
        ) from error


def _documents(text: str) -> list[Any]:
    decoder, documents, place = json.JSONDecoder(), [], 0
    while (space := _SPACE.match(text, place)) and space.end() < len(text):
        document, place = decoder.raw_decode(text, space.end())
        documents.append(document)
    return documents


def _text(value: Any) -> str | None:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return None if value is None else str(value)


def _cells(record: dict[str, Any]) -> dict[str, str | None]:
    return {name: _text(value) for name, value in record.items()}


def _properties(feature: dict[str, Any], *left_out: str) -> dict[str, str | None]:
    own = {"id": feature["id"]} if "id" in feature else {}
    given = {**own, **(feature.get("properties") or {})}
    return _cells({name: value for name, value in given.items() if name not in left_out})


def _frame(records: list[dict[str, str | None]], file: File) -> pd.DataFrame:
    keys = list(dict.fromkeys(key for record in records for key in record))
    names = zip(keys, column_names(keys, file.name), strict=True)
    return pd.DataFrame({name: raw_column([r.get(key) for r in records]) for key, name in names})


def _crs(holder: dict[str, Any], file: File) -> Any:
    crs = holder.get("crs") or (holder.get("temporalGeometry") or {}).get("crs")
    if not crs:
        return WGS84
    if isinstance(crs, str):
        return crs
    details = crs.get("properties", {})
    if "name" not in details and "code" not in details:
        raise TrajscanError(
            f"{file.name} links to its CRS, and links are not followed. Remove its 'crs' and "
            "give `crs=`."
        )
    return details.get("name") or f"EPSG:{details['code']}"


def _features(features: list[Any], file: File, crs: Any) -> Table:
    frame = _frame([_properties(feature) for feature in features], file)
    shapes = [each if "coordinates" in each else each.get("geometry") for each in features]
    name = free_name("geometry", frame.columns)
    frame = frame.reindex(range(len(shapes)))
    frame[name] = raw_column([_text(shape) for shape in shapes])
    return Table(frame, name, crs=crs)


def _times(feature: dict[str, Any]) -> Any:
    """A time for each point of a line, as MF-JSON's trajectories and converted GPX have."""
    properties = feature.get("properties") or {}
    nested = (properties.get("coordinateProperties") or {}).get("times")
    times = properties.get("datetimes") or properties.get("coordTimes") or nested
    return times if isinstance(times, list) else None


def _moving_features(features: list[Any], file: File, crs: Any) -> Table:
    paths = Paths()
    for feature in features:
        parts = [_part(shape, times, file) for shape, times in _timed_parts(feature, file)]
        _add_temporal_properties(parts, feature.get("temporalProperties") or [])
        paths.add(_properties(feature, "datetimes", "coordTimes", "coordinateProperties"), parts)
    return paths.table(file.name, crs)


def _timed_parts(feature: dict[str, Any], file: File) -> list[tuple[Any, Any]]:
    moving = feature.get("temporalGeometry")
    if moving is None:
        shape = feature.get("geometry") or {"type": "LineString", "coordinates": []}
        places, times = shape["coordinates"], _times(feature)
        if shape["type"] == "MultiLineString":
            return list(zip(places, times or [None] * len(places), strict=True))
        return [([places] if shape["type"] == "Point" else places, times)]
    members = moving.get("prisms") or moving.get("members") or [moving]
    for member in members:
        if str(member.get("type")).strip().lower() != "movingpoint":
            raise TrajscanError(
                f"{file.name} has a temporal geometry of type {member.get('type')!r}. Only "
                "'MovingPoint' is a trajectory."
            )
    return [(member["coordinates"], member["datetimes"]) for member in members]


def _part(places: list[Any], times: list[Any] | None, file: File) -> list[dict[str, str | None]]:
    points = timed(places, times, file.name)
    if not all(isinstance(place, list) for place in places):
        raise TypeError("a position is not a list of numbers")
    return [
        {"lon": _text(place[0]), "lat": _text(place[1]), "time": _text(time)}
        for place, time in points
    ]


def _add_temporal_properties(parts: list[list[dict[str, str | None]]], groups: Any) -> None:
    """A point gets the values that were measured at its own time."""
    for group in groups:
        times = [_text(time) for time in group.get("datetimes", [])]
        for name, measure in group.items():
            if isinstance(measure, dict) and name not in ("lon", "lat", "time"):
                at = dict(zip(times, map(_text, measure.get("values", [])), strict=False))
                for point in (point for part in parts for point in part):
                    point[name] = at.get(point["time"])
