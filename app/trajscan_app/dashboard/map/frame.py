"""The map's coordinates: the data's plane with north up, or Web Mercator under street tiles."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from trajscan_app.analysis.whereabouts import to_degrees

Floats = NDArray[np.float64]
Bounds = tuple[float, float, float, float]

_EARTH_RADIUS = 6378137.0
_MERCATOR_LIMIT = 85.0
_CORNERS_AROUND = 200
_NO_TURN = (1.0, 0.0, 0.0, 1.0)


class View(NamedTuple):
    """The part of the map on screen, and its size in pixels."""

    left: float
    bottom: float
    right: float
    top: float
    width: int
    height: int

    @classmethod
    def around(cls, x: float, y: float, pixel: float, width: int, height: int) -> "View":
        across, upward = pixel * width / 2, pixel * height / 2
        return cls(x - across, y - upward, x + across, y + upward, width, height)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def pixel(self) -> float:
        return (self.right - self.left) / self.width

    def part(self, left: int, bottom: int, right: int, top: int) -> "View":
        """A box of this view's pixels."""
        x0, x1 = np.interp((left, right), (0, self.width), (self.left, self.right)).tolist()
        y0, y1 = np.interp((bottom, top), (0, self.height), (self.bottom, self.top)).tolist()
        return View(x0, y0, x1, y1, right - left, top - bottom)


@dataclass(frozen=True)
class Frame:
    plane: str | None
    middle: tuple[float, float]
    """The middle of the data, in the plane."""
    mercator: bool = False
    turn: tuple[float, ...] = _NO_TURN
    """The matrix that puts the plane's north up, row by row. Web Mercator needs none."""

    @property
    def _to_degrees(self) -> pyproj.Transformer:
        return to_degrees(self.plane)

    @cached_property
    def middle_degrees(self) -> tuple[float, float]:
        lon, lat = self._to_degrees.transform(*self.middle)
        return lon, lat

    def from_plane(self, points: Floats) -> Floats:
        """Points are rows of two numbers, here and below."""
        if self.mercator:
            return self.from_degrees(self._degrees_of_plane(points))
        return self._turned(points, back=False)

    def to_plane(self, points: Floats) -> Floats:
        if self.mercator:
            return self._plane_of_degrees(self.to_degrees(points))
        return self._turned(points, back=True)

    def from_degrees(self, points: Floats) -> Floats:
        if not self.mercator:
            return self.from_plane(self._plane_of_degrees(points))
        lat = np.radians(np.clip(points[:, 1], -_MERCATOR_LIMIT, _MERCATOR_LIMIT))
        east, north = np.radians(points[:, 0]), np.arcsinh(np.tan(lat))
        return np.column_stack([east * _EARTH_RADIUS, north * _EARTH_RADIUS])

    def to_degrees(self, points: Floats) -> Floats:
        if not self.mercator:
            return self._degrees_of_plane(self.to_plane(points))
        x, y = np.clip(points / _EARTH_RADIUS, -100, 100).T
        return np.column_stack([np.degrees(x), np.degrees(np.arctan(np.sinh(y)))])

    def outline(self, polygon: shapely.Polygon) -> Floats:
        """A polygon of the plane on the map, where its sides may bend."""
        if self.mercator and polygon.length > 0:
            polygon = polygon.segmentize(polygon.length / _CORNERS_AROUND)
        points = self.from_plane(shapely.get_coordinates(polygon))
        return points[np.isfinite(points).all(axis=1)]

    def rings(self, shapes: Any) -> Floats:
        """The rings of polygons, or a line, with a row of NaN between one and the next.

        Holes run the other way round, which keeps a fill out of them.
        """
        parts = shapely.get_parts(shapely.orient_polygons(shapes))
        lines = np.append(shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1])
        lines = lines[shapely.length(lines) > 0]
        if self.mercator and len(lines) < _CORNERS_AROUND:  # Many are each too small to bend.
            lines = shapely.segmentize(lines, shapely.length(lines) / _CORNERS_AROUND)
        points, owners = shapely.get_coordinates(lines, return_index=True)
        points = self.from_plane(points)
        is_shown = np.isfinite(points).all(axis=1)
        gaps = np.flatnonzero(np.diff(owners[is_shown])) + 1
        return np.insert(points[is_shown], gaps, np.nan, axis=0)

    def ground_size(self, view: View) -> float:
        """A pixel's width on the ground at the middle of the view; NaN off the Earth."""
        if self.plane is None:
            return view.pixel
        x, y = view.centre
        here, beside = self.to_degrees(np.array([[x, y], [x + view.pixel, y]])).tolist()
        metres = float(pyproj.Geod(ellps="WGS84").inv(*here, *beside)[2])
        return metres if metres > 0 else math.nan

    def _turned(self, points: Floats, *, back: bool) -> Floats:
        if self.turn == _NO_TURN:
            return points
        matrix = np.reshape(self.turn, (2, 2))
        with np.errstate(invalid="ignore"):  # Points off the Earth are infinite.
            return np.asarray(points @ (matrix if back else matrix.T))

    def _degrees_of_plane(self, points: Floats) -> Floats:
        """Longitudes run on past 180°, so that a track across it stays in one piece."""
        lon, lat = self._transform(points, "FORWARD").T
        middle = self.middle_degrees[0]
        with np.errstate(invalid="ignore"):
            return np.column_stack([(lon - middle + 180) % 360 + middle - 180, lat])

    def _plane_of_degrees(self, points: Floats) -> Floats:
        return self._transform(points, "INVERSE")

    def _transform(self, points: Floats, direction: str) -> Floats:
        x, y = points.T.tolist() if len(points) == 1 else points.T
        return np.column_stack(self._to_degrees.transform(x, y, direction=direction))
