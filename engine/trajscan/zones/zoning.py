"""A set of named zones in the data's plane."""

import glob
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from trajscan._core.arrays import Ints
from trajscan._core.kept import MOST_BYTES, kept
from trajscan.data.trajectories import TrajectorySet
from trajscan.data.waypoints import offsets_from
from trajscan.errors import TrajscanError
from trajscan.io.shape_files import read_shapes
from trajscan.shapes import Zones
from trajscan.shapes.polygons import Polygons, edges_of, polygons_of
from trajscan.zones.areas import areas_of
from trajscan.zones.hexagons import MOST_HEXAGONS, count_over, hexagons
from trajscan.zones.layer import ZoneLayer
from trajscan.zones.names import some_of
from trajscan.zones.visits import OWNER, ZONE, Grid, grid_over, visits

_WIDEST_GAP = 1e-3
"""Between neighbours, as a share of a zone's size. Files are drawn, rounded and projected."""
_CORNER_IN_GAPS = 5
_LEAST_OVERLAP = 1e-3
"""Of the smaller area. Less is a sliver."""
_BYTES_A_CORNER = 100


class Neighbours(NamedTuple):
    """Those of zone z are `zones[offsets[z]:offsets[z + 1]]`."""

    offsets: Ints
    zones: Ints


@dataclass(frozen=True, eq=False)
class Zoning:
    ids: list[str]
    areas: NDArray[np.object_]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def nbytes(self) -> int:
        """For `kept`. One scan asks for its zones many times, so even the largest must fit."""
        corners = int(shapely.get_num_coordinates(self.areas).sum())
        return min(_BYTES_A_CORNER * corners, MOST_BYTES // 4)

    @cached_property
    def polygons(self) -> Polygons:
        return polygons_of(self.areas)

    @cached_property
    def grid(self) -> Grid:
        return grid_over(self.polygons.boxes[:, :4])

    @cached_property
    def neighbours(self) -> Neighbours:
        """Zones that overlap or share some border. A corner in common is not enough.

        Each edge, less its ends, is moved a little to either side, and meets the zones there.
        """
        edges, owners = edges_of(self.areas)
        starts, steps = edges[:, :2], edges[:, 2:] - edges[:, :2]
        gaps = _WIDEST_GAP * np.sqrt(shapely.area(self.areas))[owners, None]
        gaps /= np.hypot(*steps.T)[:, None]
        ends = np.minimum(_CORNER_IN_GAPS * gaps, 0.5)
        inner = np.hstack([starts + ends * steps, starts + (1 - ends) * steps])
        aside = np.tile(gaps * steps[:, ::-1] * (1, -1), 2)
        probes = np.hstack([inner + aside, inner - aside]).reshape(-1, 4)
        met = visits(probes, np.repeat(owners, 2), self.polygons, self.grid, once=True)
        one, other = met[met[:, ZONE] != met[:, OWNER]][:, [ZONE, OWNER]].astype(np.int64).T
        pairs = np.union1d(one * len(self) + other, other * len(self) + one)
        counts = np.bincount(pairs // len(self), minlength=len(self))
        return Neighbours(offsets_from(counts), pairs % len(self))

    def region(self, places: Ints | list[int]) -> Zones:
        places = np.sort(places)
        area = shapely.union_all(self.areas[places])
        (left, bottom, right, top), boxes = area.bounds, self.polygons.boxes
        is_near = (boxes[:, :2] < (right, top)) & (boxes[:, 2:4] > (left, bottom))
        near = np.flatnonzero(is_near.all(axis=1))
        shared = shapely.area(shapely.intersection(area, self.areas[near]))
        overlaps = shared > _LEAST_OVERLAP * np.minimum(shapely.area(self.areas[near]), area.area)
        return Zones([self.ids[each] for each in places]).outlined(area, near[overlaps].tolist())

    def named(self, region: Zones) -> Zones:
        """The region with its outline."""
        if unknown := [each for each in region.ids if each not in self._places]:
            raise TrajscanError(
                f"There is no zone {some_of(unknown)}. The zones are {some_of(self.ids)}. Check "
                "`zones=` and `zone_id=`."
            )
        return self.region([self._places[each] for each in region.ids]).during(region.window)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.ids)}


def zoning_of(
    tracks: TrajectorySet, zones: str | float, column: str | None, buffer: float | None
) -> Zoning:
    """From a layer, a path or a width. It is kept for the next scan, unless the file changes."""

    def build() -> Zoning:
        notes: list[str] = []
        if isinstance(zones, str):
            layer = (
                zones
                if isinstance(zones, ZoneLayer)
                else ZoneLayer(zones, read_shapes(zones, tracks))
            )
            ids, areas = areas_of(layer, tracks, column, buffer, notes)
            return Zoning(ids, areas, tuple(notes))
        bounds = tracks.bounds
        if count_over(bounds, zones) > MOST_HEXAGONS and bounds != tracks.core_bounds:
            bounds = tracks.core_bounds
            notes.append("A few points lie far from all the rest, and get no hexagons.")
        return Zoning(*hexagons(bounds, zones), tuple(notes))

    return kept(tracks, ("zoning", _identity(zones), column, buffer), build)


def _identity(zones: str | float) -> object:
    if isinstance(zones, ZoneLayer):
        return zones.digest
    if not isinstance(zones, str):
        return zones
    path = Path(zones)
    try:  # A Shapefile's names and CRS are in other files of the same stem.
        files = (
            path.rglob("*") if path.is_dir() else path.parent.glob(f"{glob.escape(path.stem)}.*")
        )
        stamps = [(file.resolve(), file.stat().st_mtime_ns, file.stat().st_size) for file in files]
        return path.resolve(), frozenset(stamps)
    except (OSError, ValueError):
        return object()
