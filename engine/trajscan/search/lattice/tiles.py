"""The lattice of a bounded shape: a quadtree of tiles, an octave of region sizes a level.

Only tiles that hold pieces exist, and a tile whose upper bound is below the best score so far is
dropped with all its descendants. Neither changes the lattice's maximum.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from trajscan._core.arrays import Bounds, Floats, Ints
from trajscan._core.jit import kernel
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.search.lattice.cells import CORE, HALO, MARGIN, draw_owners, draw_sums, usual_shares
from trajscan.search.lattice.stencils import Stencil, write_region
from trajscan.search.lattice.tally import Goal, best_of_owners, best_of_sums
from trajscan.search.lattice.upper_bounds import Ratios, mass, ratio_range, upper_bound
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes.rectangle import RectangleGeometry

Found = TypeVar("Found")

# Polishing can lift a candidate this far, relative to the best, so weaker ones are not kept.
_FLOOR = 0.6
# A little under 1, since a region made of cells can outscore every true one.
_UPPER_BOUND = 0.9
_FEWEST_TILES_A_WAVE = 6
_MOST_OUTLIER_PIECES = 4
# Irrational, so that cell borders miss the round coordinates that data is full of.
_ORIGIN_SHIFT = math.sqrt(2) - 1, math.sqrt(3) - 1


class Tile(NamedTuple):
    x: float
    y: float
    """The corner of the core."""
    cell: float
    members: Ints
    """In order, at least the pieces that reach into the core or the halo."""

    def children(self, bounds: Bounds) -> list["Tile"]:
        cell = self.cell / 2
        side, halo = CORE * cell, HALO * cell
        return [
            Tile(x, y, cell, self.members)
            for y in (self.y, self.y + side)
            for x in (self.x, self.x + side)
            if bounds[0] - side - halo <= x <= bounds[2] + halo
            and bounds[1] - side - halo <= y <= bounds[3] + halo
        ]

    def window(self) -> tuple[float, float, float]:
        return self.x - MARGIN * self.cell, self.y - MARGIN * self.cell, self.cell


Levels = dict[float, Stencil]
"""The stencil for each size of cell. Sizes halve from the first on."""


def cell_sizes(largest: float, smallest: float) -> list[float]:
    """`largest`, halved for as long as it stays above `smallest`."""
    halvings = max(0, math.floor(math.log2(largest / smallest)))
    return [largest / 2**level for level in range(halvings + 1)]


def root_tile(problem: Problem, top_cell: float) -> Tile:
    """A tile whose core holds every anchor from which a region could reach a piece."""
    xmin, ymin, xmax, ymax = problem.bounds
    x, y = ((HALO + shift) * top_cell for shift in _ORIGIN_SHIFT)
    side = max(xmax - xmin + x, ymax - ymin + y) + HALO * top_cell
    cell = top_cell * 2 ** max(0, math.ceil(math.log2(side / (CORE * top_cell))))
    return Tile(xmin - x, ymin - y, cell, np.arange(len(problem.pieces.rows)))


def walk_tiles(
    problem: Problem,
    levels: Levels,
    visit: Callable[[Tile, Stencil, bool], tuple[Ints, float, Found]],
    absorb: Callable[[list[Found], float], float],
) -> None:
    """Visit the tiles in waves, from coarse to fine.

    `visit(tile, stencil, scored)` returns its own members, their upper bound, and what it found;
    a tile above the first level is not `scored`. `absorb(found, fraction done)` follows each wave,
    and returns the upper bound that a tile must beat for its children to be visited.
    """
    top_cell, finest_cell = max(levels), min(levels)

    def run(tile: Tile) -> tuple[Ints, float, Found]:
        return visit(tile, levels.get(tile.cell, levels[top_cell]), tile.cell in levels)

    def is_outlier(tile: Tile, members: Ints) -> bool:
        """A segment to one far outlier crosses countless tiles, none of which is worth a visit."""
        xmin, ymin, xmax, ymax = problem.core_bounds
        side = CORE * tile.cell
        gap = max(xmin - tile.x - side, tile.x - xmax, ymin - tile.y - side, tile.y - ymax)
        return len(members) <= _MOST_OUTLIER_PIECES and gap > HALO * max(tile.cell, top_cell)

    tiles, wave = [root_tile(problem, top_cell)], []
    while tiles:
        cell = tiles[0].cell
        wave += tiles
        # Coarse levels have too few tiles to keep the threads busy, so they go together.
        if len(wave) >= _FEWEST_TILES_A_WAVE or cell == finest_cell:
            outcomes = problem.workers.map(run, wave)
            done = sum(size >= cell for size in levels) / len(levels)
            least = absorb([found for _, _, found in outcomes], done)
            tiles = [
                tile._replace(members=members)
                for tile, (members, most, _) in zip(wave, outcomes, strict=True)
                if tile.cell == cell > finest_cell
                and most > least
                and not is_outlier(tile, members)
            ]
            wave = []
        tiles = [child for tile in tiles for child in tile.children(problem.bounds)]


def lattice_candidates(problem: Problem, levels: Levels, *, everywhere: bool = False) -> Candidates:
    """The best regions of each level: near the best of all, or `everywhere`."""
    pieces = problem.pieces
    ratios, usual = Ratios(*ratio_range(pieces.rows)), usual_shares(pieces.rows)
    found: list[Candidates] = []
    best = problem.floor

    def visit(tile: Tile, stencil: Stencil, scored: bool) -> tuple[Ints, float, Floats]:
        goal = Goal.of(problem, _FLOOR * best, stencil, tile.window())
        return _scan_tile(pieces, tile, scored, stencil, usual, goal, ratios, _UPPER_BOUND * best)

    def absorb(parts: list[Floats], done: float) -> float:
        nonlocal best
        found.append(Candidates.of_rows(np.concatenate(parts)))
        best = 0.0 if everywhere else float(found[-1].scores.max(initial=best))
        problem.workers.report(0.1 + 0.5 * done, "Scoring the lattice")
        return _UPPER_BOUND * best

    walk_tiles(problem, levels, visit, absorb)
    return Candidates.joined(found)


@kernel
def _scan_tile(
    pieces: Pieces,
    tile: Tile,
    scored: bool,
    stencil: Stencil,
    usual: Floats,
    goal: Goal,
    ratios: Ratios,
    cutoff: float,
) -> tuple[Ints, float, Floats]:
    """The tile's own pieces, their upper bound, and its candidates: numbers, score and reach."""
    members, r, b = reaching_into(pieces, tile, ratios)
    most, width = upper_bound(goal.objective, ratios, r, b), len(stencil.roles) + 2
    if not scored or most <= cutoff:
        return members, most, np.empty((0, width))
    if pieces.once:
        planes, kinds, shares = draw_owners(pieces.rows, pieces.owners, members, goal.window, usual)
        best = best_of_owners(planes, kinds, shares, stencil, goal, ratios, cutoff)
    else:
        best = best_of_sums(draw_sums(pieces.rows, members, goal.window), stencil, goal)
    candidates, count = np.empty((len(best), width)), 0
    for patch in best:
        score, column, row, step = patch
        if score > 0.0:
            write_region(candidates[count], stencil, goal.window, int(column), int(row), int(step))
            candidates[count, -2], candidates[count, -1] = score, tile.cell
            count += 1
    return members, most, candidates[:count]


@kernel
def reaching_into(pieces: Pieces, tile: Tile, ratios: Ratios) -> tuple[Ints, float, float]:
    """The members that may reach the tile's core or halo, and the sums of their `mass`."""
    rows, owners = pieces.rows, pieces.owners
    halo, side = HALO * tile.cell, CORE * tile.cell
    left, right = tile.x - halo, tile.x + side + halo
    bottom, top = tile.y - halo, tile.y + side + halo
    kept, count = np.empty(len(tile.members), np.int64), np.uint64(0)
    for piece in tile.members:
        i = np.uint64(piece)
        x0, y0, x1, y1 = rows[i, X0], rows[i, Y0], rows[i, X1], rows[i, Y1]
        across = min(max(x0, x1) - left, right - min(x0, x1))
        inside = min(across, max(y0, y1) - bottom, top - min(y0, y1))
        # The box around a long diagonal holds many tiles that it misses, so test the segment too.
        if min(abs(x1 - x0), abs(y1 - y0)) > side:
            inside = RectangleGeometry(left, bottom, right, top).depth(x0, y0, x1, y1)
        kept[count] = piece
        count += np.uint64(inside >= 0.0)
    members, r, b, previous = np.empty(count, np.int64), 0.0, 0.0, -1
    for place in range(len(members)):
        members[place] = kept[place]
        i = np.uint64(kept[place])
        more_r, more_b = mass(ratios, rows[i, R], rows[i, B])
        is_new, previous = owners[i] != previous, owners[i]
        r, b = r + is_new * more_r, b + is_new * more_b
    return members, r, b
