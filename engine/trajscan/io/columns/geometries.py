"""One column that holds positions: shapes, WKT, WKB, GeoJSON, polylines or "lat, lon"."""

import json
import re
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from trajscan._core.arrays import Flags, Floats
from trajscan._core.text import as_text, says_missing, to_arrow
from trajscan.data.projection import WGS84
from trajscan.errors import TrajscanError
from trajscan.io import names
from trajscan.io.columns import encoded, shapes
from trajscan.io.columns.coordinates import read_coordinate
from trajscan.io.columns.points import Points
from trajscan.io.table import Report, raw_column

_POINT, _MULTIPOINT, _LINES = 0, 4, (1, 2, 5)  # Shapely's type ids.
_EPOCH_SECONDS = (3e8, 4.2e9)  # 1979 to 2103. No height is that large.

_HALF = r"[NSEW]?\s*[-+−]?\d[\d.°'\"′″ ]*(?:e[-+]?\d+)?\s*[NSEW]?"
_PAIR = rf"(?i)^[(\[]?\s*(?P<a>{_HALF})\s*[,; ]\s*(?P<b>{_HALF})\s*[)\]]?$"
_WKT = r"(?i)^(?:SRID=(\d+);\s*)?(POINT|MULTI|LINESTRING|POLYGON|GEOMETRYCOLL)[A-Z\s]*(\(|EMPTY)"
_KINDS = {
    "wkt": _WKT,
    "hex": r"(?i)^(\\x)?0[01][0-9a-f]{16,}$",
    "geojson": r"""^\{.*["'](coordinates|geometries)["']""",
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
    if kind is None or kind in ("pair", "polyline", "encoded"):
        return kind in ("polyline", "encoded")
    if kind in ("wkt", "geojson"):
        text = _as_json(column)
        if text.str.contains("linestring", case=False, regex=False).any():
            return True
        if not text.str.contains("multipoint", case=False, regex=False).any():
            return False
    elif kind != "shape":
        headers = {data[:5] for data in shapes.binary(column) if data}
        types = {shapes.wkb_type(header + bytes(4))[0] for header in headers}
        if types & {shapes.WKB_LINE, shapes.WKB_MULTILINE}:
            return True
        if shapes.WKB_MULTIPOINT not in types:
            return False
    return _sorted_out(_shapes(column, kind))[0]


def declared_crs(column: "pd.Series[Any]") -> str | None:
    """PostGIS writes it into each value."""
    if (kind := _kind(column)) == "wkt":
        codes = set(as_text(column).str.extract(r"(?i)^SRID=(\d+)")[0].dropna().astype(int))
    elif kind in ("hex", "wkb"):
        codes = set(shapely.get_srid(_shapes(_sample(column), kind)))
    else:
        return WGS84 if kind == "encoded" else None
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
    if kind == "encoded":
        text = as_text(column)
        text = text.mask(says_missing(text), "")
        if (wrong := (~text.str.match(encoded.PATTERN) & (text != "")).to_numpy(bool)).any():
            raise _unreadable(column, int(wrong.argmax()), "a whole encoded polyline")
        return encoded.decode(text, report)
    if kind == "polyline":
        points = _polylines(column)
        return points.swapped() if names.says_latitude_first(str(column.name)) else points
    return _of_shapes(_shapes(column, kind), report)


def _sample(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """The first values that are not empty, however far down they are."""
    for whole in (False, True):
        values = column.dropna() if whole else column.head(_SAMPLE)
        present = (place for place, value in enumerate(values) if not _is_empty(value))
        if places := list(islice(present, _SAMPLE)):
            break
    return values.iloc[: len(places)] if places[-1:] == [len(places) - 1] else values.iloc[places]


def _is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return value == "[]" or shapes.is_missing(value)
    if isinstance(value, list | tuple | np.ndarray):
        return len(value) == 0
    return bool(pd.isna(value))


def _kind(column: "pd.Series[Any]") -> str | None:
    if pd.api.types.is_numeric_dtype(column) or not len(sample := _sample(column)):
        return None
    first = sample.iloc[0]
    if isinstance(first, shapely.Geometry | bytes):
        return "wkb" if isinstance(first, bytes) else "shape"
    texts = _texts(sample)
    for kind, pattern in _KINDS.items():
        if kind == "pair" and any(len(text) > _LONGEST_PAIR for text in texts):
            continue
        if texts and 2 * sum(bool(re.match(pattern, t, re.DOTALL)) for t in texts) >= len(texts):
            return kind
    return "encoded" if encoded.look_encoded(texts) else None


def _texts(sample: "pd.Series[Any]") -> list[str]:
    values = sample.tolist()
    if all(isinstance(value, str) for value in values):
        return [value.strip() for value in values]
    return _as_json(sample).tolist()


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
    sizes, times = pc.list_value_length(numbers).to_numpy(), None
    if sizes.max() > 2:
        lasts = pc.list_flatten(numbers).take(np.cumsum(sizes) - 1).cast(pa.float64()).to_numpy()
        times = _as_times(np.where(sizes > 2, lasts, np.nan), x)
    return Points(x, y, rows, rows, times=times)


def _as_times(lasts: Floats, x: Floats) -> Floats | None:
    """Each position's last number as seconds, if all count seconds or milliseconds since 1970."""
    (early, late), placed = _EPOCH_SECONDS, lasts[~np.isnan(x)]
    for ticks in (1.0, 1e3):
        if len(placed) and np.all((early * ticks < placed) & (placed < late * ticks)):
            return lasts / ticks
    return None


def _shapes(column: "pd.Series[Any]", kind: str) -> Any:
    if kind == "shape":
        values: Any = column.to_numpy(dtype=object)
        absent = pd.isna(values)
        found = np.where(shapely.is_geometry(values), values, np.array(None))
    elif kind in ("hex", "wkb"):
        values = shapes.binary(column)
        absent, found = np.array([not data for data in values], bool), shapes.from_wkb(values)
    else:
        text = _as_json(column)
        absent = says_missing(text)
        if kind == "wkt":
            found = shapes.from_wkt(text)
        else:
            found = np.array([shapes.from_geojson(value) for value in text], dtype=object)
    if (wrong := shapely.is_missing(found) & ~absent).any():
        raise _unreadable(column, int(wrong.argmax()), "a valid geometry")
    return found


def _sorted_out(found: Any) -> tuple[bool, Flags]:
    """Whether the rows are lines rather than points, and which shapes are of that kind.

    Several points in one shape are a trip's stops, unless most rows hold just one.
    """
    kinds = shapely.get_type_id(found)
    if (lines := np.isin(kinds, _LINES)).any():
        return True, lines
    points = np.isin(kinds, (_POINT, _MULTIPOINT)) & ~shapely.is_empty(found)
    several = points & (shapely.get_num_coordinates(found) > 1)
    if several.any() and 2 * several.sum() >= points.sum():
        return True, points
    return False, points & ~several


def _of_shapes(found: Any, report: Report) -> Points:
    absent = shapely.is_missing(found) | shapely.is_empty(found)
    lines, wanted = _sorted_out(found)
    other = ~absent & ~wanted
    if other.any() and (other | absent).all():
        raise TrajscanError(
            "The geometry holds only polygons or collections. Trajectories need a point a row "
            "or a line a row: convert it, or choose another `layer=`."
        )
    report.drop("not a line" if lines else "not a point", int(other.sum()))
    rows = np.flatnonzero(~other)
    with np.errstate(invalid="ignore"):
        found = np.where(absent, shapely.points(np.nan, 0.0), found)[rows]
    if np.isin(shapely.get_type_id(found), _LINES).any():
        found, shape_of_part = shapely.get_parts(found, return_index=True)
        rows = rows[shape_of_part]
    elif lines and shapely.get_num_coordinates(found).max() > 2:
        report.note("The points of each MULTIPOINT were joined in the order in which it has them.")
    has_m = shapely.geos_version >= (3, 12) and bool(shapely.has_m(found).any())
    has_z = not has_m and bool(shapely.has_z(found).any())
    coordinates, parts = shapely.get_coordinates(
        found, include_z=has_z, include_m=has_m, return_index=True
    )
    x, y, *lasts = np.ascontiguousarray(coordinates.T)
    times = _as_times(lasts[0], x) if lasts else None
    return Points(x, y, rows[parts], parts if lines else None, times=times)
