"""Rectangles whose sides follow the plane's axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats
from trajscan.errors import TrajscanError
from trajscan.shapes.base import Circle, Growth, Point, Region
from trajscan.shapes.segments import Span, slab_span


class RectangleGeometry(NamedTuple):
    """See `Geometry`."""

    xmin: float
    ymin: float
    xmax: float
    ymax: float

    def depth(self, x0: float, y0: float, x1: float, y1: float) -> float:
        # Separating axes: x, y, and the segment's normal.
        xmin, ymin, xmax, ymax = self
        across = min(max(x0, x1) - xmin, xmax - min(x0, x1), 0.5 * (xmax - xmin))
        upward = min(max(y0, y1) - ymin, ymax - min(y0, y1), 0.5 * (ymax - ymin))
        dx, dy = x1 - x0, y1 - y0
        if dx == 0.0 or dy == 0.0:
            return min(across, upward)
        left, right = dy * (xmin - x0), dy * (xmax - x0)
        bottom, top = dx * (y0 - ymin), dx * (y0 - ymax)
        ahead = max(left, right) + max(bottom, top)
        behind = min(left, right) + min(bottom, top)
        return min(across, upward, min(ahead, -behind) / (abs(dx) + abs(dy)))

    def span(self, x0: float, y0: float, x1: float, y1: float) -> Span:
        enter_x, leave_x = slab_span(self.xmin, self.xmax, x0, x1)
        enter_y, leave_y = slab_span(self.ymin, self.ymax, y0, y1)
        return max(enter_x, enter_y), min(leave_x, leave_y)

    def depth_range(self, left: float, bottom: float, right: float, top: float) -> Span:
        xmin, ymin, xmax, ymax = self
        greatest = min(right - xmin, xmax - left, top - ymin, ymax - bottom)
        return greatest, min(left - xmin, xmax - right, bottom - ymin, ymax - top)

    def box(self) -> Bounds:
        return self.xmin, self.ymin, self.xmax, self.ymax

    def grown(self, distance: float) -> "RectangleGeometry":
        xmin, ymin, xmax, ymax = self
        return RectangleGeometry(xmin - distance, ymin - distance, xmax + distance, ymax + distance)

    def from_row(self, row: Floats) -> "RectangleGeometry":
        return RectangleGeometry(row[0], row[1], row[2], row[3])

    def gap(self, row: Floats) -> float:
        xmin, ymin, xmax, ymax = self
        return float(max(row[0] - xmax, xmin - row[2], row[1] - ymax, ymin - row[3]))

    def distance(self, other: "RectangleGeometry", within: Circle) -> float:
        across = max(abs(self.xmin - other.xmin), abs(self.xmax - other.xmax))
        return max(across, abs(self.ymin - other.ymin), abs(self.ymax - other.ymax))


@dataclass(frozen=True)
class Rectangle(Region):
    """A rectangle whose sides follow the plane's axes.

    Parameters
    ----------
    xmin, ymin, xmax, ymax : float
        The sides, in the data's plane.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.Rectangle(0, 0, 4, 3).to_polygon((0, 0, 9, 9)).area
    12.0
    """

    xmin: float
    ymin: float
    xmax: float
    ymax: float
    shape, limit, _geometry = "rectangle", "max_side", RectangleGeometry
    handle_rule = "corners"

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self._sides) < 0:
            raise TrajscanError("A rectangle needs xmin <= xmax and ymin <= ymax.")

    @property
    def _sides(self) -> tuple[float, float]:
        return self.xmax - self.xmin, self.ymax - self.ymin

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        return shapely.box(*self.encoded())

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        across = np.clip(x, self.xmin, self.xmax) == x
        return np.asarray(across & (np.clip(y, self.ymin, self.ymax) == y))

    def describe(self, length: Callable[[float], str], compass: ArrayLike | None = None) -> str:
        return " × ".join(map(length, self._sides))

    def handles(self, near: Point, reach: float) -> list[Point]:
        return [self.centre(near), (self.xmin, self.ymin), (self.xmax, self.ymax)]

    @classmethod
    def from_handles(cls, points: Sequence[Point]) -> Self:
        return cls(*np.sort(points[-2:], axis=0).ravel())

    def allowed_growth(self, limits: Any) -> Growth:
        return -0.49 * min(self._sides), (limits.max_side - max(self._sides)) / 2

    def clamped(self, limits: Any) -> Self:
        rounding = 2 * math.ulp(max(map(abs, self.encoded())))
        return self.grown(-rounding) if max(self._sides) > limits.max_side else self

    def half_width(self, extent: float) -> float:
        return math.sqrt(math.prod(self._sides)) / 2

    @classmethod
    def planted(cls, at: Point, size: float, angle: float, stretch: float, across: float) -> Self:
        (x, y), wide, tall = at, size * stretch, size / stretch
        return cls(x - wide, y - tall, x + wide, y + tall)
