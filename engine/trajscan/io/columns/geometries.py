"""One column that holds positions: shapes, WKT, WKB, GeoJSON, JSON polylines or "lat, lon"."""

import json
import re
import struct
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from trajscan._core.text import MISSING_WORDS, as_text, says_missing, to_arrow
from trajscan.errors import TrajscanError
from trajscan.io import names
from trajscan.io.columns.coordinates import read_coordinate
from trajscan.io.columns.points import Points
from trajscan.io.table import Report, raw_column

_POINT, _LINES = 0, (1, 2, 5)  # Shapely's type ids.
_OTHER_SHAPE = shapely.box(0, 0, 1, 1)
"""Stands in for polygons and collections. GEOS never sees those, since deep ones crash it."""

_HALF = r"[NSEW]?\s*[-+−]?\d[\d.°'\"′″ ]*(?:e[-+]?\d+)?\s*[NSEW]?"
_PAIR = rf"(?i)^[(\[]?\s*(?P<a>{_HALF})\s*[,; ]\s*(?P<b>{_HALF})\s*[)\]]?$"
_WKT = r"(?i)^(?:SRID=(\d+);\s*)?(POINT|MULTI|LINESTRING|POLYGON|GEOMETRYCOLL)[A-Z\s]*(\(|EMPTY)"
_KINDS = {
    "wkt": _WKT,
    "hex": r"(?i)^(\\x)?0[01][0-9a-f]{16,}$",
    "geojson": r'^\{.*"(coordinates|geometries)"',
    "polyline": r"^\[\s*([\[(]\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*,|\]$)",
    "pair": _PAIR,
}
_SAMPLE = 50
_LONGEST_PAIR = 80


def holds_geometry(column: "pd.Series[Any]", name: str) -> bool:
    kind = _kind(column)
    if kind == "pair":
        sure = all(value.count(".") == 2 for value in as_text(_sample(column)))
        return sure or names.says_latitude_first(name) is not None
    return kind is not None and (kind not in ("hex", "wkb") or "geo" in name.lower())


def holds_lines(column: "pd.Series[Any]") -> bool:
    kind = _kind(column)
    if kind in (None, "pair", "polyline"):
        return kind == "polyline"
    if kind in ("wkt", "geojson"):
        return bool(as_text(column).str.contains("linestring", case=False, regex=False).any())
    if kind == "shape":
        return bool(np.isin(shapely.get_type_id(_shapes(column, kind)), _LINES).any())
    return any(_wkb_type(data)[0] in (2, 5) for data in _binary(column) if data)


def declared_crs(column: "pd.Series[Any]") -> str | None:
    """PostGIS writes it into each value."""
    if (kind := _kind(column)) == "wkt":
        codes = set(as_text(column).str.extract(r"(?i)^SRID=(\d+)")[0].dropna().astype(int))
    elif kind in ("hex", "wkb"):
        codes = set(shapely.get_srid(_shapes(_sample(column), kind)))
    else:
        return None
    if len(codes := {code for code in codes if code > 0}) > 1:
        raise TrajscanError(f"Column {column.name!r} mixes CRSs. Reproject its rows to one.")
    return f"EPSG:{codes.pop()}" if codes else None


def read_points(column: "pd.Series[Any]", report: Report, *, planar: bool) -> Points:
    """A row without geometry gives one point with no position, to be counted as dropped."""
    kind = _kind(column)
    if kind is None:
        sample = _sample(column)
        raise TrajscanError(
            f"Column {column.name!r} holds {_short(sample.iloc[0]) if len(sample) else 'nothing'}"
            ", not WKT, a list of positions or 'lat, lon'. Name another with `geometry=`."
        )
    if kind == "pair":
        return _pairs(column, report, planar)
    if kind == "polyline":
        points = _polylines(column)
        return points.swapped() if names.says_latitude_first(str(column.name)) else points
    return _of_shapes(_shapes(column, kind), report)


def _sample(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if (sample := column.head(_SAMPLE)).hasnans:
        sample = column.dropna().head(_SAMPLE)
    absent = [isinstance(value, str) and _is_missing(value) for value in sample.tolist()]
    return sample[~np.array(absent)] if any(absent) else sample


def _is_missing(text: str) -> bool:
    return len(text) < 10 and text.strip().lower() in MISSING_WORDS


def _kind(column: "pd.Series[Any]") -> str | None:
    if pd.api.types.is_numeric_dtype(column) or not len(sample := _sample(column)):
        return None
    first = sample.iloc[0]
    if isinstance(first, shapely.Geometry | bytes):
        return "wkb" if isinstance(first, bytes) else "shape"
    texts = [text for text in _as_json(sample).tolist() if text != "[]"]
    for kind, pattern in _KINDS.items():
        if kind == "pair" and any(len(text) > _LONGEST_PAIR for text in texts):
            continue
        if texts and 2 * sum(bool(re.match(pattern, t, re.DOTALL)) for t in texts) >= len(texts):
            return kind
    return None


def _as_json(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Text, with lists and dictionaries spelled as JSON."""

    def spelled(value: Any) -> Any:
        nested = isinstance(value, list | tuple | dict | np.ndarray)
        return json.dumps(value, default=_plain_value) if nested else value

    return as_text(column.map(spelled) if column.dtype == object else column)


def _plain_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _short(value: Any) -> str:
    return repr(str(value)[:40] + "…" * (len(str(value)) > 40))


def _unreadable(column: "pd.Series[Any]", row: int, what: str) -> TrajscanError:
    return TrajscanError(
        f"Column {column.name!r} holds {_short(column.iloc[row])} in data row "
        f"{column.index[row] + 1}, which is not {what}. Correct it or empty it."
    )


def _pairs(column: "pd.Series[Any]", report: Report, planar: bool) -> Points:
    text = _as_json(column)
    halves = pc.extract_regex(to_arrow(text), _PAIR)
    if (wrong := halves.is_null().to_numpy() & ~says_missing(text)).any():
        raise _unreadable(column, int(wrong.argmax()), "two coordinates")
    a, b = (raw_column(pc.struct_field(halves, half)).rename(str(column.name)) for half in "ab")
    lat_first = names.says_latitude_first(str(column.name))
    if a.str.contains("[NSWnsw]|[Ee]$").any():
        lat_first = bool(a.str.contains("[NSns]").any())
    first, second = read_coordinate(a, None, "."), read_coordinate(b, None, ".")
    if lat_first is None:
        lat_first = not planar and bool(np.mean(np.abs(first) > 90) < 0.5)
        if lat_first and np.mean(np.abs(second) > 90) < 0.5:
            report.note(
                f"Column {column.name!r} was read as latitude, then longitude. If it is the "
                "other way round, give `swap_axes=True`."
            )
    x, y = (second, first) if lat_first else (first, second)
    return Points(x, y, np.arange(len(x)))


def _polylines(column: "pd.Series[Any]") -> Points:
    text = _as_json(column)
    lines = pc.replace_substring_regex(to_arrow(text.mask(says_missing(text), "[]")), r"\s+", "")
    lines = pc.replace_substring(pc.replace_substring(lines, "(", "["), ")", "]")
    number = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|NaN)"
    position = rf"\[{number}(?:,{number})+\]"
    valid = pc.match_substring_regex(lines, rf"^\[(?:{position}(?:,{position})*)?\]$").to_numpy()
    if not valid.all():
        raise _unreadable(column, int(valid.argmin()), "a list such as [[-8.6, 41.1], …]")
    lines = pc.if_else(pc.equal(lines, "[]"), "NaN,NaN", pc.ascii_trim(lines, "[]"))
    positions = pc.split_pattern(lines, "],[")
    rows = np.repeat(np.arange(len(column)), pc.list_value_length(positions).to_numpy())
    numbers = pc.split_pattern(pc.list_flatten(positions), ",")
    x, y = (pc.list_element(numbers, axis).cast(pa.float64()).to_numpy() for axis in (0, 1))
    return Points(x, y, rows, rows)


def _shapes(column: "pd.Series[Any]", kind: str) -> Any:
    if kind == "shape":
        values: Any = column.to_numpy(dtype=object)
        absent = pd.isna(values)
        shapes = np.where(shapely.is_geometry(values), values, np.array(None))
    elif kind in ("hex", "wkb"):
        values = _binary(column)
        absent = np.array([not data for data in values], dtype=bool)
        safe = np.array([_safe_wkb(data) if data else None for data in values], dtype=object)
        shapes = _quietly(shapely.from_wkb, safe)
    else:
        text = _as_json(column)
        absent = says_missing(text)
        if kind == "wkt":
            shapes = _quietly(shapely.from_wkt, _safe_wkt(text))
        else:
            shapes = np.array([_of_geojson(value) for value in text], dtype=object)
    if (wrong := shapely.is_missing(shapes) & ~absent).any():
        raise _unreadable(column, int(wrong.argmax()), "a valid geometry")
    return shapes


def _quietly(parse: Any, values: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            return parse(values, on_invalid="ignore")
    except NotImplementedError as error:
        raise TrajscanError("The geometry holds curves. Convert them to lines.") from error


def _safe_wkt(text: "pd.Series[str]") -> Any:
    text = text.str.replace(r"(?i)^SRID=\d+;\s*", "", regex=True).str.replace("\xa0", " ")
    # GEOS refuses a line of one point, so the point is given twice.
    text = text.str.replace(r"(?i)^(LINESTRING[ZM ]*)\(([^,()]+)\)$", r"\1(\2,\2)", regex=True)
    wanted = text.str.match(r"(?i)POINT|(MULTI)?LINESTRING")
    other = text.str.match(r"(?i)MULTI|POLYGON|GEOMETRYCOLLECTION")
    return np.where(
        wanted, text.to_numpy(dtype=object), np.where(other, _OTHER_SHAPE.wkt, np.array(None))
    )


def _binary(column: "pd.Series[Any]") -> list[bytes | None]:
    def decoded(value: Any) -> bytes | None:
        if not isinstance(value, str):
            return value if isinstance(value, bytes) else None
        try:
            return bytes.fromhex(value.removeprefix("\\x"))
        except ValueError:
            return None if _is_missing(value) else b"?"

    return [decoded(value) for value in column.to_numpy(dtype=object)]


def _wkb_type(data: bytes, start: int = 0) -> tuple[int, int, int, str]:
    """The type, the numbers in a position, where the body starts, and the byte order."""
    if len(data) < start + 9:
        return 0, 0, 0, ""
    order = "<I" if data[start] else ">I"
    (code,) = struct.unpack_from(order, data, start + 1)
    thousands, kind = divmod(code & 0xFFFF, 1000)
    has_z, has_m = code >> 31 or thousands in (1, 3), code >> 30 & 1 or thousands in (2, 3)
    return kind, 2 + has_z + has_m, start + 5 + 4 * (code >> 29 & 1), order


def _safe_wkb(data: bytes) -> bytes | None:
    kind, _, place, order = _wkb_type(data)
    if kind != 5:
        return data if kind in (1, 2) else bytes(_OTHER_SHAPE.wkb) if 2 < kind < 18 else None
    try:
        (parts,), place = struct.unpack_from(order, data, place), place + 4
        for _ in range(parts):
            kind, numbers, place, order = _wkb_type(data, place)
            if kind != 2:
                return None
            place += 4 + 8 * numbers * struct.unpack_from(order, data, place)[0]
    except struct.error:
        return None
    return data


def _of_geojson(text: str) -> Any:
    def line(places: list[Any]) -> Any:
        flat = np.array([place[:2] for place in places], dtype=float).reshape(len(places), 2)
        return shapely.linestrings(flat.repeat(2, axis=0) if len(flat) == 1 else flat)

    try:
        shape = json.loads(text)
        kind, places = shape["type"].strip().lower(), shape.get("coordinates")
        with np.errstate(invalid="ignore"):
            if kind == "point":
                return shapely.points(np.array(places[:2] or [None] * 2, dtype=float).reshape(2))
            if kind in ("linestring", "multilinestring"):
                parts = list(map(line, filter(None, [places] if kind == "linestring" else places)))
                return shapely.multilinestrings(parts) if parts else shapely.LineString()
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        return None
    others = ("multipoint", "polygon", "multipolygon", "geometrycollection")
    return _OTHER_SHAPE if kind in others else None


def _of_shapes(shapes: Any, report: Report) -> Points:
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    kinds = shapely.get_type_id(shapes)
    lines = bool(np.isin(kinds, _LINES).any())
    other = ~absent & ~np.isin(kinds, _LINES if lines else _POINT)
    if other.any() and (other | absent).all():
        raise TrajscanError(
            "The geometry holds only polygons or collections. Trajectories need a point a row "
            "or a line a row: convert it, or choose another `layer=`."
        )
    report.drop("not a line" if lines else "not a point", int(other.sum()))
    rows = np.flatnonzero(~other)
    with np.errstate(invalid="ignore"):
        shapes = np.where(absent, shapely.points(np.nan, 0.0), shapes)[rows]
    if not lines:
        return Points(shapely.get_x(shapes), shapely.get_y(shapes), rows)
    parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
    coordinates, part_of_point = shapely.get_coordinates(parts, return_index=True)
    x, y = coordinates.T
    return Points(x, y, rows[shape_of_part[part_of_point]], part_of_point)
