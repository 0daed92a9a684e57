"""Disks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats
from trajscan.errors import TrajscanError
from trajscan.shapes.base import Circle, Growth, Point, Region
from trajscan.shapes.segments import Span, squared_distance_to_origin

_CORNERS = 720


class DiskGeometry(NamedTuple):
    """See `Geometry`."""

    x: float
    y: float
    radius: float

    def depth(self, x0: float, y0: float, x1: float, y1: float) -> float:
        x, y, radius = self
        return radius - math.sqrt(squared_distance_to_origin(x0 - x, y0 - y, x1 - x, y1 - y))

    def span(self, x0: float, y0: float, x1: float, y1: float) -> Span:
        x0, y0, x1, y1, limit = x0 - self.x, y0 - self.y, x1 - self.x, y1 - self.y, self.radius**2
        if self.radius < 0.0 or squared_distance_to_origin(x0, y0, x1, y1) > limit:
            return 1.0, 0.0
        if max(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1) <= limit:
            return 0.0, 1.0
        dx, dy = x1 - x0, y1 - y0
        squared, cross, middle = dx * dx + dy * dy, x0 * dy - y0 * dx, -(x0 * dx + y0 * dy)
        half = math.sqrt(max(0.0, limit * squared - cross * cross))
        return max(0.0, (middle - half) / squared), min(1.0, (middle + half) / squared)

    def depth_range(self, left: float, bottom: float, right: float, top: float) -> Span:
        x, y, radius = self
        nearest = max(left - x, x - right, 0.0) ** 2 + max(bottom - y, y - top, 0.0) ** 2
        furthest = max(x - left, right - x) ** 2 + max(y - bottom, top - y) ** 2
        return radius - math.sqrt(nearest), radius - math.sqrt(furthest)

    def box(self) -> Bounds:
        x, y, radius = self
        return x - radius, y - radius, x + radius, y + radius

    def grown(self, distance: float) -> "DiskGeometry":
        return DiskGeometry(self.x, self.y, self.radius + distance)

    def from_row(self, row: Floats) -> "DiskGeometry":
        return DiskGeometry(row[0], row[1], row[2])

    def gap(self, row: Floats) -> float:
        return math.hypot(self.x - row[0], self.y - row[1]) - self.radius - float(row[2])

    def distance(self, other: "DiskGeometry", within: Circle) -> float:
        return math.hypot(self.x - other.x, self.y - other.y) + abs(self.radius - other.radius)


@dataclass(frozen=True)
class Disk(Region):
    """The points within a distance of a centre.

    Parameters
    ----------
    x, y, radius : float
        The centre and the radius, in the data's plane.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.Disk(0, 0, 5).contains([3, 6], [4, 0]).tolist()
    [True, False]
    """

    x: float
    y: float
    radius: float
    shape, limit, _geometry = "disk", "max_radius", DiskGeometry

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius < 0:
            raise TrajscanError(f"A disk's radius cannot be negative, and is {self.radius:g}.")

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        return shapely.Point(self.x, self.y).buffer(self.radius, quad_segs=_CORNERS // 4)

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        return np.asarray(np.hypot(np.subtract(x, self.x), np.subtract(y, self.y)) <= self.radius)

    def describe(self, length: Callable[[float], str], compass: ArrayLike | None = None) -> str:
        return f"radius {length(self.radius)}"

    def handles(self, near: Point, reach: float) -> list[Point]:
        return [(self.x, self.y), (self.x + self.radius, self.y)]

    @classmethod
    def from_handles(cls, points: Sequence[Point]) -> Self:
        return cls(*points[0], math.dist(*points))

    def allowed_growth(self, limits: Any) -> Growth:
        return limits.min_radius - self.radius, limits.max_radius - self.radius

    def clamped(self, limits: Any) -> Self:
        return replace(self, radius=min(max(self.radius, limits.min_radius), limits.max_radius))

    def half_width(self, extent: float) -> float:
        return self.radius

    @classmethod
    def planted(cls, at: Point, size: float, angle: float, stretch: float, across: float) -> Self:
        return cls(*at, size)
