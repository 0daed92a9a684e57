"""The bundled land and borders."""

from functools import cache, partial
from importlib import resources
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from trajscan._core.arrays import Floats

if TYPE_CHECKING:
    import geopandas

_COARSE_DEGREES = 0.04
_FURTHEST_DEGREES = 110
_POLAR_DEGREES = 45


def land(points: Floats, middle: tuple[float, float], tolerance: float) -> list[Floats]:
    """The outlines of the countries around some points, for drawing a map without a network.

    Parameters
    ----------
    points : ndarray of shape (n, 2)
        Longitudes and latitudes. The outlines are cut to the box around them.
    middle : (float, float)
        The longitude and latitude of the map's centre. The far side of the Earth is left out.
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
    if abs(lat) > _POLAR_DEGREES:
        south, north = (max(south, -20), north) if lat > 0 else (south, min(north, 20))
    else:
        west, east = max(west, lon - _FURTHEST_DEGREES), min(east, lon + _FURTHEST_DEGREES)
    if not (west < east and south < north):
        return []
    countries, parts = _countries(coarse=tolerance > _COARSE_DEGREES), []
    for turn in (-360, 0, 360):
        near = countries.cx[west - turn : east - turn, south:north].to_numpy()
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


@cache
def _countries(*, coarse: bool) -> "geopandas.GeoSeries":
    import geopandas  # Slow to import, and only maps need it.

    if coarse:
        rough = _countries(coarse=False).simplify(_COARSE_DEGREES, preserve_topology=False)
        return rough[~rough.is_empty].explode()
    with (resources.files("trajscan_data") / "assets/land.parquet").open("rb") as file:
        table = pd.read_parquet(file)
    degrees = table[["lon", "lat"]].to_numpy() / table.attrs["steps_a_degree"]
    return geopandas.GeoSeries(
        shapely.polygons(shapely.linearrings(degrees, indices=table["ring"]))
    )
