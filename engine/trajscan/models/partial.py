"""The partial model: a trajectory counts by its length inside the region."""

import math

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.compiled import kernel
from trajscan.errors import TrajscanError
from trajscan.geometry import Encoded, span
from trajscan.models.base import Model
from trajscan.models.passes import each_trajectory
from trajscan.models.simplify import simplified
from trajscan.pieces import Pieces
from trajscan.regions import Region
from trajscan.sampling import Draw


class Partial(Model):
    name = "partial"

    def _weights(self) -> tuple[Floats, Floats]:
        recorded, baseline = super()._weights()
        return recorded * self.tracks.lengths, baseline * self.tracks.lengths

    def involvement(self, region: Region) -> Floats:
        inside = each_trajectory(_lengths_inside, self.tracks, region, self.workers)
        return np.divide(inside, self.tracks.lengths, out=inside, where=inside > 0)

    def steps(self, region: Region) -> None:
        return None

    def reduce(self, sample: Draw, tolerance: float) -> Pieces:
        return simplified(self.tracks, sample, tolerance, self.workers, once=False)

    def check_comparable(self, score: str) -> None:
        super().check_comparable(score)
        if self.recorded_total == 0 or self.baseline_total == 0:
            which = "the recorded trajectories" if self.baseline_total else "these trajectories"
            raise TrajscanError(
                f"The partial model measures length, and {which} have none: each stays at one "
                "point. Use the full model."
            )


@kernel
def _lengths_inside(x: Floats, y: Floats, linked: Flags, offsets: Ints, region: Encoded) -> Floats:
    lengths = np.zeros(len(offsets) - 1)
    for track in range(len(lengths)):
        for p in range(offsets[track], offsets[track + 1]):
            if linked[p]:
                enter, leave = span(region, x[p], y[p], x[p + 1], y[p + 1])
                if enter < leave:
                    length = math.sqrt((x[p + 1] - x[p]) ** 2 + (y[p + 1] - y[p]) ** 2)
                    lengths[track] += (leave - enter) * length
    return lengths
