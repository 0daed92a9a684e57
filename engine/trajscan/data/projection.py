"""The input's CRS, and the plane in which shapes are true."""

import math
import re
from typing import Any

import numpy as np
import pyproj

from trajscan._core.arrays import Flags, Floats
from trajscan._core.threads import start_workers
from trajscan.data import stereographic
from trajscan.errors import TrajscanError

PLANAR = "planar"
WGS84 = "EPSG:4326"

_POINTS_TO_JUDGE_BY = 5_000
_POINTS_FOR_DISTORTION = 1_000
_TRUE_SCALE = 0.01
_DISTORTION_TO_WARN_OF = 0.25
_WIDEST_CONFORMAL = math.radians(70)
_POINTS_A_TASK = 1 << 18
_NAMES_A_FILE = re.compile(
    r"(?i)(grids|file|model|init)\W*[=:](?!\W*(null\b|epsg:\d))|PARAMETERFILE|PROJ4_GRIDS"
    r"|difference file|correction file"
)
_GEOD = pyproj.Geod(ellps="WGS84")


def parse_crs(crs: Any, option: str) -> pyproj.CRS | None:
    """The CRS, or None for "planar". `option` is the keyword that an error should name."""
    if isinstance(crs, str) and crs.strip().lower() == PLANAR:
        return None
    spelled = crs.srs if isinstance(crs, pyproj.CRS) else str(crs)
    spelled = re.sub(r"\\u([0-9a-fA-F]{4})", lambda escape: chr(int(escape[1], 16)), spelled)
    if _NAMES_A_FILE.search(spelled):
        raise TrajscanError(
            f"`{option}=` points at a grid or definition file, which is not opened. Give a code "
            "such as EPSG:32629."
        )
    try:
        parsed = pyproj.CRS.from_user_input(crs)
        if parsed.is_geographic or parsed.is_projected:
            pyproj.Transformer.from_crs(parsed, WGS84)
            return parsed
    except (pyproj.exceptions.ProjError, UnicodeError, RecursionError):
        pass
    raise TrajscanError(
        f"`{option}=` {crs!r} is not a coordinate system for positions on Earth. Give one such "
        "as EPSG:32629" + (", or 'planar'." if option == "crs" else ".")
    )


def usable_crs(crs: Any) -> pyproj.CRS | None:
    """`parse_crs`, but None for one that cannot be used."""
    try:
        return parse_crs(crs, "crs")
    except TrajscanError:
        return None


def thinned(x: Floats, y: Floats, most: int = _POINTS_TO_JUDGE_BY) -> tuple[Floats, Floats]:
    """Every so many of the points, which is enough to judge them all by."""
    stride = 1 + len(x) // most
    return x[::stride], y[::stride]


def in_degree_range(x: Floats, y: Floats) -> Flags:
    return (x >= -180) & (x <= 360) & (np.abs(y) <= 90)


def transform(x: Floats, y: Floats, source: Any, target: Any) -> tuple[Floats, Floats]:
    is_wgs84 = isinstance(source, pyproj.CRS) and source.equals(WGS84, ignore_axis_order=True)
    if is_wgs84 and (projected := stereographic.project(x, y, str(target))):
        return projected
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    if len(x) == 1:  # pyproj would take an array of one for a number.
        one_x, one_y = transformer.transform(float(x[0]), float(y[0]))
        return np.array([one_x]), np.array([one_y])
    new_x, new_y = np.array(x, dtype=np.float64), np.array(y, dtype=np.float64)
    tasks = math.ceil(len(x) / _POINTS_A_TASK)
    pieces = list(zip(np.array_split(new_x, tasks), np.array_split(new_y, tasks), strict=True))
    with start_workers(None) as workers:
        workers.map(lambda piece: transformer.transform(*piece, inplace=True), pieces)
    return new_x, new_y


def choose_plane(x: Floats, y: Floats, crs: pyproj.CRS, asked: Any, notes: list[str]) -> str:
    lon, lat = transform(*thinned(x, y), crs, WGS84)
    on_earth = np.isfinite(lon + lat)
    if not on_earth.any():
        raise TrajscanError(f"These positions are not on Earth in {crs.name}. Check `crs=`.")
    lon, lat = lon[on_earth], lat[on_earth]
    if asked is not None:
        plane = parse_crs(asked, "plane")
        if plane is None or not _in_metres(plane):
            raise TrajscanError(
                f"`plane=` {asked!r} is not a projection in metres. Give one such as EPSG:32629, "
                "or leave it out. For coordinates that are not on Earth, use `crs='planar'`."
            )
        name = plane.to_string()
    elif _in_metres(crs) and _distortion(lon, lat, crs) <= _TRUE_SCALE:
        return str(crs.to_string())
    else:
        name = _local_plane(lon, lat)
    if (distortion := _distortion(lon, lat, name)) > _DISTORTION_TO_WARN_OF:
        notes.append(
            f"Lengths in the plane are off by up to {min(distortion, 9.99):.0%} over this data. "
            "Scan a smaller part of the world at a time, or choose another `plane=`."
        )
    return str(name)


def ground_length(x: Floats, y: Floats, linked: Flags, plane: str) -> float | None:
    """The length on the ellipsoid, or None where the plane's own is as good."""
    # The plane may be true at both ends of a long leg, and not in its middle.
    some = thinned(x, y, _POINTS_FOR_DISTORTION)
    mid_x, mid_y = (np.append(each[0], (each[1:] + each[:-1]) / 2) for each in some)
    samples = thinned(x, y), (mid_x, mid_y)
    if all(_distortion(*transform(a, b, plane, WGS84), plane) < 1e-3 for a, b in samples):
        return None
    steps = _GEOD.line_lengths(*transform(x, y, plane, WGS84))
    return float(np.sum(steps, where=linked[:-1]))


def _in_metres(crs: pyproj.CRS) -> bool:
    return bool(crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1)


def _local_plane(lon: Floats, lat: Floats) -> str:
    """A stereographic plane, the one kind in which every disk is a circle on the ground too."""
    east, north = np.radians(lon), np.radians(lat)
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    middle = np.median(points, axis=1)
    size = float(np.linalg.norm(middle))
    middle = middle / size if size > 1e-9 else points[:, 0]
    lon_0 = math.degrees(math.atan2(middle[1], middle[0]))
    lat_0 = math.degrees(math.atan2(middle[2], math.hypot(middle[0], middle[1])))
    centre = f"+lat_0={lat_0:.2f} +lon_0={lon_0:.2f}"
    cosines = middle @ points
    if np.quantile(cosines, 0.01) < math.cos(_WIDEST_CONFORMAL):
        # A stereographic plane would run off to infinity.
        return f"+proj=aeqd {centre} +datum=WGS84 +units=m"
    scale = float(np.median(1 + cosines)) / 2
    return f"+proj=stere {centre} +k_0={scale:.3f} +datum=WGS84 +units=m"


def _distortion(lon: Floats, lat: Floats, plane: Any) -> float:
    """The relative error of short lengths in the plane, at the worst point but for outliers."""
    (lon, lat), degrees = thinned(lon, lat, _POINTS_FOR_DISTORTION), pyproj.CRS(WGS84)
    x, y = transform(lon, lat, degrees, plane)
    errors = np.zeros(len(lon))
    for azimuth in (0.0, 90.0):
        ends = np.array(_GEOD.fwd(list(lon), list(lat), [azimuth] * len(x), [1.0] * len(x)))
        end_x, end_y = transform(ends[0], ends[1], degrees, plane)
        with np.errstate(invalid="ignore"):
            errors = np.maximum(errors, np.abs(np.hypot(end_x - x, end_y - y) - 1))
    return float(np.quantile(np.nan_to_num(errors, nan=1e9, posinf=1e9), 0.99))
