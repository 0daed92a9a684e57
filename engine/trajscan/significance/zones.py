"""The best union of zones under many labellings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.threads import Workers
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.options.zones import zoning_for
from trajscan.scores.objective import SCORES
from trajscan.search.zones import NARROW_BEAM
from trajscan.search.zones.ground import conflicts, overlay
from trajscan.search.zones.unions import SCORE, best_unions

_LANES_A_TASK = 16


class ZoneReplicator:
    """A `Replicator` for zones. The true labels and every replicate get the same narrow beam."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        avoid: Floats,
        chosen: Ints,
        exposure: Floats,
        baseline: Floats,
        *,
        reversals: bool,
        variance: float,
    ) -> None:
        self._whole = float(baseline.sum())
        shares = baseline / (self._whole or 1.0) * model.weight
        self._overlay = overlay(model, settings, chosen, shares)
        self._conflicts = conflicts(zoning_for(model.tracks, settings), avoid)
        self._objective, self._settings = model.objective(settings), settings
        self._exposure, self._weight = exposure, model.weight
        self._reversals, self._variance = reversals, variance

    def maxima(
        self, values: NDArray[Any], observed: int, workers: Workers, report: Callable[[float], None]
    ) -> Floats:
        """The best score for each row of labels. Row k < `observed` avoids the first k regions."""
        return self.raised(np.zeros(len(values)), (values, observed), workers, report)

    def labellings(self, values: NDArray[Any], observed: int) -> Any:
        return values, observed

    def raised(
        self, best: Floats, labellings: Any, workers: Workers, report: Callable[[float], None]
    ) -> Floats:
        """Each labelling's best score so far, or its maximum on these zones if that is higher."""
        values, observed = labellings

        def maxima_from(first: int) -> list[float]:
            report(first / len(values))
            ranks = [lane * (lane < observed) for lane in range(first, first + _LANES_A_TASK)]
            return self._maxima(values[first : first + _LANES_A_TASK], ranks)

        found = workers.map(maxima_from, range(0, len(values), _LANES_A_TASK))
        return np.asarray(np.maximum(best, np.concatenate(found)))

    def _maxima(self, labels: NDArray[Any], ranks: list[int]) -> list[float]:
        ground, settings = self._overlay.ground, self._settings
        recorded = np.multiply(labels, self._exposure, order="C")
        totals = np.full(len(labels), self._whole / 2) if self._reversals else recorded.sum(axis=1)
        recorded *= np.divide(self._weight, totals, out=0 * totals, where=totals > 0)[:, None]
        parameters = SCORES[settings.score].parameter(totals / self._whole, self._variance)
        by_zone = np.ascontiguousarray((self._overlay.recorded @ recorded.T).T)
        held, scores = np.zeros(len(ground.incidence.owners), bool), []
        for lane, total in enumerate(totals):
            objective = self._objective._replace(parameter=float(parameters[lane]))
            is_open = (self._conflicts >= ranks[lane]) & (total > 0)
            limits = objective, settings.max_zones, NARROW_BEAM, 1
            found = best_unions(ground, recorded[lane], by_zone[lane], is_open, *limits, held)
            scores.append(max(found.figures[0, SCORE], 0.0))
        return scores
