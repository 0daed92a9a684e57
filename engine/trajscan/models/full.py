"""The full model: a trajectory counts once if it touches the region."""

from collections.abc import Iterator, Sequence

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.models.base import Model, Steps
from trajscan.models.passes import FIXED, Edge, greatest_depths
from trajscan.models.simplify import simplified
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import Pieces
from trajscan.scores.objective import Objective
from trajscan.shapes import Region


class Full(Model):
    name = "full"

    def objective(self, settings: Settings) -> Objective:
        objective, fewest = super().objective(settings), settings.min_recorded - 0.5
        if fewest < 0:
            return objective
        if self.is_measurement(settings):
            return objective._replace(min_b=fewest / self.baseline_total)
        least = fewest * float(self.recorded[self.recorded > 0].min()) / self.recorded_total
        return objective._replace(min_r=max(objective.min_r, least))

    def involvements(self, regions: Sequence[Region]) -> Iterator[Floats]:
        for steps in self.steps_at([(region, FIXED) for region in regions]):
            yield (steps.depths >= 0).astype(np.float64)

    def steps_at(self, edges: Sequence[Edge]) -> Iterator[Steps]:
        for depths in greatest_depths(self.tracks, edges, self.workers):
            yield Steps(depths, self.recorded, self.baseline)

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        return simplified(self.tracks, sample, tolerance, self.workers)
