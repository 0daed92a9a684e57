"""The lattice's maximum under many labellings at once.

Its geometry does not depend on labels, so each region's members are worked out once, and their
labels are added up with a labelling in each vector lane.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.simd import VECTOR_BYTES
from trajscan._core.threads import Workers
from trajscan.sampling.pieces import B, R
from trajscan.scores.objective import SCORES
from trajscan.search.families import FAMILIES
from trajscan.search.lattice.replicates.counting import PACKED, packed
from trajscan.search.lattice.replicates.maxima import Labellings, Traced
from trajscan.search.problem import Problem

_LARGEST_SMALL_COUNT = 15


class Replicator:
    """`problem`'s pieces have in R what they weigh for each unit of their trajectory's label.

    `origins` names each piece's trajectory, `exposure` is what a trajectory adds to the recorded
    total for each unit, and `baseline` what it adds to the other. Under `reversals`, labels are 1
    for a trajectory as it is and 0 for one turned round. `variance` is that of the labels, and
    `weight` is `Model.weight`.
    """

    def __init__(
        self,
        problem: Problem,
        origins: Ints,
        exposure: Floats,
        baseline: Floats,
        *,
        reversals: bool,
        variance: float = 1.0,
        weight: float = 1.0,
    ) -> None:
        rows = problem.pieces.rows
        self._problem = replace(problem, workers=Workers())  # It may be sent to a cluster.
        self._traced = Traced(origins, rows[:, R].copy(), rows[:, B].copy())
        self._exposure, self._baseline, self._reversals = exposure, baseline, reversals
        self._variance, self._weight = variance, weight
        # From here on the pieces' shares serve to bound scores, for which signs must not cancel.
        rows[:, R] = rows[:, B] = np.abs(self._traced.shares)

    def maxima(
        self, values: NDArray[Any], observed: int, workers: Workers, report: Callable[[float], None]
    ) -> Floats:
        """The best score for each row of labels. Row k < `observed` avoids the first k regions."""
        labellings = self.labellings(values, observed)
        return self.raised(np.zeros(len(values)), labellings, workers, report)

    def raised(
        self,
        best: Floats,
        labellings: Labellings,
        workers: Workers,
        report: Callable[[float], None],
    ) -> Floats:
        """Each labelling's best score so far, or its maximum on this lattice if that is higher."""
        problem = replace(self._problem, workers=workers)
        if not len(problem.pieces.rows):
            return best
        # Spare lanes start at a score that nothing beats.
        lanes = np.append(best, np.full(len(labellings.scales) - len(best), np.inf))
        maxima = FAMILIES[problem.settings.shape].maxima
        return maxima(problem, self._traced, labellings, lanes, report)[: len(best)]

    def labellings(self, values: NDArray[Any], observed: int) -> Labellings:
        count, most = len(values), float(values.max())
        small = most <= _LARGEST_SMALL_COUNT and (
            values.dtype == np.uint8 or not (values % 1).any()
        )
        width = -(-count // VECTOR_BYTES) * VECTOR_BYTES
        # Single precision has a narrow range, so the table holds labels relative to the largest.
        unit, totals, whole = 1.0 if small else most, np.zeros(width), self._baseline.sum()
        if small and most <= 1:
            by_lane = np.ascontiguousarray(values.T, np.uint8)
            table, run = packed(by_lane), PACKED
            totals[:count], largest = _totals(by_lane, self._exposure)
        else:
            table = np.zeros((values.shape[1], width), np.uint8 if small else np.float32)
            table[:, :count] = values.T if small else values.T / unit
            run, largest = 255 // int(most) if small else len(table) * 1000, values.max(axis=0)
            totals[:count] = np.einsum("kt,t->k", values, self._exposure)
        if self._reversals:
            totals[:count] = whole / 2
        scales = np.divide(unit, totals, out=np.zeros(width), where=totals > 0)
        parameters = SCORES[self._problem.settings.score].parameter(totals / whole, self._variance)
        with np.errstate(divide="ignore", invalid="ignore"):
            steepest = np.nanmax(largest * self._exposure / self._baseline, initial=0.0)
        return Labellings(
            table,
            run,
            scales * self._weight,
            parameters,
            (scales * self._weight).astype(np.float32),
            parameters.astype(np.float32),
            float(steepest * whole * scales.max() / unit),
            observed,
        )


@kernel
def _totals(table: NDArray[np.uint8], exposure: Floats) -> tuple[Floats, NDArray[np.uint8]]:
    """The recorded total of each lane, and whether any lane records each row."""
    totals, largest = np.zeros(table.shape[1]), np.empty(len(table), np.uint8)
    for row in range(len(table)):
        weight, found = exposure[row], np.uint8(0)
        for lane in range(len(totals)):
            totals[lane] += table[row, lane] * weight
            found |= table[row, lane]
        largest[row] = found
    return totals, largest
