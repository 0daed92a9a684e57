"""The proof: halve the boxes with the highest bounds, and keep any better region that turns up."""

import math
import threading
import time
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.proving.bounding import Goal
from trajscan.proving.boxes import Domain, region_at
from trajscan.proving.branching import explored, root_of
from trajscan.proving.frontier import Frontier
from trajscan.proving.paths import fill_along, fill_deviations, paths_of, points_as_paths
from trajscan.search.driver import Best
from trajscan.search.exclusions import clearance, exclusions_for
from trajscan.search.polish.settling import settle
from trajscan.shapes import Region

TINY_GAP = 0.0009
"""The proof ends once its bound is this share above the best score."""
_ROUNDING = 1e-9
"""Of a score, as a share of it."""
_LEAST_SCORE = 1e-9
_MOST_OPEN_BOXES = 2_000_000
_STAGE = "Proving"

_GROWTH, _OVERRUN = 2.0, 2.0
"""A round should take this many times the steps before it, and is ended at twice that. Large
rounds spend less of their time on finding their way back to the open boxes."""
_FIRST_FALL, _GREATEST_FALL = 0.5, 1.2
"""The logarithm of the factor by which a round narrows the gap."""


class Proof(NamedTuple):
    best: Best | None
    upper_bound: float


def prove(
    model: Model,
    settings: Settings,
    best: Best | None,
    steps: float = math.inf,
    stop: threading.Event | None = None,
) -> Proof:
    """A bound on every allowed region's score, and the best region, starting from the search's.

    It ends after `settings.prove` seconds, about so many `steps`, or on `stop`, but not before one
    pass over the data. With `steps` alone to end it, it is repeatable.
    """
    domain, record = Domain.of(model.tracks.bounds, settings), _Record(model, settings, best)
    _compile(domain, record.goal)
    started, seconds = time.perf_counter(), settings.prove or 0.0
    model.workers.report(0.0, _STAGE)
    frontier = Frontier(paths_of(model, settings), domain, record.goal)
    prepared, fall, stage = time.perf_counter(), _FIRST_FALL, _STAGE

    def is_over() -> bool:
        passed = time.perf_counter() - started
        model.workers.report(min(passed / seconds, 1.0) if seconds else 1.0, stage)
        return passed >= seconds or (stop is not None and stop.is_set())

    def can_go_on() -> bool:
        return 0 < len(frontier) < _MOST_OPEN_BOXES and frontier.steps < steps and not is_over()

    while can_go_on():
        before, now = frontier.steps, time.perf_counter()
        # A round that the clock cuts short leaves the bound where it was, so the last are small.
        affordable = before * (started + seconds - now) / (now - prepared) / 2
        planned = min(max(min(_GROWTH * before, affordable), frontier.least_steps), steps)
        threshold = record.score + (frontier.bound - record.score) * math.exp(-fall)
        while frontier.reaches(threshold) and frontier.steps < before + _OVERRUN * planned:
            likely, numbers = frontier.explore(
                record.goal, threshold, planned, model.workers, is_over
            )
            if likely > record.score * (1 + _ROUNDING):
                record.consider(region_at(domain, numbers))
            frontier.close(record.goal.floor)
            stage = record.stage_at(frontier.bound)
            if not can_go_on():
                break
        ratio = math.log1p(planned / before) / math.log(max(frontier.steps, before + 1) / before)
        fall = min(fall * min(ratio, 2.0), _GREATEST_FALL)
    model.workers.report(1.0, record.stage_at(frontier.bound))
    return Proof(record.best, record.as_phi(frontier.bound))


def _compile(domain: Domain, goal: Goal) -> None:
    """Call each kernel on next to nothing, so that compiling takes none of the proof's time."""
    nothing, none = np.empty(0), np.empty(0, np.int64)
    fill_deviations(nothing, nothing, nothing, nothing, none, none)
    fill_along(nothing, nothing, nothing, np.empty(0, bool), nothing, none, nothing)
    point = points_as_paths(np.zeros((1, 2)), np.ones((1, 2)), np.ones(1, bool), netted=False)
    explored(point, domain, goal, root_of(domain), math.inf, 0)


class _Record:
    """The best region so far. Its `score` is on the kernels' scale, which `as_phi` converts."""

    def __init__(self, model: Model, settings: Settings, best: Best | None) -> None:
        self._model, self._settings = model, settings
        self._objective = model.objective(settings)
        self._fence = exclusions_for((), model.tracks.core_bounds, settings.within)
        self._is_measurement = model.is_measurement(settings)
        self.best, self._phi = best, model.phi(*best, settings) if best else 0.0

    @property
    def score(self) -> float:
        return self._as_score(self._phi)

    @property
    def goal(self) -> Goal:
        floor = max(self._as_score(self._phi * (1 + TINY_GAP)), _LEAST_SCORE)
        return Goal(self._objective, float(self._settings.min_recorded), floor)

    def _as_score(self, phi: float) -> float:
        """For a measurement, kernels have ρ² / 2 where Φ is -log(1 - ρ²) / 2."""
        return -math.expm1(-2 * phi) / 2 if self._is_measurement else phi

    def as_phi(self, bound: float) -> float:
        phi = float(bound) * (1 + _ROUNDING)
        if self._is_measurement:
            phi = -math.log1p(-min(2 * phi, 1 - 1e-12)) / 2
        return max(phi, self._phi) * (1 + _ROUNDING)

    def stage_at(self, bound: float) -> str:
        """For reports of progress, with the gap rounded up."""
        gap = self.as_phi(bound) / self._phi - 1 if self._phi else math.inf
        return f"{_STAGE}: within {math.ceil(100 * gap)}%" if gap < 1 else _STAGE

    def consider(self, region: Region) -> None:
        """Keep an allowed region that scores more, with its edge settled if that is as good."""
        model, settings = self._model, self._settings
        least, most = region.allowed_growth(settings)
        if not least <= 0 <= most:
            return
        regions = [*settle(model, {region: self._room(region)}, settings), region]
        for each, involvement in zip(regions, model.involvements(regions), strict=True):
            phi = model.phi(each, involvement, settings)
            if phi > self._phi * (1 + _ROUNDING) and self._is_allowed(each, involvement):
                self.best, self._phi = (each, involvement), phi

    def _room(self, region: Region) -> float:
        return clearance(region.encoded(), self._fence)

    def _is_allowed(self, region: Region, involvement: Floats) -> bool:
        model, settings = self._model, self._settings
        counted = model.labels.known if self._is_measurement else model.recorded > 0
        share = abs(model.inside(region, involvement)[1]) / model.baseline_total
        return bool(
            region.allowed_growth(settings)[1] >= 0
            and self._room(region) > 0
            and share <= self._objective.max_share
            and np.count_nonzero(involvement[counted]) >= settings.min_recorded
        )
