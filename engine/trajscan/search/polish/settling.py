"""The last move of a region's edge, made on all the data.

It keeps the limits exactly, which a sample cannot, and puts the edge midway between the
trajectories on either side, so that another program's rounding gives the same counts.
"""

import math
from collections.abc import Mapping

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model, Steps
from trajscan.options.table import Settings
from trajscan.scores.objective import Objective, phis
from trajscan.shapes import Growth, Region

_CLEARANCE_IN_ALPHAS = 1e-4
_BISECTIONS = 16


def settle(model: Model, rooms: Mapping[Region, float], settings: Settings) -> list[Region]:
    """Move each region's whole edge by up to α, to where it scores best on all the data.

    `rooms` says how far each may grow before it meets an exclusion. Those that cannot fit go.
    """
    clearance, allowed = _CLEARANCE_IN_ALPHAS * settings.alpha, {}
    for region, room in rooms.items():
        least, most = region.allowed_growth(settings)
        if (most := min(most, room - clearance)) >= least - clearance:
            allowed[region] = least, max(least, most)
    edges = [(region, _within_alpha(growth, settings)) for region, growth in allowed.items()]
    settled = (
        _settled(model, region, steps, allowed[region], settings)
        for region, steps in zip(allowed, model.steps_at(edges), strict=True)
    )
    scored = list(filter(None, settled))
    # Scores are known only where counts move in steps. Rivals matter if the best may hold too few.
    best = 0.0 if settings.min_recorded else max((score for _, score in scored), default=0.0)
    return [region for region, score in scored if not score < best]


def _within_alpha(growth: Growth, settings: Settings) -> Growth:
    return max(growth[0], -settings.alpha), min(growth[1], settings.alpha)


def _settled(
    model: Model, region: Region, steps: Steps | None, allowed: Growth, settings: Settings
) -> tuple[Region, float] | None:
    objective, (least, most) = model.objective(settings), allowed
    near = _within_alpha(allowed, settings)
    if steps is None:
        growth = _largest_within_share(model, region, objective, least, min(most, 0.0))
        best = None if growth is None else (growth, math.nan)
    else:
        best = _best_growth(model, steps, objective, near, settings.alpha)
        if best is None and (steps := model.steps(region, (least, near[1]))):
            deepest = steps.depths.max(where=np.isfinite(steps.depths), initial=0.0)
            whole = max(least, -float(deepest) - settings.alpha), near[1]
            best = _best_growth(model, steps, objective, whole, settings.alpha)
    return best and (region.grown(best[0]).clamped(settings), best[1])


def _best_growth(
    model: Model, steps: Steps, objective: Objective, window: tuple[float, float], alpha: float
) -> tuple[float, float] | None:
    """The growth within the window that scores best, and its score."""
    least, most = window
    if least > most:
        return None
    held = steps.depths >= -least
    near = np.flatnonzero(~held & (steps.depths >= -most))
    near = near[np.argsort(-steps.depths[near], kind="stable")]

    def shares(weights: Floats, total: float) -> Floats:
        return np.cumsum(np.append(np.einsum("i,i", weights, held), weights[near]) / total)

    r = shares(steps.recorded, model.recorded_total)
    b = shares(steps.baseline, model.baseline_total)
    edges = np.concatenate([[least], -steps.depths[near], [most]])
    scores, gaps = phis(objective, r, b), np.diff(edges)
    for usable in (gaps > _CLEARANCE_IN_ALPHAS * alpha, (gaps > 0) | (least == most)):
        best = int((scores * usable).argmax())
        if scores[best] > 0 and usable[best]:
            return float(edges[best] + gaps[best] / 2), float(scores[best])
    return None


def _largest_within_share(
    model: Model, region: Region, objective: Objective, least: float, most: float
) -> float | None:
    def allowed(growth: float) -> bool:
        return model.inside(region.grown(growth))[1] <= objective.max_share * model.baseline_total

    if math.isinf(objective.max_share) or allowed(most):
        return most
    xmin, ymin, xmax, ymax = model.tracks.bounds
    least = max(least, -2 * math.hypot(xmax - xmin, ymax - ymin))
    if not allowed(least):
        return None
    for _ in range(_BISECTIONS):
        middle = (least + most) / 2
        least, most = (middle, most) if allowed(middle) else (least, middle)
    return least
