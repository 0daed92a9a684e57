"""Lines as one run of points, and the quick questions that the map asks of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trajscan_app.dashboard.map.frame import Bounds, Floats

Flags = NDArray[np.bool_]
Ints = NDArray[np.intp]

_MOST_MEASURED = 30_000


@dataclass(frozen=True, eq=False)
class Lines:
    """Point `p` is joined to the next one where `linked[p]`, and is shown where `shown[p]`."""

    x: Floats
    y: Floats
    linked: Flags
    shown: Flags

    def near(self, box: Bounds) -> Flags:
        """The shown points that lie in the box, or whose segment's own box meets it."""
        left, bottom, right, top = box
        near = self.shown.copy()
        for beyond in (self.x < left, self.x > right, self.y < bottom, self.y > top):
            beyond[:-1] &= beyond[1:] | ~self.linked[:-1]
            near &= ~beyond
        return near

    def nearest(self, x: float, y: float, reach: float) -> int | None:
        """The nearer end of the nearest segment, or a lone point. None if none is within reach."""
        starts = np.flatnonzero(self.near((x - reach, y - reach, x + reach, y + reach)))
        if len(starts) > _MOST_MEASURED:  # Zoomed far out. A few of them bound the distance.
            some = starts[:: len(starts) // _MOST_MEASURED + 1]
            bound = min(reach, 1.001 * float(self._distances(some, x, y)[0].min()))
            starts = np.flatnonzero(self.near((x - bound, y - bound, x + bound, y + bound)))
        if not len(starts):
            return None
        distances, along = self._distances(starts, x, y)
        best = distances.argmin()
        return int(starts[best] + (along[best] > 0.5)) if distances[best] <= reach else None

    def _distances(self, starts: Ints, x: float, y: float) -> tuple[Floats, Floats]:
        """From a point to these segments, and how far along each its nearest point lies."""
        ends, x0, y0 = starts + self.linked[starts], self.x[starts], self.y[starts]
        dx, dy = self.x[ends] - x0, self.y[ends] - y0
        squared = np.maximum(dx * dx + dy * dy, np.finfo(float).tiny)
        along = np.clip((x - x0) * dx + (y - y0) * dy, 0, squared) / squared
        return np.hypot(x0 + along * dx - x, y0 + along * dy - y), along
