"""The partial model: a trajectory counts by how much of it is inside the region.

The measure is pooled `length`, pooled `time`, or the share of its length, so that each `trajectory`
counts as one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.threads import Workers
from trajscan.data.trajectories import Trajectories, TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.models.base import Model
from trajscan.models.passes import FIXED, Edge, at_the_edges, clock_of, prefetch_ahead, step_from
from trajscan.models.simplify import simplified
from trajscan.models.spreading import TRAJECTORIES_A_LAYER, spread_sums
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import Pieces
from trajscan.sampling.tables import FEWEST_POINTS, Frame, SumTable
from trajscan.shapes import Geometry, Region

_CHORD_IN_HALF_WIDTHS = 1.7  # Of a disk, on average over the length inside: 16 / 3π.
_CHANCE_AT_FULL_SIZE = 2.0  # Fitted to the best scores of shuffled taxi trips, size by size.


class Partial(Model):
    name = "partial"

    @property
    def _wholes(self) -> Floats:
        return _wholes_of(self.tracks, self.measure == "time")

    def _exposure(self) -> Floats:
        return super()._exposure() if self.measure == "trajectory" else self._wholes

    def size_factor(self, settings: Settings) -> Callable[[Floats], Floats] | None:
        """The variance of a measurement's sum is b times the usual stay in the region.

        That stay grows with the region, until whole trajectories fit in it. And small regions are
        so many that the best of them would swamp the test, so each size is put on its own scale.
        """
        if not self.is_measurement(settings):
            return None
        saturation = np.average(self.tracks.lengths, weights=self.baseline) / _CHORD_IN_HALF_WIDTHS
        ends = np.array([settings.alpha, max(self.tracks.extent, settings.alpha)])

        def unscaled(half_widths: Floats) -> Floats:
            sizes = np.clip(half_widths, *ends)
            # The best of k scores of noise grows as log k, and k as the square of this ratio.
            by_chance = _CHANCE_AT_FULL_SIZE + np.log(ends[1] / sizes)
            return np.asarray((1 + saturation / sizes) / by_chance)

        greatest = unscaled(ends).max()
        return lambda half_widths: unscaled(half_widths) / greatest

    def parts_of(self, tracks: Trajectories, owners: Ints) -> Floats:
        assert tracks.timing is not None
        assert self.tracks.timing is not None
        wholes = _wholes_of(tracks, self.measure == "time")[owners]
        # A trajectory that never moves is wholly at its start.
        is_first = (self.tracks.timing.starts == tracks.timing.starts[owners]) + 0.0
        return np.asarray(np.divide(self._wholes, wholes, out=is_first, where=wholes > 0))

    def involvements(self, regions: Sequence[Region]) -> Iterator[Floats]:
        by_time, edges = self.measure == "time", [(region, FIXED) for region in regions]
        measure = partial(_fractions_of, by_time)
        return at_the_edges(self.tracks, measure, edges, (0.0, 1.0), self.workers, by_time)

    def steps_at(self, edges: Sequence[Edge]) -> Iterator[None]:
        return (None for _ in edges)

    def table(self, sample: Draw, frame: Frame) -> SumTable | None:
        if self.tracks.sizes[sample.tracks].sum() < FEWEST_POINTS:
            return None
        how = self._wholes, frame, self.measure == "time", self.workers
        # A larger sample is cut into layers, which keep the threads busy.
        is_one_layer = self.tracks.in_memory and len(sample.tracks) < TRAJECTORIES_A_LAYER
        r, b = (self.workers if is_one_layer else Workers()).map(
            lambda shares: spread_sums(self.tracks, sample.tracks, shares, *how),
            list(sample.shares.T),
        )
        return SumTable(r, b, *frame[:3])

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


def _wholes_of(tracks: TrajectorySet, by_time: bool) -> Floats:
    """Each trajectory's length or time."""
    if not by_time:
        return tracks.lengths
    if tracks.timing is None:
        raise TrajscanError(
            "The time measure needs a time for each point. Name that column with `time=`, or "
            "use the length measure."
        )
    return tracks.timing.durations


def _fractions_of(by_time: bool, region: Geometry, tracks: Trajectories, chosen: Ints) -> Floats:
    clock, wholes = clock_of(tracks, by_time), _wholes_of(tracks, by_time)
    return _fractions_inside(
        tracks.x, tracks.y, tracks.linked, clock, wholes, tracks.offsets, chosen, region
    )


@kernel
def _fractions_inside(
    x: Floats,
    y: Floats,
    linked: Flags,
    clock: Floats,
    wholes: Floats,
    offsets: Ints,
    chosen: Ints,
    region: Geometry,
) -> Floats:
    """For each chosen trajectory, the part of its whole length or time that is in the region."""
    fractions = np.empty(len(chosen))
    left, bottom, right, top = region.box()
    for i, track in enumerate(chosen):
        prefetch_ahead(x, y, offsets, chosen, i)
        first, last, inside = offsets[track], offsets[track + 1] - 1, 0.0
        for p in range(first, last):
            x0, y0, x1, y1 = x[p], y[p], x[p + 1], y[p + 1]
            across = min(max(x0, x1) - left, right - min(x0, x1))
            if min(across, max(y0, y1) - bottom, top - min(y0, y1)) >= 0.0 and linked[p]:
                enter, leave = region.span(x0, y0, x1, y1)
                if leave > enter:
                    inside += (leave - enter) * step_from(x, y, clock, p)
        if wholes[track] > 0.0:
            fractions[i] = min(inside / wholes[track], 1.0)
        else:  # A trajectory that never moves is wholly at its start.
            fractions[i] = region.span(x[first], y[first], x[first], y[first])[1]
    return fractions
