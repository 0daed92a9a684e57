"""What a shape must provide: a `Region` for Python, and a `Geometry` for kernels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar, Literal, Protocol, Self

import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags, Floats
from trajscan._core.jit import compile_methods
from trajscan.errors import TrajscanError
from trajscan.shapes.segments import Span
from trajscan.times.windows import FIELDS as WINDOW_FIELDS
from trajscan.times.windows import Window

Point = tuple[float, float]
Circle = tuple[float, float, float]
"""x, y and radius."""
Growth = tuple[float, float]
"""The least and the most by which a region's edge may move outward."""

SHAPES: dict[str, type["Region"]] = {}
"""Each subclass of `Region` enters itself here, by its `shape`."""


class Geometry(Protocol):
    """A region's numbers as a named tuple, with methods that kernels call.

    Numba compiles a kernel once for each such class, so no kernel asks which shape it has.
    """

    def __iter__(self) -> Iterator[float]: ...

    def depth(self, x0: float, y0: float, x1: float, y1: float) -> float:
        """How far the edge can move inward and still touch a segment. Negative if it is outside."""

    def span(self, x0: float, y0: float, x1: float, y1: float) -> Span:
        """The part of a segment that is inside."""

    def depth_range(self, left: float, bottom: float, right: float, top: float) -> Span:
        """Bounds on the depth of the points of a box: the greatest and the least."""

    def box(self) -> Bounds:
        """A box around the region."""

    def grown(self, distance: float) -> Self:
        """The region with its edge moved outward. One that turns inside out is empty."""

    def from_row(self, row: Floats) -> Self:
        """Another region of this shape, from the first numbers of an array."""

    def gap(self, row: Floats) -> float:
        """How far the region can grow before it meets one of another's `exclusion_rows`."""

    def distance(self, other: Self, within: Circle) -> float:
        """The furthest that the edge moves on the way to another region, inside a circle."""


compile_methods(Geometry)


def _is_squarable(value: Any) -> bool:
    return bool(abs(value) < 1e100)


@dataclass(frozen=True)
class Region(ABC):
    """A closed set in the data's plane: a `Disk`, `Ellipse`, `Rectangle`, `Halfplane` or `Zones`.

    Attributes
    ----------
    shape : str
        The name that `scan` takes.
    limit : str or None
        The option that limits this shape's size. None if the shape has no end.
    handle_rule : {"arms", "corners"}
        How `handles` follow one that is dragged: they turn together about the first, or the first
        stays midway between the others.
    window : Window or None
        The time during which it counts, if not always.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.Region.from_dict({"shape": "disk", "x": 0, "y": 0, "radius": 5})
    Disk(x=0.0, y=0.0, radius=5.0)
    """

    shape: ClassVar[str]
    limit: ClassVar[str | None] = None
    handle_rule: ClassVar[Literal["arms", "corners"]] = "arms"
    window: ClassVar[Window | None] = None
    """No field, so that a shape's fields stay its numbers. `during` sets it on a copy."""
    _geometry: ClassVar[Callable[..., Geometry]]

    def __init_subclass__(cls) -> None:
        if "shape" in vars(cls):
            SHAPES[cls.shape] = cls
        for name in ("__eq__", "__hash__", "__repr__"):  # A dataclass's own would miss the window.
            setattr(cls, name, vars(Region)[name])

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._identity == self._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={value!r}" for name, value in self._numbers.items())
        return f"{type(self).__name__}({numbers})" + (
            f".during({self.window})" if self.window else ""
        )

    @property
    def _numbers(self) -> dict[str, Any]:
        names: tuple[str, ...] = self.__match_args__
        return {name: getattr(self, name) for name in names}

    @property
    def _identity(self) -> tuple[Any, ...]:
        return *self._numbers.values(), self.window

    def during(self, window: Window | None) -> Self:
        """The same place, in which only what happens during a window counts. None is always."""
        region = copy(self)
        vars(region).pop("window", None)
        if window is not None:
            object.__setattr__(region, "window", window)
        return region

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, bool) or not isinstance(value, Real) or not _is_squarable(value):
                raise TrajscanError(
                    f"A {self.shape}'s {name} must be a finite number, not {value!r}."
                )
            object.__setattr__(self, name, float(value))

    def to_dict(self) -> dict[str, Any]:
        """The shape's name, its numbers and any window, as in the JSON."""
        return {
            "shape": self.shape,
            **self._numbers,
            **(self.window.to_dict() if self.window else {}),
        }

    @staticmethod
    def from_dict(description: Mapping[str, Any]) -> "Region":
        """The region that `to_dict` described."""
        kind = Region.of_shape(
            description.get("shape") if isinstance(description, Mapping) else None
        )
        names = [field.name for field in fields(kind)]
        given = [str(name) for name in description if name not in ("shape", *WINDOW_FIELDS)]
        if sorted(given) != sorted(names):
            raise TrajscanError(
                f"A {kind.shape} needs exactly {', '.join(names)}; "
                f"this one has {', '.join(given) or 'none of them'}."
            )
        has_window = any(description.get(name) is not None for name in WINDOW_FIELDS)
        region = kind(**{name: description[name] for name in names})
        return region.during(Window.from_dict(description)) if has_window else region

    @staticmethod
    def of_shape(shape: Any) -> type["Region"]:
        """The class of the shape with this name. An unknown name raises `TrajscanError`."""
        if not isinstance(shape, str) or shape not in SHAPES:
            *others, last = SHAPES
            raise TrajscanError(
                f'A region needs a "shape" of {", ".join(others)} or {last}, as in '
                '{"shape": "disk", "x": 0, "y": 0, "radius": 5}.'
            )
        return SHAPES[shape]

    @abstractmethod
    def to_polygon(self, bounds: Bounds) -> shapely.Polygon:
        """The outline. `bounds` cuts a halfplane, which has no end; other shapes ignore it."""

    @abstractmethod
    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        """Whether each point of the plane is inside."""

    # What a front end asks, to show a region and let it be edited.

    @abstractmethod
    def describe(self, length: Callable[[float], str], compass: ArrayLike | None = None) -> str:
        """The size in words, such as "radius 2 km". `length` spells a length.

        `compass` is `north_up` at the region. Without it, y is taken for north.
        """

    def edge(self, bounds: Bounds) -> shapely.Geometry:
        """What to draw as the border, within `bounds`."""
        return self.to_polygon(bounds)

    def centre(self, near: Point) -> Point:
        """The middle; for a shape with no end, the point of its edge that is closest to `near`."""
        xmin, ymin, xmax, ymax = self.encoded().box()
        return (xmin + xmax) / 2, (ymin + ymax) / 2

    @abstractmethod
    def handles(self, near: Point, reach: float) -> list[Point]:
        """Points to drag, the first of which moves all. A shape with no end puts them `near`."""

    @classmethod
    @abstractmethod
    def from_handles(cls, points: Sequence[Point]) -> Self:
        """The region with these `handles`, or that of a stroke between two points."""

    # What the search asks. These are not part of the public interface.

    def encoded(self) -> Geometry:
        """The form that kernels take."""
        return type(self)._geometry(*self._numbers.values())

    @property
    def magnitude(self) -> float:
        """The largest of its numbers, which sets the size of rounding errors."""
        return float(max(map(abs, self._numbers.values())))

    def grown(self, distance: float) -> Self:
        """The region with its whole edge moved outward by `distance`."""
        return type(self)(*self.encoded().grown(distance))

    def allowed_growth(self, limits: Any) -> Growth:
        """How far the edge may move within the size limits of some `Settings`."""
        return -math.inf, math.inf

    def clamped(self, limits: Any) -> Self:
        """The region, brought within the size limits if it is a little beyond them."""
        return self

    @abstractmethod
    def half_width(self, extent: float) -> float:
        """How far around the region a better one is looked for, in data of this extent."""

    def exclusion_rows(self, bounds: Bounds) -> Sequence[Sequence[float]]:
        """What `Geometry.gap` takes, to keep later regions off this one within `bounds`."""
        return [tuple(self.encoded())]

    @classmethod
    @abstractmethod
    def planted(cls, at: Point, size: float, angle: float, stretch: float, across: float) -> Self:
        """A region that grows with `size`, from nothing to all of data that is `across` wide."""
