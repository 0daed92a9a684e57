"""WKT, WKB and GeoJSON become shapes. GEOS sees only points and lines: deep nesting crashes it."""

import json
import math
import struct
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajscan._core.text import MISSING_WORDS
from trajscan.errors import TrajscanError

WKB_POINT, WKB_LINE, WKB_MULTIPOINT, WKB_MULTILINE = 1, 2, 4, 5

_OTHER_SHAPE = shapely.box(0, 0, 1, 1)
"""Stands in for polygons and collections."""


def is_missing(text: str) -> bool:
    return len(text) < 10 and text.strip().lower() in MISSING_WORDS


def from_wkt(text: "pd.Series[str]") -> Any:
    """A shape for each value, or None where it is not valid."""
    text = text.str.replace(r"(?i)^SRID=\d+;\s*", "", regex=True).str.replace("\xa0", " ")
    # GEOS refuses a line of one point, so the point is given twice.
    text = text.str.replace(r"(?i)^(LINESTRING[ZM ]*)\(([^,()]+)\)$", r"\1(\2,\2)", regex=True)
    wanted = text.str.match(r"(?i)(MULTI)?(POINT|LINESTRING)")
    other = text.str.match(r"(?i)MULTI|POLYGON|GEOMETRYCOLLECTION")
    rest = np.where(other, _OTHER_SHAPE.wkt, np.array(None))
    return _quietly(shapely.from_wkt, np.where(wanted, text.to_numpy(dtype=object), rest))


def from_wkb(values: list[bytes | None]) -> Any:
    safe = np.array([_safe_wkb(data) if data else None for data in values], dtype=object)
    return _quietly(shapely.from_wkb, safe)


def _quietly(parse: Any, values: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            return parse(values, on_invalid="ignore")
    except NotImplementedError as error:
        raise TrajscanError("The geometry holds curves. Convert them to lines.") from error


def binary(column: "pd.Series[Any]") -> list[bytes | None]:
    """Bytes, or hex as bytes."""

    def decoded(value: Any) -> bytes | None:
        if not isinstance(value, str):
            return value if isinstance(value, bytes) else None
        try:
            return bytes.fromhex(value.removeprefix("\\x"))
        except ValueError:
            return None if is_missing(value) else b"?"

    return [decoded(value) for value in column.to_numpy(dtype=object)]


def wkb_type(data: bytes, start: int = 0) -> tuple[int, int, int, str]:
    """The type, the numbers in a position, where the body starts, and the byte order."""
    if len(data) < start + 9:
        return 0, 0, 0, ""
    order = "<I" if data[start] else ">I"
    (code,) = struct.unpack_from(order, data, start + 1)
    thousands, kind = divmod(code & 0xFFFF, 1000)
    has_z, has_m = code >> 31 or thousands in (1, 3), code >> 30 & 1 or thousands in (2, 3)
    return kind, 2 + has_z + has_m, start + 5 + 4 * (code >> 29 & 1), order


def _safe_wkb(data: bytes) -> bytes | None:
    kind, _, place, order = wkb_type(data)
    if kind in (WKB_POINT, WKB_LINE):
        return data
    if kind not in (WKB_MULTIPOINT, WKB_MULTILINE):
        return bytes(_OTHER_SHAPE.wkb) if 2 < kind < 18 else None
    member = WKB_POINT if kind == WKB_MULTIPOINT else WKB_LINE
    try:
        (parts,), place = struct.unpack_from(order, data, place), place + 4
        for _ in range(parts):
            kind, numbers, place, order = wkb_type(data, place)
            if kind != member:
                return None
            if member == WKB_POINT:
                place += 8 * numbers
            else:
                place += 4 + 8 * numbers * struct.unpack_from(order, data, place)[0]
    except struct.error:
        return None
    return data


def from_geojson(text: str) -> Any:
    """A geometry, bare or in a feature. Its z is each position's last number, perhaps a time."""
    try:
        if text.startswith("{'"):  # As Python prints a dictionary.
            text = text.translate(str.maketrans("'()", '"[]'))
        shape = json.loads(text)
        if len(shape.get("features") or ()) == 1:
            shape = shape["features"][0]
        if "geometry" in shape:
            shape = shape["geometry"] or {"type": "Point", "coordinates": []}
        kind, places = shape["type"].strip().lower(), shape.get("coordinates")
        with np.errstate(invalid="ignore"):
            if kind == "point":
                return shapely.points(_positions([places or [None, None]])[0])
            if kind == "multipoint":
                return shapely.multipoints(_positions(places)) if places else shapely.Point()
            if kind in ("linestring", "multilinestring"):
                parts = list(map(_line, filter(None, [places] if kind == "linestring" else places)))
                return shapely.multilinestrings(parts) if parts else shapely.LineString()
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        return None
    return _OTHER_SHAPE if kind in ("polygon", "multipolygon", "geometrycollection") else None


def _line(places: list[Any]) -> Any:
    return shapely.linestrings(_positions(places * 2 if len(places) == 1 else places))


def _positions(places: list[Any]) -> Any:
    flat = np.array([place[:2] for place in places], dtype=float).reshape(len(places), 2)
    if len(places[0]) < 3:
        return flat
    lasts = [place[-1] if len(place) > 2 else None for place in places]
    if isinstance(lasts[0], str):
        stamps = pd.to_datetime(pd.Series(lasts), format="ISO8601", utc=True, errors="coerce")
        lasts = [math.nan if pd.isna(stamp) else stamp.timestamp() for stamp in stamps]
    return np.column_stack([flat, [v if isinstance(v, int | float) else math.nan for v in lasts]])
