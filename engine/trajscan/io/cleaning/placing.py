"""Where on Earth the positions are, which of them cannot be right, and what looks wrong."""

from typing import Any

import numpy as np
import pyproj

from trajscan._core.arrays import Flags, Floats
from trajscan.data import projection
from trajscan.errors import TrajscanError
from trajscan.io import names
from trajscan.io.cleaning.point_filter import PointFilter
from trajscan.io.columns.roles import Columns
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report

OUT_OF_RANGE = "position out of range"

_LARGEST_COORDINATE = 1e15
_DEGREES_BEYOND_AREA = 15
_ANTARCTIC = -65


def settle_crs(
    kept: PointFilter, own: Any, columns: Columns, options: ReadOptions, report: Report
) -> pyproj.CRS | None:
    """The input's CRS, None for planar. Positions that it rules out are dropped."""
    crs = _choose(kept, own, columns, options, report)
    in_degrees = crs is not None and crs.is_geographic
    if in_degrees:
        _drop_outside_degrees(kept)
    else:
        kept.drop(OUT_OF_RANGE, _is_huge(kept.points.x) | _is_huge(kept.points.y))
    if crs is not None or options.crs is None:
        guessed = options.crs is None and own is None and not columns.say_degrees
        _drop_zeros(kept, in_degrees=in_degrees, guessed=guessed)
    x, y = projection.thinned(kept.points.x, kept.points.y)
    if in_degrees:
        _check_axes(x, y, columns, options, report)
    elif crs is not None:
        _check_projected(x, y, crs, report)
    return crs


def _is_huge(values: Floats) -> Flags:
    return (values > _LARGEST_COORDINATE) | (values < -_LARGEST_COORDINATE)


def _choose(
    kept: PointFilter, own: Any, columns: Columns, options: ReadOptions, report: Report
) -> pyproj.CRS | None:
    said = None if own is None else projection.usable_crs(own)
    if options.crs is not None:
        crs = projection.parse_crs(options.crs, "crs")
        if said is not None and not (crs and crs.equals(said, ignore_axis_order=True)):
            report.note(
                f"The data says that it is in {said.name}, but `crs='{options.crs}'` is used."
            )
        return crs
    if said is not None:
        return said
    if own is not None:
        report.note("The CRS that the data names cannot be used. Give the right one with `crs=`.")
    if columns.say_degrees:
        return pyproj.CRS(projection.WGS84)
    x, y = projection.thinned(kept.points.x, kept.points.y)
    real = ~(((x == 0) & (y == 0)) | ((x == 181) & (y == 91)))
    x, y = (x[real], y[real]) if real.any() else (x, y)
    if np.mean(projection.in_degree_range(x, y)) > 0.99:
        report.note(
            "No CRS was given, so x and y are taken as longitude and latitude. If they are not, "
            "give `crs=`, or `crs='planar'`."
        )
        return pyproj.CRS(projection.WGS84)
    swapped = np.all((np.abs(x) <= 90) & (np.abs(y) <= 180))
    report.note(
        "No CRS was given and x and y are not degrees, so they are taken as planar, in their own "
        "units. Give `crs=` to place them on Earth, or `crs='planar'` to confirm."
        + (" If x is the latitude, give `swap_axes=True`." if swapped else "")
    )
    return None


def _drop_outside_degrees(kept: PointFilter) -> None:
    x, y = kept.points.x, kept.points.y
    # AIS says "not available" with latitude 91 and longitude 181, also one without the other.
    unavailable = y == 91
    if (at_181 := x == 181).any() and not np.any((x > 170) & ~at_181):
        unavailable |= at_181
    outside = ~projection.in_degree_range(x, y) & ~unavailable
    if outside.sum() > 0.5 * np.count_nonzero(~unavailable & ((x != 0) | (y != 0))):
        first = int(outside.argmax())
        raise TrajscanError(
            f"Most positions, such as ({x[first]:g}, {y[first]:g}), are not a longitude and a "
            "latitude. Swap `x=` and `y=`, or give `swap_axes=True`, if they are the wrong way "
            "round; else give the right `crs=`. For degrees × 10^7, end both names in E7."
        )
    kept.drop(OUT_OF_RANGE, outside | unavailable)


def _drop_zeros(kept: PointFilter, *, in_degrees: bool, guessed: bool) -> None:
    """Receivers without a fix write (0, 0). It is real only if other points come near it."""
    x, y = kept.points.x, kept.points.y
    zero = (x == 0) & (y == 0)
    if zero.any() and not zero.all():
        away = np.maximum(np.abs(x), np.abs(y))[~zero]
        near = 1.0 if in_degrees else 1e4
        if guessed or not in_degrees:  # A small planar grid may well start at its origin.
            near = max(near, 0.5 * float(np.median(away)))
        if away.min() > near:
            kept.drop("position (0, 0)", zero)


def _check_axes(
    x: Floats, y: Floats, columns: Columns, options: ReadOptions, report: Report
) -> None:
    crossed = names.is_latitude(columns.x or "") and names.is_longitude(columns.y or "")
    if crossed and not options.swap_axes:
        report.note(
            f"`x=` is the longitude, but names {columns.x!r}. Swap `x=` and `y=` if they are the "
            "wrong way round."
        )
    elif np.all(np.abs(x) <= 90) and not _ANTARCTIC < np.median(y) < 80:
        report.note(
            f"The positions lie near a pole, around latitude {np.median(y):.0f}°. If longitude "
            "and latitude are the wrong way round, give `swap_axes=True`."
        )


def _check_projected(x: Floats, y: Floats, crs: pyproj.CRS, report: Report) -> None:
    if projection.in_degree_range(x, y).all():
        report.note(
            f"The positions look like degrees, but {crs.name} is a projection. If they are "
            "longitudes and latitudes, give `crs='EPSG:4326'`."
        )
    elif (area := crs.area_of_use) is not None:
        lon, lat = projection.transform(x, y, crs, projection.WGS84)
        margin, width = _DEGREES_BEYOND_AREA, (area.east - area.west) % 360 or 360
        with np.errstate(invalid="ignore"):
            inside = (lon - area.west + margin) % 360 <= width + 2 * margin
        inside &= (area.south - margin <= lat) & (lat <= area.north + margin)
        if inside.mean() < 0.5:
            report.note(
                f"The positions lie far outside the area that {crs.name} is made for. Check "
                "`crs=`, or give `swap_axes=True` if easting and northing are the wrong way round."
            )
