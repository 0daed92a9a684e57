"""The full model: a trajectory counts once if it touches the region."""

import math

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.compiled import kernel
from trajscan.geometry import Encoded, depth
from trajscan.models.base import Model, Steps
from trajscan.models.passes import each_trajectory
from trajscan.models.simplify import simplified
from trajscan.pieces import Pieces
from trajscan.regions import Region
from trajscan.sampling import Draw


class Full(Model):
    name = "full"

    def involvement(self, region: Region) -> Floats:
        return (self.steps(region).depths >= 0).astype(np.float64)

    def steps(self, region: Region) -> Steps:
        depths = each_trajectory(_greatest_depths, self.tracks, region, self.workers)
        return Steps(depths, self.recorded, self.baseline)

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        return simplified(self.tracks, sample, tolerance, self.workers, None, np.empty(0))


@kernel
def _greatest_depths(x: Floats, y: Floats, linked: Flags, offsets: Ints, region: Encoded) -> Floats:
    depths = np.empty(len(offsets) - 1)
    for track in range(len(depths)):
        greatest = -math.inf
        for p in range(offsets[track], offsets[track + 1]):
            q = p + linked[p]
            greatest = max(greatest, depth(region, x[p], y[p], x[q], y[q]))
        depths[track] = greatest
    return depths
