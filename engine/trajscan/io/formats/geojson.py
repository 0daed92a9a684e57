"""GeoJSON's and MF-JSON's features."""

import re
from typing import Any

from trajscan.data import projection
from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError
from trajscan.io import names
from trajscan.io.formats import measures
from trajscan.io.formats.paths import Paths, cell, timed
from trajscan.io.formats.records import frame_of
from trajscan.io.table import File, Report, Table, free_name, raw_column

_TIME_LISTS = ("datetimes", "coordTimes")
_OTHER_TIME_LISTS = ("timestamps", "times", "time")
_SHAPES = "(?i)point|linestring|polygon"
_STRUCTURE = {"type", "geometry", "coordinates", "bbox", "crs"}
_LEAST_EPOCH = 1e8  # 1973, in seconds. No height is that great.


def is_feature(item: Any) -> bool:
    if "temporalGeometry" in item or _is_shape(item):
        return True
    shape = item.get("geometry", 0)
    return "type" in shape if isinstance(shape, dict) else shape is None or isinstance(shape, str)


def _is_shape(item: Any) -> bool:
    return "coordinates" in item and bool(re.search(_SHAPES, str(item.get("type"))))


def read(features: list[Any], holder: dict[str, Any], file: File, report: Report) -> Table:
    """`holder` is the object that may name the CRS."""
    crs = _crs(holder, file)
    if any(each.get("temporalGeometry") for each in features) or all(map(_times, features)):
        return _moving_features(features, Paths(), file, crs, report)
    lines = [feature for feature in features if _lines(feature)]
    if lines and all(map(_other_times, lines)):
        report.drop("not a line", len(features) - len(lines))
        keys = dict.fromkeys(key for line in lines for key in _properties(line))
        return _moving_features(lines, Paths(names.find(names.IDS, keys)), file, crs, report)
    if any(map(_other_times, lines)) or any(map(_times, lines)):
        report.note(f"Only some lines of {file.name} have a time for each point, so none are used.")
    return _features(features, file, crs)


def _properties(feature: dict[str, Any], *left_out: str) -> dict[str, Any]:
    own = {"id": feature["id"]} if "id" in feature else {}
    if "properties" not in feature and "temporalGeometry" not in feature:  # A plain record.
        own = {name: value for name, value in feature.items() if name not in _STRUCTURE}
    given = {**own, **(feature.get("properties") or {})}
    return {name: value for name, value in given.items() if name not in left_out}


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
    frame = frame_of([_properties(feature) for feature in features], file)
    shapes = list(map(_shape, features))
    name = free_name("geometry", frame.columns)
    frame = frame.reindex(range(len(shapes)))
    frame[name] = raw_column([cell(shape) for shape in shapes])
    return Table(frame, name, crs=crs)


def _shape(feature: dict[str, Any]) -> Any:
    return feature if "coordinates" in feature else feature.get("geometry")


def _lines(feature: dict[str, Any]) -> list[Any]:
    """The positions of each part, if the feature is a line."""
    shape = _shape(feature)
    if not isinstance(shape, dict) or shape.get("type") not in ("LineString", "MultiLineString"):
        return []
    places = shape.get("coordinates") or []
    return list(filter(None, [places] if shape["type"] == "LineString" else places))


def _other_times(feature: dict[str, Any]) -> list[Any] | None:
    """Each part's times, where deck.gl and Kepler keep them: in a list, or as a last coordinate."""
    if not (lines := _lines(feature)):
        return None
    for name in _OTHER_TIME_LISTS:
        times = (feature.get("properties") or {}).get(name)
        if isinstance(times, list) and len(lines) == 1 and len(times) == len(lines[0]):
            return [times]
    if all(len(place) > 2 and _is_time(place[-1]) for line in lines for place in line):
        return [[place[-1] for place in line] for line in lines]
    return None


def _is_time(value: Any) -> bool:
    return ":" in value if isinstance(value, str) else value is not None and value > _LEAST_EPOCH


def _times(feature: dict[str, Any]) -> Any:
    """A time for each point of a line, as MF-JSON's trajectories and converted GPX have."""
    properties = feature.get("properties") or {}
    nested = (properties.get("coordinateProperties") or {}).get("times")
    times = properties.get("datetimes") or properties.get("coordTimes") or nested
    return times if isinstance(times, list) else None


def _moving_features(
    features: list[Any], paths: Paths, file: File, crs: Any, report: Report
) -> Table:
    tracks = [[_part(*each, file) for each in _timed_parts(f, file)] for f in features]
    given = [_values(feature) for feature in features]
    along = _names_along(given, [sum(map(len, parts)) for parts in tracks])
    known, lost = projection.usable_crs(crs), 0
    for feature, parts, values in zip(features, tracks, given, strict=True):
        points = [point for part in parts for point in part]
        for name in [name for name in values if name in along]:
            measures.add_along(points, name, values.pop(name))
        if groups := feature.get("temporalProperties"):
            lost += measures.add_measured(parts, groups, bool(known and known.is_geographic))
        paths.add({name: cell(value) for name, value in values.items()}, parts)
    if lost:
        report.note(f"{file.name} has {lost:,} values that are timed off their track: not read.")
    return paths.table(file.name, crs)


def _values(feature: dict[str, Any]) -> dict[str, Any]:
    """The properties but for the times, with those that converted GPX keeps for each point."""
    values = _properties(feature, *_TIME_LISTS)
    if not _times(feature):
        own = (_other_times(feature) or [[]])[0]
        values = {name: value for name, value in values.items() if value is not own}
    for name, cells in (values.pop("coordinateProperties", None) or {}).items():
        if name != "times" and isinstance(cells, list):
            parts = cells if all(isinstance(part, list) for part in cells) else [cells]
            values[free_name(name, values)] = [each for part in parts for each in part]
    return values


def _names_along(given: list[dict[str, Any]], sizes: list[int]) -> set[str]:
    """The properties whose lists all fit their lines. Others, such as tags, stay text."""
    lists = [
        (name, measures.fits(value, size))
        for values, size in zip(given, sizes, strict=True)
        for name, value in values.items()
        if isinstance(value, list)
    ]
    return {name for name, _ in lists} - {name for name, fits in lists if not fits}


def _timed_parts(feature: dict[str, Any], file: File) -> list[tuple[Any, Any]]:
    moving = feature.get("temporalGeometry")
    if moving is None and not _times(feature) and (other := _other_times(feature)):
        return list(zip(_lines(feature), other, strict=True))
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


def _part(places: list[Any], times: list[Any] | None, file: File) -> list[measures.Point]:
    points = timed(places, times, file.name)
    if not all(isinstance(place, list) for place in places):
        raise TypeError("a position is not a list of numbers")
    return [
        {"lon": cell(place[0]), "lat": cell(place[1]), "time": cell(time)} for place, time in points
    ]
