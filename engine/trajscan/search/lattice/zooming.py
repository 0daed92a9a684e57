"""Finer lattices than α asks for, around the best of the smallest regions and in crowds.

Where tracks crowd onto lanes, a region smaller than a cell can hold dozens of them.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.sampling.pieces import X0, Y0
from trajscan.search.lattice.cells import CORE, SIDE
from trajscan.search.lattice.stencils import Stencil
from trajscan.search.lattice.tiles import Levels, Tile, TileScorer
from trajscan.search.polish.bands import Band, narrowed
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import SHAPES, Geometry

_ZOOMS = (2, 4, 8, 16, 32, 64)
_TILES = 56
_CONSIDERED = 25 * _TILES
_APART_IN_CELLS = 0.4 * CORE
_CROWDS, _CROWD_IN_CELLS = 64, 0.75 * CORE
_FEWEST_IN_A_CROWD = 10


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
        spots += _crowds(problem, _CROWD_IN_CELLS * cell, spots)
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


def _crowds(problem: Problem, side: float, taken: list[Geometry]) -> list[Geometry]:
    """The middles of the squares where most owners turn, such as docks, if no spot is there.

    Tracks there can be parted in so many ways that a small region often beats its whole cell.
    """
    rows, owners = problem.pieces.rows, problem.pieces.owners
    squares = np.floor(rows[:, X0] / side) + 1j * np.floor(rows[:, Y0] / side)
    order = np.argsort(squares, kind="stable")
    squares, owners = squares[order], owners[order]
    is_first = np.append(True, (np.diff(squares) != 0) | (np.diff(owners) != 0))
    places, counts = np.unique(squares[is_first], return_counts=True)
    order = np.argsort(-counts, kind="stable")[:_CROWDS]
    places = (places[order[counts[order] >= _FEWEST_IN_A_CROWD]] + 0.5 + 0.5j) * side
    middles = np.array([complex(*_middle(region)) for region in taken])
    kind = SHAPES[problem.settings.shape]
    return [
        kind.planted((place.real, place.imag), 0.0, 0.0, 1.0, 0.0).encoded()
        for place in places.tolist()
        if np.abs(middles - place).min() > side / 4
    ]


def _middle(region: Geometry) -> tuple[float, float]:
    left, bottom, right, top = region.box()
    return (left + right) / 2, (bottom + top) / 2
