"""The search on small data, which can afford more candidates and the true segments."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from trajscan.models.base import Model
from trajscan.models.reduction import reduced
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import B, R
from trajscan.scores.objective import phis
from trajscan.search.families import FAMILIES
from trajscan.search.lattice.zooming import zoomed
from trajscan.search.lattice_search import candidates_of
from trajscan.search.polish.beam import FINEST_IN_ALPHAS, Beam
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import Region

_MOST_TRAJECTORIES, _MOST_POINTS = 5_000, 400_000
_WIDEST_FROM, _WIDEST_UP_TO = 400, 2_000  # Trajectories.
_WIDER_ON_POINTS = 2  # Flux has two points a trajectory, so its steps are cheap.
_FEWEST_STEPS_ACROSS_DATA = 250
"""A coarser α asks for a quick answer."""
_WEAKEST = 0.35, 0.7
_LIFT = 1.3
"""Polishing can raise the root of a score by so many times the root of one trajectory's."""


def is_worthwhile(model: Model, sample: Draw, settings: Settings) -> bool:
    """The partial model's scores are smooth, so the usual polish serves it."""
    points = model.tracks.sizes[sample.tracks].sum() if settings.model == "full" else 0
    return bool(
        FAMILIES[settings.shape].beam_width
        and settings.model != "partial"
        and settings.coreset == "auto"
        and len(sample.tracks) <= _MOST_TRAJECTORIES
        and points <= _MOST_POINTS
        and settings.alpha * _FEWEST_STEPS_ACROSS_DATA <= model.tracks.extent
    )


def search(model: Model, sample: Draw, problem: Problem) -> list[Region]:
    """A few regions that score best on the sample, the best first."""
    settings, count = problem.settings, len(sample.tracks)
    family, pieces_at = FAMILIES[settings.shape], partial(model.reduce, sample)
    problem, parts = replace(problem, weakest=_WEAKEST[0]), []
    if family.levels:
        fine = pieces_at(FINEST_IN_ALPHAS * settings.alpha)
        lattice = candidates_of(problem)[0]
        problem = _knowing(problem, lattice)
        parts.append(zoomed(replace(problem, pieces=fine), lattice, family.levels))
        problem = _knowing(problem, parts[0])
    else:  # A halfplane meets a trajectory if it meets a corner of its hull.
        hulls = replace(settings, coreset="hull")
        fine = reduced(model, sample, hulls) if problem.pieces.once else problem.pieces
        problem = replace(problem, pieces=fine)
    if family.swept:
        parts.append(family.swept(problem, pieces_at))
    candidates = Candidates.joined(parts)
    problem = _knowing(problem, candidates)
    is_kept = candidates.scores >= problem.weakest * problem.floor
    width = math.ceil(family.beam_width * min(count / _WIDEST_FROM, 1, _WIDEST_UP_TO / count))
    width *= 1 if problem.pieces.once else _WIDER_ON_POINTS
    kept = Candidates(*(column[is_kept] for column in candidates))
    return Beam(problem, family.climb, fine).polished(kept, width)


def _knowing(problem: Problem, candidates: Candidates) -> Problem:
    """The more trajectories the best score rests on, the closer its rivals must be to it."""
    best, rows = float(candidates.scores.max(initial=0.0)), problem.pieces.rows
    if not best:
        return problem
    gaps = rows[:, R] - rows[:, B]
    r, b = rows[[gaps.argmax(), gaps.argmin()], R:].T.copy()
    one = phis(problem.objective.unlimited(), r, b).max()
    weakest = max(1 - _LIFT * math.sqrt(one / best), 0.0) ** 2
    return replace(problem, floor=best, weakest=float(np.clip(weakest, *_WEAKEST)))
