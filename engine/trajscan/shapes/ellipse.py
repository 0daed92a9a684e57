"""Ellipses at any angle.

Squashed along its major axis, an ellipse is a disk whose radius is the minor semi-axis. Depths and
growth are those of that disk, so an ellipse keeps its aspect as it grows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats
from trajscan._core.jit import inlined, kernel
from trajscan.errors import TrajscanError
from trajscan.shapes.base import Circle, Growth, Point, Region
from trajscan.shapes.disk import Disk, DiskGeometry
from trajscan.shapes.segments import Span

_PLANTED_ASPECT = 4.0
_DRAWN_ASPECT = 2.0
_LONGEST_ASPECT = 1e6
_ROUNDING = 1e-9
_NEWTON_STEPS = 30
_BEARINGS = "E-W", "NE-SW", "N-S", "NW-SE"

Frame = tuple[float, float, float]
"""The cosine and the sine of an ellipse's angle, and its minor axis over its major."""


class EllipseGeometry(NamedTuple):
    """See `Geometry`. The first three numbers are those of a disk that holds the ellipse."""

    x: float
    y: float
    semi_major: float
    semi_minor: float
    angle: float

    def depth(self, x0: float, y0: float, x1: float, y1: float) -> float:
        u0, v0, u1, v1 = _squashed_segment(self, x0, y0, x1, y1)
        return DiskGeometry(0.0, 0.0, self.semi_minor).depth(u0, v0, u1, v1)

    def span(self, x0: float, y0: float, x1: float, y1: float) -> Span:
        u0, v0, u1, v1 = _squashed_segment(self, x0, y0, x1, y1)
        return DiskGeometry(0.0, 0.0, self.semi_minor).span(u0, v0, u1, v1)

    def depth_range(self, left: float, bottom: float, right: float, top: float) -> Span:
        # Of each pair of opposite sides, the one that faces the centre holds the deepest point.
        x, y = min(max(self.x, left), right), min(max(self.y, bottom), top)
        greatest = max(self.depth(x, bottom, x, top), self.depth(left, y, right, y))
        u0, v0, u1, v1 = _squashed_segment(self, left, bottom, right, top)
        u2, v2, u3, v3 = _squashed_segment(self, left, top, right, bottom)
        furthest = max(u0 * u0 + v0 * v0, u1 * u1 + v1 * v1, u2 * u2 + v2 * v2, u3 * u3 + v3 * v3)
        return greatest, self.semi_minor - math.sqrt(furthest)

    def box(self) -> Bounds:
        x, y, major, minor, _ = self
        cos, sin, _ = frame_of(self)
        wide = math.copysign(math.sqrt((major * cos) ** 2 + (minor * sin) ** 2), minor)
        tall = math.copysign(math.sqrt((major * sin) ** 2 + (minor * cos) ** 2), minor)
        return x - wide, y - tall, x + wide, y + tall

    def grown(self, distance: float) -> "EllipseGeometry":
        x, y, major, minor, angle = self
        if not distance:
            return EllipseGeometry(x, y, major, minor, angle)
        aspect = major / minor if minor else 1.0
        return EllipseGeometry(x, y, (minor + distance) * aspect, minor + distance, angle)

    def from_row(self, row: Floats) -> "EllipseGeometry":
        return EllipseGeometry(row[0], row[1], row[2], row[3], row[4])

    def gap(self, row: Floats) -> float:
        return _gap_between(self, self.from_row(row))

    def distance(self, other: "EllipseGeometry", within: Circle) -> float:
        x, y, major, minor, _ = seen_from(self, other)
        return math.hypot(x, y) + max(major - self.semi_minor, self.semi_minor - minor)


@inlined
def frame_of(ellipse: EllipseGeometry) -> Frame:
    _, _, major, minor, angle = ellipse
    turn = math.radians(angle)
    return math.cos(turn), math.sin(turn), minor / major if major else 1.0


@inlined
def squashed(frame: Frame, dx: float, dy: float) -> Point:
    """An offset from the centre, along and across the major axis, where the ellipse is a disk."""
    cos, sin, squash = frame
    return (dx * cos + dy * sin) * squash, dy * cos - dx * sin


@inlined
def _squashed_segment(
    ellipse: EllipseGeometry, x0: float, y0: float, x1: float, y1: float
) -> tuple[float, float, float, float]:
    frame = frame_of(ellipse)
    u0, v0 = squashed(frame, x0 - ellipse.x, y0 - ellipse.y)
    u1, v1 = squashed(frame, x1 - ellipse.x, y1 - ellipse.y)
    return u0, v0, u1, v1


@kernel
def spanned(centre: Point, one: Point, other: Point) -> EllipseGeometry:
    """The ellipse of the points `centre + one * cos t + other * sin t`."""
    # That is the sum of two circular motions in opposite senses, which line up on the major axis.
    ahead = complex(one[0] + other[1], one[1] - other[0]) / 2
    back = complex(one[0] - other[1], one[1] + other[0]) / 2
    both = ahead * back
    angle = math.degrees(math.atan2(both.imag, both.real) / 2) % 180
    major, minor = abs(ahead) + abs(back), abs(abs(ahead) - abs(back))
    return EllipseGeometry(centre[0], centre[1], major, minor, angle)


@kernel
def seen_from(ellipse: EllipseGeometry, other: EllipseGeometry) -> EllipseGeometry:
    """Another ellipse, in the plane where this one is a disk about the origin."""
    frame, (cos, sin, _) = frame_of(ellipse), frame_of(other)
    return spanned(
        squashed(frame, other.x - ellipse.x, other.y - ellipse.y),
        squashed(frame, other.semi_major * cos, other.semi_major * sin),
        squashed(frame, -other.semi_minor * sin, other.semi_minor * cos),
    )


@kernel
def _gap_between(ellipse: EllipseGeometry, other: EllipseGeometry) -> float:
    """How far one can grow before it meets the other. For a distant one, a lower bound will do."""
    apart = math.sqrt((ellipse.x - other.x) ** 2 + (ellipse.y - other.y) ** 2)
    apart -= ellipse.semi_major + other.semi_major
    if apart > 2 * ellipse.semi_major > 0.0:
        return apart * ellipse.semi_minor / ellipse.semi_major
    if other.depth(ellipse.x, ellipse.y, ellipse.x, ellipse.y) >= 0.0:
        return -ellipse.semi_minor - other.semi_minor
    seen = seen_from(ellipse, other)
    (cos, sin, _), a, b = frame_of(seen), seen.semi_major, seen.semi_minor
    u, v = abs(seen.x * cos + seen.y * sin), abs(seen.y * cos - seen.x * sin)
    if not a:
        return math.hypot(u, v) - ellipse.semi_minor
    # Newton's method finds the normal from the origin to the other's edge. The gap along any
    # direction is a lower bound, so stopping early is safe.
    t = max(0.0, a * (u - a), b * (v - b))
    for _ in range(_NEWTON_STEPS):
        p, q = (a * u / (t + a * a)) ** 2, (b * v / (t + b * b)) ** 2
        if p + q - 1.0 < _ROUNDING:
            break
        t += (p + q - 1.0) / (2 * p / (t + a * a) + 2 * q / (t + b * b))
    nu, nv = u / (t + a * a), v / (t + b * b)
    return (nu * u + nv * v - math.hypot(nu * a, nv * b)) / math.hypot(nu, nv) - ellipse.semi_minor


@dataclass(frozen=True)
class Ellipse(Region):
    """An ellipse at any angle.

    Parameters
    ----------
    x, y : float
        The centre, in the data's plane.
    semi_major, semi_minor : float
        Half of the longest diameter, and half of the shortest.
    angle : float
        That of the major axis, in degrees anticlockwise from the plane's x axis.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.Ellipse(0, 0, 8, 2, 45).contains([5, 5], [5, -5]).tolist()
    [True, False]
    """

    x: float
    y: float
    semi_major: float
    semi_minor: float
    angle: float
    shape, limit, _geometry = "ellipse", "max_radius", EllipseGeometry

    def __post_init__(self) -> None:
        super().__post_init__()
        axes = f"This one has {self.semi_major:g} and {self.semi_minor:g}."
        if not self.semi_major >= self.semi_minor >= 0:
            raise TrajscanError(f"An ellipse needs semi_major >= semi_minor >= 0. {axes}")
        if self.semi_major > self.semi_minor * _LONGEST_ASPECT * 2:
            raise TrajscanError(
                f"An ellipse's semi_minor must be at least a millionth of its semi_major. {axes}"
            )

    @property
    def _axes(self) -> Floats:
        """A row for each semi-axis, as an offset from the centre."""
        turn = math.radians(self.angle)
        cos, sin = math.cos(turn), math.sin(turn)
        major, minor = self.semi_major, self.semi_minor
        return np.array([[major * cos, major * sin], [-minor * sin, minor * cos]])

    @property
    def _aspect(self) -> float:
        return self.semi_major / self.semi_minor if self.semi_minor else 1.0

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        circle = Disk(0, 0, 1).to_polygon(bounds)
        return shapely.transform(circle, lambda points: points @ self._axes + (self.x, self.y))

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        offsets = np.subtract(x, self.x) + 1j * np.subtract(y, self.y)
        turned = offsets * np.exp(-1j * math.radians(self.angle))
        return np.asarray(np.hypot(turned.real / self._aspect, turned.imag) <= self.semi_minor)

    def describe(self, length: Callable[[float], str], compass: ArrayLike | None = None) -> str:
        size = f"semi-axes {length(self.semi_major)} and {length(self.semi_minor)}"
        if length(self.semi_major) == length(self.semi_minor):
            return size
        east, north = np.dot(np.eye(2) if compass is None else compass, self._axes[0])
        return f"{size}, {_BEARINGS[round(math.atan2(north, east) / math.pi * 4) % 4]}"

    def handles(self, near: Point, reach: float) -> list[Point]:
        return [(self.x, self.y), *((self.x + dx, self.y + dy) for dx, dy in self._axes.tolist())]

    @classmethod
    def from_handles(cls, points: Sequence[Point]) -> Self:
        (x, y), tip, *side = points
        along = math.dist((x, y), tip)
        across = math.dist((x, y), side[0]) if side else along / _DRAWN_ASPECT
        angle = math.degrees(math.atan2(tip[1] - y, tip[0] - x)) + 90 * (across > along)
        minor, major = sorted((along, across))
        return cls(x, y, major, max(minor, major / _LONGEST_ASPECT), angle % 180)

    def allowed_growth(self, limits: Any) -> Growth:
        if self._aspect > limits.max_aspect * (1 + _ROUNDING):
            return math.inf, -math.inf
        most = (limits.max_radius - self.semi_major) / self._aspect
        return limits.min_radius - self.semi_minor, most

    def clamped(self, limits: Any) -> Self:
        minor = min(max(self.semi_minor, limits.min_radius), limits.max_radius)
        major = min(max(self.semi_major, minor), minor * limits.max_aspect, limits.max_radius)
        if minor and major / minor > limits.max_aspect:  # By rounding.
            major = math.nextafter(major, 0.0)
        return replace(self, semi_major=major, semi_minor=minor)

    def half_width(self, extent: float) -> float:
        return math.sqrt(self.semi_major * self.semi_minor)

    @classmethod
    def planted(cls, at: Point, size: float, angle: float, stretch: float, across: float) -> Self:
        return cls(*at, size * _PLANTED_ASPECT, size, math.degrees(angle) % 180)
