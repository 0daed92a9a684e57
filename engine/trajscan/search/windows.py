"""The best region in space and time.

Each window of the time grid's lattice gets the spatial lattice. From the best few, the search then
takes turns: the best region for the window, and the best window for the region.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.results.result import SampleSummary
from trajscan.search.families import FAMILIES
from trajscan.search.problem import Problem
from trajscan.search.spatial import best_region, sample_of, search_for
from trajscan.search.zones import NARROW_BEAM, ZoneSearch
from trajscan.shapes import Region
from trajscan.times.grid import Steps, TimeGrid
from trajscan.times.windows import Window

_FEWEST_STARTS, _MOST_STARTS = 3, 12
_TRAJECTORIES_FOR_FEWEST_STARTS = 10_000
_WEAKEST_START = 0.6  # Of the best score on the lattice.
_MOST_TURNS = 3
_LATTICE_SHARE_OF_PROGRESS = 0.6


class _Best(NamedTuple):
    phi: float
    region: Region
    involvement: Floats


def best_in_time(
    during: Callable[[Window], Model],
    exclusions: Callable[[Window], Floats],
    grid: TimeGrid,
    settings: Settings,
) -> tuple[SampleSummary, tuple[Region, Floats] | None]:
    """What was sampled, and the best region above 0, with its window, and its involvement."""
    whole = during(grid.window((0, 1)))
    workers, count = whole.workers, len(whole.tracks)
    span, found = workers.span, dict[Steps, _Best | None]()
    summary, scores = _lattice_scores(during, exclusions, grid, settings, count)
    starts = np.clip(
        _FEWEST_STARTS * _TRAJECTORIES_FOR_FEWEST_STARTS // count, _FEWEST_STARTS, _MOST_STARTS
    )
    ranked = sorted(scores, key=lambda steps: -scores[steps])[:starts]
    ranked = [steps for steps in ranked if scores[steps] > _WEAKEST_START * scores[ranked[0]]]

    def climb_from(steps: Steps) -> None:
        for _ in range(_MOST_TURNS):
            if steps in found:
                return
            window = grid.window(steps)
            model, found[steps] = during(window), None
            if not model.weight:  # Nothing starts in it, so there is no surge to look for.
                return
            search = search_for(model, settings, quick=True)
            best = best_region(model, settings, search, exclusions(window))[1]
            if best is None:
                return
            found[steps] = _Best(model.phi(*best, settings), *best)
            steps = _best_window(during, grid, settings, best[0], steps)

    def finalists() -> list[tuple[_Best, Steps]]:
        """The best last. Of windows that hold the same trajectories, the shortest says most."""
        pairs = [(best, steps) for steps, best in found.items() if best]
        return sorted(pairs, key=lambda each: (each[0].phi, -each[1][1]))

    for place, steps in enumerate(ranked):
        done = np.interp([place, place + 1], (0, len(ranked)), (_LATTICE_SHARE_OF_PROGRESS, 1))
        start, end = np.interp(done, (0, 1), span).tolist()
        workers.span = start, end
        climb_from(steps)
    # On little data a region fits its window so closely that neither can move without the other.
    if count < _TRAJECTORIES_FOR_FEWEST_STARTS and finalists():
        for steps in _neighbours(grid, finalists()[-1][1], 1):
            climb_from(steps)
    workers.span = span
    if not finalists():
        return summary, None
    (_, region, involvement), steps = finalists()[-1]
    return summary, (region.during(grid.window(steps)), involvement)


def _lattice_scores(
    during: Callable[[Window], Model],
    exclusions: Callable[[Window], Floats],
    grid: TimeGrid,
    settings: Settings,
    trajectories: int,
) -> tuple[SampleSummary, dict[Steps, float]]:
    """The best score on the lattice in each window, or 0 where it is far below the best of all."""
    windows, scores, summaries = grid.lattice(trajectories), dict[Steps, float](), []
    # This only ranks the windows, so it can do without the finest and dearest level.
    coarser = replace(settings, alpha=2 * settings.alpha)
    for done, steps in enumerate(windows):
        window = grid.window(steps)
        model = during(window)
        model.workers.report(
            _LATTICE_SHARE_OF_PROGRESS * done / len(windows), "Scoring windows of time"
        )
        if not model.weight:
            continue
        if settings.shape == "zones":
            search = ZoneSearch(model, settings)
            summaries.append(search.summary)
            scores[steps] = search.best(model, exclusions(window), NARROW_BEAM, 1)[1].sum()
            continue
        summary, _, pieces = sample_of(model, coarser)
        summaries.append(summary)
        if len(pieces.rows):
            problem = Problem.of(model, coarser, pieces, exclusions(window))
            problem = replace(
                problem, workers=model.workers.quiet(), floor=max(scores.values(), default=0.0)
            )
            scores[steps] = float(
                FAMILIES[settings.shape].candidates(problem).scores.max(initial=0.0)
            )
    return max(summaries, key=lambda each: each.pieces), scores


def _best_window(
    during: Callable[[Window], Model],
    grid: TimeGrid,
    settings: Settings,
    region: Region,
    steps: Steps,
) -> Steps:
    """Move either end of the window, or both, for as long as the region's exact score rises."""
    scores: dict[Steps, tuple[float, int]] = {}

    def score(steps: Steps) -> tuple[float, int]:
        if steps not in scores:
            model = during(grid.window(steps))
            model.workers.check()
            phi = model.phi(region, model.involvement(region), settings) if model.weight else 0.0
            scores[steps] = phi, -steps[1]
        return scores[steps]

    stride = max(steps[1] // 3, 1)
    while stride:
        best = max(_neighbours(grid, steps, stride), key=score)
        steps, stride = best, stride if best != steps else stride // 2
    return steps


def _neighbours(grid: TimeGrid, steps: Steps, stride: int) -> list[Steps]:
    """The window itself, and then those with either end or both moved by so many steps."""
    (first, count), moves = steps, (0, -stride, stride)
    moved = (grid.allowed(first + early, count + late - early) for early in moves for late in moves)
    return list(filter(None, moved))
