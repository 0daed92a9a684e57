"""Finer lattices than α asks for, around the best of the smallest regions.

Where tracks crowd onto lanes, a region smaller than a cell can hold dozens of them.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.search.lattice.cells import CORE, SIDE
from trajscan.search.lattice.stencils import Stencil
from trajscan.search.lattice.tiles import Levels, Tile, TileScorer
from trajscan.search.polish.bands import Band, narrowed
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import Geometry

_ZOOMS = (2, 4, 8, 32)
_TILES = 56
_CONSIDERED = 25 * _TILES
_APART_IN_CELLS = 0.4 * CORE


def zoomed(problem: Problem, candidates: Candidates, levels: Callable[..., Levels]) -> Candidates:
    """The candidates, and more from a few tiles at each finer scale."""
    settings, scorer = problem.settings, TileScorer(problem)
    whole, found = Band.of_all(problem.pieces, problem.blank), [candidates]
    finest, best = min(levels(settings)), float(candidates.scores.max(initial=0.0))

    def around(cell: float, stencil: Stencil, region: Geometry) -> Floats:
        members = narrowed(problem.pieces, whole, region, 0.75 * SIDE * cell).members
        x, y = _middle(region)
        tile = Tile.of(x - CORE * cell / 2, y - CORE * cell / 2, cell, members)
        if not len(members):
            return np.empty((0, len(stencil.roles) + 2))
        return scorer.candidates(tile, stencil, best)

    for zoom in _ZOOMS:
        cell, stencil = min(levels(replace(settings, alpha=settings.alpha / zoom)).items())
        spots = _spots(problem.blank, found[-1], finest, _APART_IN_CELLS * cell)
        if cell >= finest or not spots:
            break
        parts = problem.workers.map(partial(around, cell, stencil), spots)
        found.append(Candidates.of_rows(np.concatenate(parts)))
        finest, best = cell, float(found[-1].scores.max(initial=best))
    return Candidates.joined(found)


def _spots(blank: Geometry, candidates: Candidates, cell: float, apart: float) -> list[Geometry]:
    """The best candidates of cells up to this size, with their middles apart."""
    small = np.flatnonzero(candidates.reaches <= cell)
    small = small[np.argsort(-candidates.scores[small], kind="stable")[:_CONSIDERED]]
    regions = [type(blank)(*row) for row in candidates.regions[small].tolist()]
    middles, is_free = np.array(list(map(_middle, regions))), np.ones(len(regions), bool)
    spots: list[Geometry] = []
    while is_free.any() and len(spots) < _TILES:
        first = int(is_free.argmax())
        spots.append(regions[first])
        is_free &= np.abs(middles - middles[first]).max(axis=1) > apart
    return spots


def _middle(region: Geometry) -> tuple[float, float]:
    left, bottom, right, top = region.box()
    return (left + right) / 2, (bottom + top) / 2
