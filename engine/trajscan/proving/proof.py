"""The proof: halve the boxes with the highest bounds, and keep any better region that turns up."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.proving.bounding import Goal
from trajscan.proving.boxes import BOXES, Domain, region_at
from trajscan.proving.branching import BOUND, LIKELY, PLACE, Explored, explored, root_of
from trajscan.proving.paths import Paths, fill_along, fill_deviations, paths_of, points_as_paths
from trajscan.search.driver import Best
from trajscan.search.exclusions import clearance, exclusions_for
from trajscan.search.polish.settling import settle
from trajscan.shapes import Region

TINY_GAP = 0.0009
"""The proof ends once its bound is this share above the best score."""
_ROUNDING = 1e-9
"""Of a score, as a share of it."""
_LEAST_SCORE = 1e-9
_MOST_POINTS_FROM_DISK = 50_000_000
_MOST_OPEN_BOXES = 2_000_000
_SHARE_A_ROUND, _FEWEST_A_ROUND, _SHARE_BY_GUESS = 0.25, 16, 0.03
_TASKS_A_ROUND, _MOST_BOXES_A_TASK = 4, 2048
_STEPS_A_TASK, _PASSES_A_TASK = 6_000_000, 40
_STAGE = "Proving"


class Proof(NamedTuple):
    best: Best | None
    upper_bound: float


def obstacle(model: Model, settings: Settings) -> str | None:
    """Why there can be no proof, or None if there can."""
    if settings.shape not in BOXES:
        *others, last = (f"{shape}s" for shape in BOXES)
        return f"it covers {', '.join(others)} and {last}, but no other shape"
    if settings.when != "none":
        return "it covers places, and not windows of time. Leave out `when=`"
    if model.name == "partial" and model.is_measurement(settings):
        return "it does not cover the normal score under the partial model"
    points = model.tracks.point_count
    if model.name != "flux" and not model.tracks.in_memory and points > _MOST_POINTS_FROM_DISK:
        return (
            f"it needs all the waypoints in memory, and reads at most {_MOST_POINTS_FROM_DISK:,} "
            f"from disk, where this data has {points:,}"
        )
    return None


def prove(model: Model, settings: Settings, best: Best | None, steps: float = math.inf) -> Proof:
    """A bound on every allowed region's score, and the best region, starting from the search's.

    It ends after `settings.prove` seconds, or about so many `steps`, but not before one pass over
    the data. With `steps` alone to end it, it is repeatable.
    """
    workers, domain = model.workers, Domain.of(model.tracks.bounds, settings)
    record, seconds = _Record(model, settings, best), settings.prove or 0.0
    _compile(domain, record.goal)
    started = time.perf_counter()
    workers.report(0.0, _STAGE)
    paths = paths_of(model, settings)
    budget = max(_STEPS_A_TASK, _PASSES_A_TASK * len(paths.stretches))
    first = explored(paths, domain, record.goal, root_of(domain), math.inf, 0)
    boxes, closed, spent, affordable = first.boxes, first.closed, first.steps, math.inf

    def seconds_left() -> float:
        return started + seconds - time.perf_counter()

    while 0 < len(boxes) < _MOST_OPEN_BOXES and spent < steps and (left := seconds_left()) > 0:
        workers.report(1 - left / seconds, _STAGE)
        chosen, threshold = _next_round(boxes, affordable)
        task = _task(paths, domain, record.goal, threshold, int(min(budget, steps)), seconds_left)
        outcomes = workers.map(task, _in_tasks(boxes[chosen]))
        likeliest = max(outcomes, key=lambda each: each.likely)
        if likeliest.likely > record.score * (1 + _ROUNDING):
            record.consider(region_at(domain, likeliest.numbers))
        boxes = np.concatenate([boxes[~chosen], *(each.boxes for each in outcomes)])
        is_open = boxes[:, BOUND] > max(record.goal.floor, closed)
        closed = max(closed, *(each.closed for each in outcomes))
        if not is_open.all():
            closed, boxes = max(closed, boxes[~is_open, BOUND].max()), boxes[is_open]
        spent += sum(each.steps for each in outcomes)
        # A round that the clock cuts short leaves some of the highest bounds as they were.
        affordable = chosen.sum() * seconds_left() / (left - seconds_left()) / 2
    return Proof(record.best, record.as_phi(boxes[:, BOUND].max(initial=closed)))


def _next_round(boxes: Floats, affordable: float) -> tuple[np.ndarray, float]:
    """Which boxes to halve, and the bound below which to leave their halves for later.

    Most have the highest bounds. A few have the best guesses, and lead to better regions early.
    """
    count = min(int(max(min(_SHARE_A_ROUND * len(boxes), affordable), _FEWEST_A_ROUND)), len(boxes))
    chosen, guessed = np.zeros(len(boxes), bool), math.ceil(_SHARE_BY_GUESS * count)
    highest = np.argpartition(boxes[:, BOUND], -count)[-count:]
    chosen[highest] = chosen[np.argpartition(boxes[:, LIKELY], -guessed)[-guessed:]] = True
    return chosen, float(boxes[highest[0], BOUND])


def _in_tasks(boxes: Floats) -> list[Floats]:
    """Runs of neighbours."""
    count = min(max(_TASKS_A_ROUND, len(boxes) // _MOST_BOXES_A_TASK), len(boxes))
    return np.array_split(boxes[np.argsort(boxes[:, PLACE])], count)


def _task(
    paths: Paths,
    domain: Domain,
    goal: Goal,
    threshold: float,
    budget: int,
    seconds_left: Callable[[], float],
) -> Callable[[Floats], Explored]:
    def explore(boxes: Floats) -> Explored:
        if seconds_left() <= 0:
            return Explored(boxes, 0.0, 0.0, (0.0, 0.0, 0.0, 0.0), 0)
        return explored(paths, domain, goal, boxes, threshold, budget)

    return explore


def _compile(domain: Domain, goal: Goal) -> None:
    """Call each kernel on next to nothing, so that compiling takes none of the proof's time."""
    nothing, none = np.empty(0), np.empty(0, np.int64)
    fill_deviations(nothing, nothing, nothing, none, none)
    fill_along(nothing, nothing, nothing, np.empty(0, bool), nothing, none)
    point = points_as_paths(np.zeros((1, 2)), np.ones((1, 2)), np.ones(1, bool))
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

    def consider(self, region: Region) -> None:
        """Keep an allowed region that scores more, with its edge settled if that is as good."""
        model, settings = self._model, self._settings
        region = region.clamped(settings)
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
