"""The three shapes. Each is a closed set in the data's plane."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags
from trajscan.errors import TrajscanError
from trajscan.shapes import geometry

_CIRCLE_CORNERS = 720
_UNIT_TOLERANCE = 1e-6  # A normal printed with a few digits is kept as it was given.


def _is_finite(value: Any) -> bool:
    """Small enough to square, too."""
    return bool(abs(value) < 1e100)


@dataclass(frozen=True)
class Region(ABC):
    """A disk, a rectangle or a halfplane."""

    shape: ClassVar[str]

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
                raise TrajscanError(
                    f"A {self.shape}'s {name} must be a finite number, not {value!r}."
                )
            object.__setattr__(self, name, float(value))

    def to_dict(self) -> dict[str, Any]:
        return {"shape": self.shape, **vars(self)}

    @staticmethod
    def from_dict(description: Mapping[str, Any]) -> "Region":
        """The inverse of `to_dict`."""
        shape = description.get("shape") if isinstance(description, Mapping) else None
        if not isinstance(shape, str) or shape not in _BY_SHAPE:
            raise TrajscanError(
                'A region needs a "shape" of disk, rectangle or halfplane, as in '
                '{"shape": "disk", "x": 0, "y": 0, "radius": 5}.'
            )
        names = [field.name for field in fields(_BY_SHAPE[shape])]
        given = [str(name) for name in description if name != "shape"]
        if sorted(given) != sorted(names):
            raise TrajscanError(
                f"A {shape} needs exactly {', '.join(names)}; "
                f"this one has {', '.join(given) or 'none of them'}."
            )
        return _BY_SHAPE[shape](**{name: description[name] for name in names})

    @abstractmethod
    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        """The outline. `bounds` cuts a halfplane, which has no end; other shapes ignore it."""

    @abstractmethod
    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        """Whether each point of the plane is inside."""

    @abstractmethod
    def encoded(self) -> geometry.Encoded:
        """The form that kernels take. Internal."""

    def grown(self, distance: float) -> "Region":
        """The region with its whole edge moved outward by `distance`. Internal."""
        return decoded(geometry.grown(self.encoded(), distance))


@dataclass(frozen=True)
class Disk(Region):
    """The points within `radius` of (`x`, `y`)."""

    x: float
    y: float
    radius: float
    shape: ClassVar[str] = "disk"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius < 0:
            raise TrajscanError(f"A disk's radius cannot be negative, and is {self.radius:g}.")

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        return shapely.Point(self.x, self.y).buffer(self.radius, quad_segs=_CIRCLE_CORNERS // 4)

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        return np.asarray(np.hypot(np.subtract(x, self.x), np.subtract(y, self.y)) <= self.radius)

    def encoded(self) -> geometry.Encoded:
        return geometry.DISK, self.x, self.y, self.radius, 0.0


@dataclass(frozen=True)
class Rectangle(Region):
    """A rectangle whose sides follow the plane's axes."""

    xmin: float
    ymin: float
    xmax: float
    ymax: float
    shape: ClassVar[str] = "rectangle"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.xmin > self.xmax or self.ymin > self.ymax:
            raise TrajscanError("A rectangle needs xmin <= xmax and ymin <= ymax.")

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        return shapely.box(self.xmin, self.ymin, self.xmax, self.ymax)

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        across = np.clip(x, self.xmin, self.xmax) == x
        return np.asarray(across & (np.clip(y, self.ymin, self.ymax) == y))

    def encoded(self) -> geometry.Encoded:
        return geometry.RECTANGLE, self.xmin, self.ymin, self.xmax, self.ymax


@dataclass(frozen=True)
class Halfplane(Region):
    """The points with `nx * x + ny * y >= offset`. The normal is scaled to length 1."""

    nx: float
    ny: float
    offset: float
    shape: ClassVar[str] = "halfplane"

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

    def encoded(self) -> geometry.Encoded:
        return geometry.HALFPLANE, self.nx, self.ny, self.offset, 0.0


_BY_SHAPE: dict[str, type[Region]] = {kind.shape: kind for kind in (Disk, Rectangle, Halfplane)}
SHAPE_CODES = {
    "disk": geometry.DISK,
    "rectangle": geometry.RECTANGLE,
    "halfplane": geometry.HALFPLANE,
}


def decoded(encoded: geometry.Encoded) -> Region:
    shape, a, b, c, d = encoded
    if shape == geometry.RECTANGLE:
        return Rectangle(a, b, c, d)
    return Disk(a, b, c) if shape == geometry.DISK else Halfplane(a, b, c)
