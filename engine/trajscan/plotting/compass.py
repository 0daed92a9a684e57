"""Where north lies in a plane. It need not be along y."""

import math

import numpy as np
import pyproj

from trajscan._core.arrays import Floats
from trajscan.data.projection import WGS84, thinned
from trajscan.data.trajectories import TrajectorySet

# A map is not tilted for less, so that the sides of rectangles stay level.
_SLIGHT_TILT = math.radians(12)


def north_up(tracks: TrajectorySet, at: tuple[float, float] | None = None) -> Floats:
    """The turn, or mirroring, of the data's plane that puts north up and east to the right.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    at : (float, float), optional
        A point of the plane, where the turn is to be exact. By default it is for a map of all the
        data: a tilt of under 12° is left, and data around a pole is not turned at all.

    Returns
    -------
    ndarray of shape (2, 2)
        Its rows are east and north, as unit vectors of the plane. For planar data, the identity.

    Examples
    --------
    >>> import pandas as pd
    >>> import trajscan
    >>> rows = pd.DataFrame({"lon": [28.0, 28.1], "lat": [-26.2, -26.1]})
    >>> tracks = trajscan.read(rows, plane="EPSG:2053")  # Its axes point west and south.
    >>> trajscan.north_up(tracks).astype(int).tolist()
    [[-1, 0], [0, -1]]
    """
    if tracks.plane is None:
        return np.eye(2)
    to_plane = pyproj.Transformer.from_crs(WGS84, tracks.plane, always_xy=True)
    if at is not None:
        return _east_and_north(to_plane, *at)
    xmin, ymin, xmax, ymax = tracks.core_bounds
    poles = (to_plane.transform(0.0, lat) for lat in (90.0, -90.0))
    if any(xmin <= x <= xmax and ymin <= y <= ymax for x, y in poles):
        return np.eye(2)
    x, y = np.median(thinned(tracks.overview.x, tracks.overview.y), axis=1).tolist()
    axes = _east_and_north(to_plane, x, y)
    return axes.round() if abs(axes).max() > math.cos(_SLIGHT_TILT) else axes


def _east_and_north(to_plane: pyproj.Transformer, x: float, y: float) -> Floats:
    lon, lat = to_plane.transform(x, y, direction="INVERSE")
    lons, lats, _ = pyproj.Geod(ellps="WGS84").fwd([lon] * 3, [lat] * 3, [0, 90, 0], [0, 1, 1])
    points = np.column_stack(to_plane.transform(lons, lats))
    if not np.isfinite(points).all():  # The point is off the Earth.
        return np.eye(2)
    # The nearest rigid motion to steps of a metre east and north.
    left, _, right = np.linalg.svd(points[1:] - points[0])
    return np.asarray(left @ right)
