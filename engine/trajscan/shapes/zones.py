"""Unions of named zones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, Self, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Flags
from trajscan.errors import TrajscanError
from trajscan.shapes.base import Geometry, Point, Region
from trajscan.shapes.polygons import (
    Polygons,
    list_meetings,
    may_meet,
    new_meetings,
    polygons_of,
    stretch_from,
    touches,
)
from trajscan.shapes.segments import Span


class ZonesGeometry(NamedTuple):
    """The part of `Geometry` that measures a region. Zones have no edge that could move."""

    polygons: Polygons

    def depth(self, x0: float, y0: float, x1: float, y1: float) -> float:
        is_near = may_meet(self.polygons, 0, x0, y0, x1, y1)
        return 0.0 if is_near and touches(self.polygons, 0, x0, y0, x1, y1) else -math.inf

    def span(self, x0: float, y0: float, x1: float, y1: float) -> Span:
        """A segment may be inside several times. Those parts are put together at its start."""
        start, inside, meetings = 0.0, 0.0, new_meetings(self.polygons)
        count = list_meetings(self.polygons, 0, x0, y0, x1, y1, meetings)
        while start < 1.0:
            end, is_inside = stretch_from(self.polygons, 0, x0, y0, x1, y1, start, meetings, count)
            start, inside = end, inside + is_inside * (end - start)
        return 0.0, inside

    def depth_range(self, left: float, bottom: float, right: float, top: float) -> Span:
        return 0.0 if may_meet(self.polygons, 0, left, bottom, right, top) else -math.inf, -math.inf

    def box(self) -> Bounds:
        boxes = self.polygons.boxes
        return boxes[0, 0], boxes[0, 1], boxes[0, 2], boxes[0, 3]


@dataclass(frozen=True)
class Zones(Region):
    """One zone, or the union of several.

    One that `scan`, `score` or `plant` returned knows its outline. One that is made from names
    alone gets it from the `zones` that are given with it.

    Parameters
    ----------
    ids : sequence of str
        The zones' names. They are kept sorted.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.Zones(["Ribeira", "Baixa"]).to_dict()
    {'shape': 'zones', 'ids': ['Baixa', 'Ribeira']}
    """

    ids: Sequence[str]
    shape, limit = "zones", "max_zones"

    def __post_init__(self) -> None:
        ids: Any = self.ids
        is_list = isinstance(ids, list | tuple | set | np.ndarray) and len(ids) > 0
        if not (is_list and all(isinstance(each, str | Integral) for each in ids)):
            raise TrajscanError(f'ids must be a list of names, such as ["Baixa"], not {ids!r}.')
        object.__setattr__(self, "ids", tuple(sorted({str(each) for each in ids})))

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "ids": list(self.ids)}

    def outlined(self, area: shapely.Geometry, overlapped: Sequence[int] = ()) -> Self:
        """With its outline, and the places in the zoning of all the zones that it overlaps."""
        region = self.during(self.window)
        vars(region).update(_area=area, _overlapped=tuple(overlapped))
        return region

    @property
    def has_outline(self) -> bool:
        return "_area" in vars(self)

    @property
    def _outline(self) -> shapely.Geometry:
        if not self.has_outline:
            raise TrajscanError(
                "These zones are only names. `score` gives them an outline, from `zones=`."
            )
        return vars(self)["_area"]

    def to_polygon(self, bounds: Bounds) -> shapely.Polygon | shapely.MultiPolygon:
        return self._outline

    def contains(self, x: ArrayLike, y: ArrayLike) -> Flags:
        # A copy is prepared, since threads must not share a prepared geometry.
        return np.asarray(shapely.intersects_xy(shapely.force_2d(self._outline), x, y))

    def describe(self, length: Callable[[float], str], compass: ArrayLike | None = None) -> str:
        return ", ".join(self.ids)

    def centre(self, near: Point) -> Point:
        """A point that is inside, which the middle of a bent road is not."""
        point = self._outline.centroid
        point = point if self._outline.intersects(point) else self._outline.point_on_surface()
        return point.x, point.y

    def handles(self, near: Point, reach: float) -> list[Point]:
        return []

    @classmethod
    def from_handles(cls, points: Sequence[Point]) -> Self:
        raise TrajscanError("Zones are chosen by name, and have no handles.")

    def encoded(self) -> Geometry:
        return cast(Geometry, self._encoded)

    @cached_property
    def _encoded(self) -> ZonesGeometry:
        return ZonesGeometry(polygons_of(np.array([self._outline])))

    @property
    def magnitude(self) -> float:
        return float(np.abs(self._outline.bounds).max())

    def half_width(self, extent: float) -> float:
        return math.sqrt(self._outline.area / math.pi)

    def exclusion_rows(self, bounds: Bounds) -> Sequence[Sequence[float]]:
        return [(place,) for place in vars(self)["_overlapped"]]

    @classmethod
    def planted(cls, at: Point, size: float, angle: float, stretch: float, across: float) -> Self:
        raise TrajscanError("Zones have no size that could grow. Plant them with `zones=`.")
