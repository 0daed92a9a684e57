"""The search for the best zone, or the best connected union of zones."""

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.options.zones import zoning_for
from trajscan.results.result import SampleSummary
from trajscan.sampling.draws import draw
from trajscan.search.zones.ground import conflicts, overlay
from trajscan.search.zones.unions import NO_ZONE, SCORE, best_unions
from trajscan.shapes import Region, Zones

NARROW_BEAM = 8
"""For replicates and for ranking windows, which are many."""
_WIDEST_BEAM = 512
_BEAM_BUDGET = 100_000
"""A beam's width times the square of the most zones, to which its cost is proportional."""
_FEWEST_FINALISTS, _FINALISTS_BUDGET = 20, 10_000_000


class ZoneSearch:
    """One sample, with the zones laid over it."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._settings, self._zoning = settings, zoning_for(model.tracks, settings)
        size, seed = settings.sample_size, settings.seed
        self._sample = sample = draw(model.tracks, model.recorded, model.baseline, size, seed)
        self._recorded, baseline = np.ascontiguousarray(sample.shares.T * model.weight)
        self._overlay = overlay(model, settings, sample.tracks, baseline)
        self.summary = SampleSummary(
            trajectories=len(sample.tracks),
            recorded=sample.recorded_size,
            baseline=sample.baseline_size,
            pieces=len(self._overlay.ground.incidence.atoms),
        )

    def __call__(self, model: Model, avoid: Floats) -> tuple[SampleSummary, list[Region]]:
        """The best union, if any scores above 0. From a sample, several finalists."""
        settings, sample = self._settings, self._sample
        is_everything = len(sample.tracks) == np.count_nonzero(model.recorded + model.baseline)
        # The search knows neither how many trajectories a union holds, nor how long each stays.
        is_rough = settings.min_recorded or model.size_factor(settings)
        count = 1 if is_everything and not is_rough else _FEWEST_FINALISTS
        if is_everything and is_rough:
            count = min(max(_FINALISTS_BUDGET // len(model.tracks), count), _WIDEST_BEAM)
        width = min(_BEAM_BUDGET // settings.max_zones**2, _WIDEST_BEAM)
        finalists = self.best(model, avoid, width, count)[0]
        if is_everything and is_rough and finalists:
            finalists = [max(finalists, key=lambda zones: self._standing(model, zones))]
        return self.summary, [self._zoning.region(zones) for zones in finalists]

    def best(
        self, model: Model, avoid: Floats, width: int, count: int
    ) -> tuple[list[Ints], Floats]:
        """Some unions and their scores, the best first."""
        ground, recorded = self._overlay.ground, self._recorded
        found = best_unions(
            ground,
            recorded,
            self._overlay.recorded @ recorded,
            conflicts(self._zoning, avoid) == np.inf,
            model.objective(self._settings),
            self._settings.max_zones,
            width,
            count,
            np.zeros(len(ground.incidence.owners), bool),
        )
        scores = found.figures[:, SCORE]
        order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > 0)]
        return [row[row != NO_ZONE] for row in found.zones[order]], scores[order]

    def _standing(self, model: Model, zones: Ints) -> tuple[bool, float]:
        """Whether a union holds enough, and its exact score where the search's is an estimate."""
        settings, chosen = self._settings, self._sample.tracks
        involvement = np.zeros(len(model.tracks))
        involvement[chosen] = self._overlay.ground.incidence.involvement(zones, len(chosen))
        counted = model.labels.known if model.is_measurement(settings) else model.recorded > 0
        is_enough = np.count_nonzero(np.abs(involvement[counted]) > 1e-9) >= settings.min_recorded
        if not model.size_factor(settings):
            return bool(is_enough), 0.0
        names = Zones([self._zoning.ids[each] for each in zones])
        return bool(is_enough), model.phi(names, involvement, settings) * (1 - 1e-9 * len(zones))
