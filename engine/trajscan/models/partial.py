"""The partial model: a trajectory counts by how much of it is inside the region.

The measure is pooled `length`, pooled `time`, or the share of its length, so that each `trajectory`
counts as one.
"""

from functools import cached_property, partial

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.compiled import kernel
from trajscan.errors import TrajscanError
from trajscan.geometry import Encoded, span
from trajscan.models.base import Model
from trajscan.models.passes import (
    ANY_GROWTH,
    FIXED,
    INSIDE,
    UNDECIDED,
    Growth,
    clock_of,
    sides,
    step_from,
)
from trajscan.models.simplify import simplified
from trajscan.pieces import Pieces
from trajscan.regions import Region
from trajscan.sampling import Draw
from trajscan.trajectories import Trajectories


class Partial(Model):
    name = "partial"

    @cached_property
    def _wholes(self) -> Floats:
        """Each trajectory's length or time."""
        if self.measure != "time":
            return self.tracks.lengths
        if self.tracks._timing is None:
            raise TrajscanError(
                "The time measure needs a time for each point. Name that column with --time, or "
                "use the length measure."
            )
        return self.tracks._timing.durations

    def _exposure(self) -> Floats:
        return super()._exposure() if self.measure == "trajectory" else self._wholes

    def involvement(self, region: Region) -> Floats:
        side = sides(self.tracks, region, FIXED, self.workers)
        fractions, crossing = np.where(side == INSIDE, 1.0, 0.0), np.flatnonzero(side == UNDECIDED)
        by_time = self.measure == "time"
        measure = partial(_fractions_of, region.encoded(), by_time)
        fractions[crossing] = self.tracks._measured(measure, crossing, self.workers, by_time)
        return fractions

    def steps(self, region: Region, growth: Growth = ANY_GROWTH) -> None:
        return None

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        by_time = self.measure == "time"
        return simplified(self.tracks, sample, tolerance, self.workers, self._wholes, by_time)

    def check_comparable(self, score: str) -> None:
        super().check_comparable(score)
        if self.recorded_total == 0 or self.baseline_total == 0:
            which = "the recorded trajectories" if self.baseline_total else "these trajectories"
            raise TrajscanError(
                f"The partial model measures {self.measure}, and {which} have none. "
                "Use the full model."
            )


def _fractions_of(region: Encoded, by_time: bool, tracks: Trajectories, chosen: Ints) -> Floats:
    clock = clock_of(tracks, by_time)
    return _fractions_inside(
        tracks.x, tracks.y, tracks.linked, clock, tracks.offsets, chosen, region
    )


@kernel
def _fractions_inside(
    x: Floats, y: Floats, linked: Flags, clock: Floats, offsets: Ints, chosen: Ints, region: Encoded
) -> Floats:
    fractions = np.empty(len(chosen))
    for i, track in enumerate(chosen):
        first, inside, whole = offsets[track], 0.0, 0.0
        for p in range(first, offsets[track + 1]):
            if linked[p]:
                enter, leave = span(region, x[p], y[p], x[p + 1], y[p + 1])
                step = step_from(x, y, clock, p)
                inside, whole = inside + max(leave - enter, 0.0) * step, whole + step
        if whole == 0.0:  # All of one that stands still is at its start.
            inside, whole = span(region, x[first], y[first], x[first], y[first])[1], 1.0
        fractions[i] = inside / whole
    return fractions
