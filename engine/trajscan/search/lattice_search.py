"""The default search: score a lattice of regions, then polish its candidates."""

from dataclasses import replace

from trajscan.options.table import Settings
from trajscan.sampling.pieces import Pieces
from trajscan.search.families import FAMILIES
from trajscan.search.lattice.tiles import lattice_candidates
from trajscan.search.polish.rounds import polish_candidates
from trajscan.search.pooling import pooled_if_fewer
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import Region

_MOST_LATTICES = 4
_BUDGET_A_LATTICE = 4


def search(problem: Problem) -> list[Region]:
    """A few regions that score best on the pieces, the best first."""
    candidates, pieces = candidates_of(problem)
    return polish_candidates(problem, candidates, FAMILIES[problem.settings.shape].climb, pieces)


def candidates_of(problem: Problem) -> tuple[Candidates, Pieces]:
    """The lattice's best regions, and the pieces that it scored them on."""
    family = FAMILIES[problem.settings.shape]
    if problem.table:
        return family.candidates(problem), problem.pieces
    if problem.keep and family.levels:
        return lattice_candidates(problem, family.levels(_on_the_ladder(problem))), problem.pieces
    lattices = _lattices(problem) if family.levels else [problem]
    if not problem.pieces.once and problem.settings.within is None:
        cell = problem.settings.alpha * (0.5 if family.levels else 1)
        pieces = pooled_if_fewer(problem.pieces, problem.bounds, cell)
        lattices = [replace(each, pieces=pieces) for each in lattices]
    return Candidates.joined(list(map(family.candidates, lattices))), lattices[0].pieces


def _on_the_ladder(problem: Problem) -> Settings:
    """Limits that give the same cells whatever the user's are, so that kept tallies serve again.

    Limits within an octave of the smallest region need cells of their own.
    """
    settings, (xmin, ymin, xmax, ymax) = problem.settings, problem.core_bounds
    extent, least = max(xmax - xmin, ymax - ymin), max(2 * settings.min_radius, 8 * settings.alpha)
    radius, side = (
        max(limit, usual) if limit >= least else limit
        for limit, usual in ((settings.max_radius, extent / 2), (settings.max_side, extent))
    )
    return replace(settings, max_radius=radius, max_side=side)


def _lattices(problem: Problem) -> list[Problem]:
    """The problem, and on small data copies whose cells lie between its octaves.

    With few trajectories a region's score hangs on single ones, which one lattice can miss.
    """
    settings = problem.settings
    spare = settings.sample_size // (_BUDGET_A_LATTICE * len(problem.pieces.rows))
    count = min(max(spare, 1), _MOST_LATTICES)
    problems = []
    for index in range(count):
        scale = 2 ** (-index / count)
        radius = max(settings.max_radius * scale, settings.min_radius)
        smaller = replace(settings, max_radius=radius, max_side=settings.max_side * scale)
        problems.append(replace(problem, settings=smaller))
    return problems
