"""Lines whose file says that they follow great circles."""

import numpy as np
import pyproj

from trajscan.io import limits
from trajscan.io.columns.points import Points

_SPHERE = pyproj.Geod(ellps="sphere")
_LONGEST_LEG = 50_000.0  # Metres. A leg this short is as good as straight in the plane.


def along_great_circles(points: Points) -> Points:
    """With more points on each long leg. The positions are degrees."""
    if points.parts is None or len(points.x) < 2:
        return points
    x, y = points.x, points.y
    azimuths, _, metres = _SPHERE.inv(x[:-1], y[:-1], x[1:], y[1:])
    is_leg = (points.parts[1:] == points.parts[:-1]) & (metres > _LONGEST_LEG)
    pieces = np.append(np.ceil(np.where(is_leg, metres / _LONGEST_LEG, 1)).astype(np.int64), 1)
    limits.check(int(pieces.sum()), limits.POINTS, "points", "The data")
    starts = np.repeat(np.arange(len(x)), pieces)
    steps = np.arange(len(starts)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    dense, added = points.take(starts), steps > 0
    legs = starts[added]
    dense.x[added], dense.y[added], _ = _SPHERE.fwd(
        x[legs], y[legs], azimuths[legs], metres[legs] * steps[added] / pieces[legs]
    )
    return dense
