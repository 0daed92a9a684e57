"""The bundled land and borders."""

import math
from functools import cache, partial
from importlib import resources
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from trajscan._core.arrays import Flags, Floats

if TYPE_CHECKING:
    import geopandas

Shapes = NDArray[np.object_]

_COARSE_DEGREES = 0.04
_FURTHEST_DEGREES = 110
_COUNTRY_ERROR_METRES, _HARBOUR_ERROR_METRES = 1000.0, 150.0
_FADE_PIXELS = (8.0, 80.0)
"""Land begins to fade where its error spans the first, and is faintest from the second."""
_FAINTEST = 0.15


class Shore(NamedTuple):
    """How to show the bundled land at a place and a scale."""

    opacity: float
    credit: str


def shore(lon: float, lat: float, pixel: float) -> Shore:
    """How far to trust the outlines of `land` on a map, and whom to credit for them.

    Parameters
    ----------
    lon, lat : float
        The middle of the map.
    pixel : float
        The width of a pixel on the ground, in metres.

    Returns
    -------
    opacity : float
        1 while the outlines are good to a few pixels, and less as they become too coarse.
    credit : str
        The notice that their licence asks for. Empty where they are in the public domain.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.shore(-8.6, 41.1, 500.0)
    Shore(opacity=1.0, credit='')
    >>> trajscan.shore(-8.6, 41.1, 5.0).opacity
    0.15
    """
    if not 0 < pixel < math.inf:
        return Shore(1.0, "")
    west, south, east, north = shapely.total_bounds(_polygons("shore"))
    is_sharp = west <= (lon + 180) % 360 - 180 <= east and south <= lat <= north
    error = _HARBOUR_ERROR_METRES if is_sharp else _COUNTRY_ERROR_METRES
    opacity = np.interp(math.log(error / pixel), np.log(_FADE_PIXELS), (1, _FAINTEST))
    return Shore(round(float(opacity), 2), "© OpenStreetMap contributors" if is_sharp else "")


def land(points: Floats, middle: tuple[float, float], tolerance: float) -> list[Floats]:
    """The outlines of the countries around some points, for drawing a map without a network.

    Parameters
    ----------
    points : ndarray of shape (n, 2)
        Longitudes and latitudes. The outlines are cut to the box around them.
    middle : (float, float)
        The longitude and latitude of the map's centre. Land that lies wholly more than 110° from
        it is left out, since few projections can show the far side of the Earth.
    tolerance : float
        How far, in degrees, a simplified outline may be from the true one.

    Returns
    -------
    list of ndarray of shape (k, 2)
        Closed rings of longitude and latitude. Longitudes stay within 180° of `middle`, so they
        may pass ±180°.

    Examples
    --------
    >>> import numpy as np
    >>> import trajscan
    >>> around_iceland = np.array([[-26.0, 62.0], [-12.0, 68.0]])
    >>> len(trajscan.land(around_iceland, (-19.0, 65.0), 0.5))
    1
    """
    points = np.array(points[np.isfinite(points).all(axis=1)])
    if not len(points):
        return []
    lon, lat = middle
    points[:, 0] = (points[:, 0] - lon + 180) % 360 + lon - 180
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    if east - west > 180:  # A pole is in view.
        west, south, east, north = lon - 180, -90, lon + 180, 90
    if not (west < east and south < north):
        return []
    countries, parts = _countries(coarse=tolerance > _COARSE_DEGREES), []
    for turn in (-360, 0, 360):
        near = countries.cx[west - turn : east - turn, south:north].to_numpy()
        near = near[_on_near_side(near, lon, lat)]
        cut = shapely.clip_by_rect(near, west - turn, south, east - turn, north)
        parts.append(shapely.transform(cut, partial(np.add, (turn, 0))))
    polygons = shapely.get_parts(
        shapely.simplify(np.concatenate(parts), tolerance, preserve_topology=False)
    )
    # All run one way round, or an enclave would be a hole when they are filled as one path.
    polygons = shapely.orient_polygons(polygons[shapely.area(polygons) > 4 * tolerance**2])
    rings = shapely.get_exterior_ring(polygons)
    corners, ring = shapely.get_coordinates(shapely.segmentize(rings, 1.0), return_index=True)
    return np.split(corners, np.flatnonzero(np.diff(ring)) + 1) if len(corners) else []


def _on_near_side(polygons: Shapes, lon: float, lat: float) -> Flags:
    """One that holds the antipode would be turned inside out by the projection."""
    corners, owner = shapely.get_coordinates(polygons, return_index=True)
    (east, north), middle = np.radians(corners - (lon, 0)).T, math.radians(lat)
    cosines = math.sin(middle) * np.sin(north) + math.cos(middle) * np.cos(north) * np.cos(east)
    near = np.zeros(len(polygons), bool)
    near[owner[cosines > math.cos(math.radians(_FURTHEST_DEGREES))]] = True
    return np.asarray(near & ~shapely.contains_xy(polygons, lon % 360 - 180, -lat))


@cache
def _countries(*, coarse: bool) -> "geopandas.GeoSeries":
    import geopandas  # Slow to import, and only maps need it.

    polygons = _polygons("land")
    if coarse:
        rough = geopandas.GeoSeries(polygons).simplify(_COARSE_DEGREES, preserve_topology=False)
        return rough[~rough.is_empty].explode()
    # The harbour's own shore replaces whatever the countries have in its box.
    box = shapely.box(*shapely.total_bounds(_polygons("shore")))
    there = shapely.intersects(polygons, box)
    around = shapely.difference(shapely.make_valid(polygons[there]), box)
    mended = shapely.union_all([*around, *shapely.make_valid(_polygons("shore"))])
    return geopandas.GeoSeries([*shapely.get_parts(mended), *polygons[~there]])


@cache
def _polygons(name: str) -> Shapes:
    with (resources.files("trajscan_data") / f"assets/{name}.parquet").open("rb") as file:
        table = pd.read_parquet(file)
    degrees = table[["lon", "lat"]].to_numpy() / table.attrs["steps_a_degree"]
    return np.asarray(shapely.polygons(shapely.linearrings(degrees, indices=table["ring"])))
