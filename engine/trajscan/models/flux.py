"""The flux model: a trajectory counts +1 if it starts in the region and -1 if it ends there.

Without labels, starts take the place of the recorded and ends that of the baseline, so that r - b
is the plain net outflow.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan.models.base import Model, Steps
from trajscan.models.passes import Edge, row_batches
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.sampling.tables import FEWEST_POINTS, Frame, SumTable, running_sums
from trajscan.shapes import Geometry, Region


class Flux(Model):
    name = "flux"

    def _recorded(self) -> Floats:
        return self.labels.baseline if self.labels.recorded is None else self.labels.recorded

    def involvements(self, regions: Sequence[Region]) -> Iterator[Floats]:
        for region in regions:
            starts, ends = self._depths(region) >= 0
            yield np.subtract(starts, ends, dtype=np.float64)

    def inside(self, region: Region, involvement: Floats | None = None) -> tuple[float, float]:
        if self.labels.recorded is not None:
            return super().inside(region, involvement)
        starts, ends = self._depths(region) >= 0
        return float(self.recorded[starts].sum()), float(self.baseline[ends].sum())

    def steps_at(self, edges: Sequence[Edge]) -> Iterator[Steps]:
        for region, _ in edges:
            yield Steps(self._depths(region).ravel(), *self._signed_weights)

    def near(self, reaches: Mapping[Region, float], most: int) -> Iterator[tuple[Region, Flags]]:
        for region, reach in reaches.items():
            starts, ends = self._depths(region) >= -reach
            yield region, starts | ends

    def table(self, sample: Draw, frame: Frame) -> SumTable | None:
        if 2 * len(sample.tracks) < FEWEST_POINTS:
            return None
        ends, signs = self.tracks.outlines.ends, self._signs.T.copy()

        def side(i: int) -> Floats:
            return running_sums(_cell_sums(ends, sample.tracks, sample.shares, i, signs[i], frame))

        r, b = self.workers.map(side, range(2))
        return SumTable(r, b, *frame[:3])

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        ends, count = self.tracks.outlines.ends, len(sample.tracks)
        rows = np.empty((2, count, 6))
        self.workers.map(
            lambda some: _fill_rows(
                rows, some.start, ends, sample.tracks[some], sample.shares[some], self._signs
            ),
            row_batches(count),
        )
        pieces = Pieces(rows.reshape(-1, 6), np.arange(2 * count), once=False, are_points=True)
        return pieces, np.tile(np.arange(count), 2)

    def _depths(self, region: Region) -> Floats:
        """A row for the starts, and one for the ends."""
        ends, encoded = self.tracks.outlines.ends, region.encoded()
        depths = np.empty((2, len(ends)))
        self.workers.map(
            lambda some: _fill_depths(depths[0, some], depths[1, some], ends[some], encoded),
            row_batches(len(ends)),
        )
        return depths

    @property
    def _signs(self) -> Floats:
        """How a start (first row) and an end count for the recorded (first column) and baseline."""
        return np.eye(2) if self.labels.recorded is None else np.array([[1.0, 1.0], [-1.0, -1.0]])

    @cached_property
    def _signed_weights(self) -> tuple[Floats, Floats]:
        """The recorded and the baseline weights of all the starts, then of all the ends."""
        r, b = self._signs.T
        return np.outer(r, self.recorded).ravel(), np.outer(b, self.baseline).ravel()


@kernel
def _fill_depths(of_starts: Floats, of_ends: Floats, ends: Floats, region: Geometry) -> None:
    """Write the depth in the region of each trajectory's start and of its end."""
    for i in range(len(ends)):
        of_starts[i] = region.depth(ends[i, 0], ends[i, 1], ends[i, 0], ends[i, 1])
        of_ends[i] = region.depth(ends[i, 2], ends[i, 3], ends[i, 2], ends[i, 3])


@kernel
def _fill_rows(
    rows: Floats, first: int, ends: Floats, chosen: Ints, shares: Floats, signs: Floats
) -> None:
    """Write the starts and the ends of the chosen trajectories as pieces, from row `first` on."""
    for i, track in enumerate(chosen):
        for end in range(2):
            row = rows[end, first + i]
            row[X0] = row[X1] = ends[track, 2 * end]
            row[Y0] = row[Y1] = ends[track, 2 * end + 1]
            row[R], row[B] = signs[end, 0] * shares[i, 0], signs[end, 1] * shares[i, 1]


@kernel
def _cell_sums(
    ends: Floats, chosen: Ints, shares: Floats, side: int, signs: Floats, frame: Frame
) -> Floats:
    """One layer of cells, with one column of the shares at the starts and at the ends."""
    sums, scale = np.zeros((1, frame.height, frame.width)), 1.0 / frame.cell
    for i in range(len(chosen)):
        track = np.uint64(chosen[i])
        for end in range(2):
            column = min(max((ends[track, 2 * end] - frame.x) * scale, 0.0), frame.width - 1.0)
            line = min(max((ends[track, 2 * end + 1] - frame.y) * scale, 0.0), frame.height - 1.0)
            sums[0, np.uint32(line), np.uint32(column)] += signs[end] * shares[i, side]
    return sums
