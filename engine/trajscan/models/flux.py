"""The flux model: a trajectory counts +1 if it starts in the region and -1 if it ends there.

Without labels, starts take the place of the recorded and ends that of the baseline, so that r - b
is the plain net outflow.
"""

import numpy as np

from trajscan.arrays import Floats, Ints
from trajscan.compiled import kernel
from trajscan.geometry import Encoded, depth
from trajscan.models.base import Model, Steps
from trajscan.pieces import Pieces, points
from trajscan.regions import Region
from trajscan.sampling import Draw


class Flux(Model):
    name = "flux"

    def _recorded(self) -> Floats:
        return self.labels.baseline if self.labels.recorded is None else self.labels.recorded

    def involvement(self, region: Region) -> Floats:
        starts, ends = np.split(self.steps(region).depths >= 0, 2)
        return starts.astype(np.float64) - ends

    def inside(self, region: Region, involvement: Floats | None = None) -> tuple[float, float]:
        if self.labels.recorded is not None:
            return super().inside(region, involvement)
        depths, recorded, baseline = self.steps(region)
        return float(recorded[depths >= 0].sum()), float(baseline[depths >= 0].sum())

    def steps(self, region: Region) -> Steps:
        endpoints = self._endpoints(np.arange(len(self.tracks)))
        depths = _point_depths(self.tracks.x, self.tracks.y, endpoints, region.encoded())
        return Steps(depths, *self._signed(self.recorded, self.baseline))

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        endpoints = self._endpoints(sample.tracks)
        shares = np.column_stack(self._signed(sample.shares[:, 0], sample.shares[:, 1]))
        pieces = points(self.tracks.x[endpoints], self.tracks.y[endpoints], shares)
        return pieces, np.tile(np.arange(len(sample.tracks)), 2)

    def _endpoints(self, chosen: Ints) -> Ints:
        """All the starts, then all the ends."""
        offsets = self.tracks.offsets
        return np.concatenate([offsets[chosen], offsets[chosen + 1] - 1])

    def _signed(self, r: Floats, b: Floats) -> tuple[Floats, Floats]:
        if self.labels.recorded is None:
            nothing = np.zeros_like(b)
            return np.concatenate([r, nothing]), np.concatenate([nothing, b])
        return np.concatenate([r, -r]), np.concatenate([b, -b])


@kernel
def _point_depths(x: Floats, y: Floats, chosen: Ints, region: Encoded) -> Floats:
    depths = np.empty(len(chosen))
    for i, p in enumerate(chosen):
        depths[i] = depth(region, x[p], y[p], x[p], y[p])
    return depths
