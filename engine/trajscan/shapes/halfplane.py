"""Halfplanes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats
from trajscan.errors import TrajscanError
from trajscan.shapes.base import Circle, Point, Region
from trajscan.shapes.segments import Span, slab_span

_UNIT_TOLERANCE = 1e-6  # A normal printed with a few digits is kept as it was given.
_COMPASS = "east north-east north north-west west south-west south south-east"


class HalfplaneGeometry(NamedTuple):
    """See `Geometry`."""

    nx: float
    ny: float
    offset: float

    def depth(self, x0: float, y0: float, x1: float, y1: float) -> float:
        return max(self.nx * x0 + self.ny * y0, self.nx * x1 + self.ny * y1) - self.offset

    def span(self, x0: float, y0: float, x1: float, y1: float) -> Span:
        nx, ny, offset = self
        return slab_span(offset, math.inf, nx * x0 + ny * y0, nx * x1 + ny * y1)

    def depth_range(self, left: float, bottom: float, right: float, top: float) -> Span:
        nx, ny, offset = self
        greatest = max(nx * left, nx * right) + max(ny * bottom, ny * top)
        least = min(nx * left, nx * right) + min(ny * bottom, ny * top)
        return greatest - offset, least - offset

    def box(self) -> Bounds:
        return -math.inf, -math.inf, math.inf, math.inf

    def grown(self, distance: float) -> "HalfplaneGeometry":
        return HalfplaneGeometry(self.nx, self.ny, self.offset - distance)

    def from_row(self, row: Floats) -> "HalfplaneGeometry":
        return HalfplaneGeometry(row[0], row[1], row[2])

    def gap(self, row: Floats) -> float:
        return float(self.offset - self.nx * row[0] - self.ny * row[1])

    def distance(self, other: "HalfplaneGeometry", within: Circle) -> float:
        (x, y, radius), dx, dy = within, self.nx - other.nx, self.ny - other.ny
        return abs(self.offset - other.offset - dx * x - dy * y) + radius * math.hypot(dx, dy)


@dataclass(frozen=True)
class Halfplane(Region):
    """One side of a straight line: the points with `nx * x + ny * y >= offset`.

    Parameters
    ----------
    nx, ny : float
        The normal, which points inward. It is scaled to length 1, and `offset` with it.
    offset : float
        How far along the normal the line lies.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.Halfplane(3, 4, 50)
    Halfplane(nx=0.6, ny=0.8, offset=10.0)
    """

    nx: float
    ny: float
    offset: float
    shape, _geometry = "halfplane", HalfplaneGeometry

    def __post_init__(self) -> None:
        super().__post_init__()
        length = math.hypot(self.nx, self.ny)
        if length == 0:
            raise TrajscanError("A halfplane's normal (nx, ny) cannot be (0, 0).")
        if abs(length - 1) > _UNIT_TOLERANCE:
            for name, value in vars(self).items():
                object.__setattr__(self, name, value / length)

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        corners = shapely.get_coordinates(shapely.box(*bounds))
        depths = corners @ np.array([self.nx, self.ny]) - self.offset
        ring = []
        for start in range(4):
            here, there = depths[start : start + 2]
            if here >= 0:
                ring.append(corners[start])
            if here * there < 0:
                side = corners[start + 1] - corners[start]
                ring.append(corners[start] + side * here / (here - there))
        return shapely.Polygon(ring if len(ring) > 2 else None)

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        return np.asarray(np.multiply(x, self.nx) + np.multiply(y, self.ny) >= self.offset)

    def describe(self, length: Callable[[float], str], compass: ArrayLike | None = None) -> str:
        east, north = np.dot(np.eye(2) if compass is None else compass, (self.nx, self.ny))
        eighths = round(math.atan2(north, east) / math.tau * 8)
        return f"{_COMPASS.split()[eighths % 8]} of the line"

    def edge(self, bounds: Bounds) -> shapely.Geometry:
        corners = shapely.get_coordinates(self.to_polygon(bounds))[:-1]
        on_line = np.argsort(corners @ np.array([self.nx, self.ny]))[:2]
        return shapely.LineString(corners[on_line] if len(corners) else None)

    def centre(self, near: Point) -> Point:
        away = -self.encoded().depth(*near, *near)
        return near[0] + away * self.nx, near[1] + away * self.ny

    def handles(self, near: Point, reach: float) -> list[Point]:
        x, y = self.centre(near)
        return [(x, y), (x + reach * self.ny, y - reach * self.nx)]

    @classmethod
    def from_handles(cls, points: Sequence[Point]) -> Self:
        (x0, y0), (x1, y1) = points
        return cls(y0 - y1, x1 - x0, (y0 - y1) * x0 + (x1 - x0) * y0)

    def half_width(self, extent: float) -> float:
        return extent / 16

    def exclusion_rows(self, bounds: Bounds) -> Sequence[Sequence[float]]:
        """Any two halfplanes meet somewhere, so only the corners of the part in `bounds` count."""
        return list(shapely.get_coordinates(self.to_polygon(bounds)))

    @classmethod
    def planted(cls, at: Point, size: float, angle: float, stretch: float, across: float) -> Self:
        nx, ny = math.cos(angle), math.sin(angle)
        return cls(nx, ny, nx * at[0] + ny * at[1] + across - size)
