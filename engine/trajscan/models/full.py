"""The full model: a trajectory counts once if it touches the region."""

import numpy as np

from trajscan.arrays import Floats, Ints
from trajscan.models.base import Model, Steps
from trajscan.models.passes import ANY_GROWTH, FIXED, Growth, greatest_depths
from trajscan.models.simplify import simplified
from trajscan.pieces import Pieces
from trajscan.regions import Region
from trajscan.sampling import Draw


class Full(Model):
    name = "full"

    def involvement(self, region: Region) -> Floats:
        return (self.steps(region, FIXED).depths >= 0).astype(np.float64)

    def steps(self, region: Region, growth: Growth = ANY_GROWTH) -> Steps:
        depths = greatest_depths(self.tracks, region, growth, self.workers)
        return Steps(depths, self.recorded, self.baseline)

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        return simplified(self.tracks, sample, tolerance, self.workers)
