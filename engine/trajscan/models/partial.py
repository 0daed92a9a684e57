"""The partial model: a trajectory counts by how much of it is inside the region.

The measure is pooled `length`, pooled `time`, or the share of its length, so that each `trajectory`
counts as one.
"""

from functools import cached_property

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.compiled import kernel
from trajscan.errors import TrajscanError
from trajscan.geometry import Encoded, span
from trajscan.models.base import Model
from trajscan.models.passes import each_trajectory, step_from
from trajscan.models.simplify import simplified
from trajscan.pieces import Pieces
from trajscan.regions import Region
from trajscan.sampling import Draw


class Partial(Model):
    name = "partial"

    @cached_property
    def _clock(self) -> Floats:
        if self.measure != "time":
            return np.empty(0)
        if self.tracks.time is None:
            raise TrajscanError(
                "The time measure needs a time for each point. Name that column with --time, or "
                "use the length measure."
            )
        return np.require(self.tracks.time, np.float64, ("C", "W"))

    @cached_property
    def _wholes(self) -> Floats:
        """Each trajectory's length or time."""
        if not len(self._clock):
            return self.tracks.lengths
        steps = np.diff(self._clock, append=0.0) * self.tracks.linked
        return np.add.reduceat(steps, self.tracks.offsets[:-1])

    def _exposure(self) -> Floats:
        return super()._exposure() if self.measure == "trajectory" else self._wholes

    def involvement(self, region: Region) -> Floats:
        def measure(x: Floats, y: Floats, linked: Flags, offsets: Ints, shape: Encoded) -> Floats:
            return _fractions_inside(x, y, linked, self._clock, offsets, shape)

        return each_trajectory(measure, self.tracks, region, self.workers)

    def steps(self, region: Region) -> None:
        return None

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        return simplified(self.tracks, sample, tolerance, self.workers, self._wholes, self._clock)

    def check_comparable(self, score: str) -> None:
        super().check_comparable(score)
        if self.recorded_total == 0 or self.baseline_total == 0:
            which = "the recorded trajectories" if self.baseline_total else "these trajectories"
            raise TrajscanError(
                f"The partial model measures {self.measure}, and {which} have none. "
                "Use the full model."
            )


@kernel
def _fractions_inside(
    x: Floats, y: Floats, linked: Flags, clock: Floats, offsets: Ints, region: Encoded
) -> Floats:
    fractions = np.empty(len(offsets) - 1)
    for track in range(len(fractions)):
        first, inside, whole = offsets[track], 0.0, 0.0
        for p in range(first, offsets[track + 1]):
            if linked[p]:
                enter, leave = span(region, x[p], y[p], x[p + 1], y[p + 1])
                step = step_from(x, y, clock, p)
                inside, whole = inside + max(leave - enter, 0.0) * step, whole + step
        if whole == 0.0:  # All of one that stands still is at its start.
            inside, whole = span(region, x[first], y[first], x[first], y[first])[1], 1.0
        fractions[track] = inside / whole
    return fractions
