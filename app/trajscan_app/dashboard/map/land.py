"""Bundled land and borders, cut and simplified for a view."""

from functools import cache
from importlib import resources
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from trajscan_app.dashboard.map.frame import Bounds, Floats, Frame, View

_SURROUND = 1.0
"""Land is cut this many views beyond each edge, so that a pan needs no new cut."""
_COARSE_DEGREES = 0.04
_FURTHEST_DEGREES = 110
_GRID = 9


@cache
def outlines(*, coarse: bool = False) -> geopandas.GeoSeries:
    if coarse:
        rough = outlines().simplify(_COARSE_DEGREES, preserve_topology=False)
        return rough[~rough.is_empty].explode()
    with (resources.files("trajscan_data") / "assets/land.parquet").open("rb") as file:
        table = pd.read_parquet(file)
    degrees = table[["lon", "lat"]].to_numpy() / table.attrs["steps_a_degree"]
    return geopandas.GeoSeries(
        shapely.polygons(shapely.linearrings(degrees, indices=table["ring"]))
    )


def serves(cut_for: View, view: View) -> bool:
    """Whether land cut for one view is wide and fine enough for another."""
    left, bottom, right, top = _surround(cut_for)
    inside = left <= view.left and view.right <= right and bottom <= view.bottom and view.top <= top
    return inside and view.pixel > cut_for.pixel / 2.5


def land_around(frame: Frame, view: View) -> Floats:
    """Rings on the map, with a row of NaN after each."""
    window = None if frame.plane is None else _degrees_around(frame, view)
    if window is None:
        return np.empty((0, 2))
    west, south, east, north = window
    tolerance = 0.6 * view.pixel / 111_000
    shapes = outlines(coarse=tolerance > _COARSE_DEGREES)
    parts = []
    for turn in (-360, 0, 360):
        near = shapes.cx[west - turn : east - turn, south:north].to_numpy()
        cut = shapely.clip_by_rect(near, west - turn, south, east - turn, north)
        parts.append(
            shapely.transform(cut, lambda points, shift=turn: points + np.array([shift, 0]))
        )
    simple = shapely.simplify(np.concatenate(parts), tolerance, preserve_topology=False)
    polygons = shapely.get_parts(simple)
    polygons = polygons[shapely.area(polygons) > 4 * tolerance**2]
    return _with_gaps(frame, shapely.segmentize(shapely.get_exterior_ring(polygons), 1.0))


def _surround(view: View) -> Bounds:
    across, upward = _SURROUND * (view.right - view.left), _SURROUND * (view.top - view.bottom)
    return view.left - across, view.bottom - upward, view.right + across, view.top + upward


def _degrees_around(frame: Frame, view: View) -> Bounds | None:
    left, bottom, right, top = _surround(view)
    x, y = np.meshgrid(np.linspace(left, right, _GRID), np.linspace(bottom, top, _GRID))
    points = frame.to_degrees(np.column_stack([x.ravel(), y.ravel()]))
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    lon, lat = frame.middle_degrees
    if east - west > 180 and not frame.mercator:  # A pole is in view.
        west, south, east, north = lon - 180, -90, lon + 180, 90
    # The far side of the Earth has no place in the plane, so it is cut away.
    reach = 180 if frame.mercator or abs(lat) > 45 else _FURTHEST_DEGREES
    south, north = max(south, lat - _FURTHEST_DEGREES), min(north, lat + _FURTHEST_DEGREES)
    if abs(lat) > 45 and not frame.mercator:
        south, north = (max(south, -20), north) if lat > 0 else (south, min(north, 20))
    west, east = max(west, lon - reach), min(east, lon + reach)
    return (west, south, east, north) if west < east and south < north else None


def _with_gaps(frame: Frame, rings: Any) -> Floats:
    degrees, ring = shapely.get_coordinates(rings, return_index=True)
    points = frame.from_degrees(degrees)
    on_map = np.isfinite(points).all(axis=1)
    gaps = np.flatnonzero(np.diff(ring[on_map])) + 1
    return np.insert(points[on_map], gaps, np.nan, axis=0)
