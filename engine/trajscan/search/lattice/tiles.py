"""The lattice of a bounded shape: a quadtree of tiles, an octave of region sizes a level.

Only tiles that hold pieces exist, and a tile whose upper bound is below the best score so far is
dropped with all its descendants. Neither changes the lattice's maximum.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import kernel
from trajscan._core.simd import prefetch
from trajscan._core.threads import Workers
from trajscan.sampling.pieces import X0, X1, Y0, Y1
from trajscan.search.lattice.cells import (
    AHEAD,
    CORE,
    HALO,
    MARGIN,
    Window,
    draw_sums,
    read_sums,
    usual_shares,
)
from trajscan.search.lattice.stencils import PLAIN, Stencil, write_region
from trajscan.search.lattice.tally import Goal, best_of_sums, best_of_tally, tally_owners
from trajscan.search.lattice.upper_bounds import Ratios, bound_of, ratio_range
from trajscan.search.problem import Candidates, Problem
from trajscan.shapes import SHAPES
from trajscan.shapes.rectangle import RectangleGeometry

Found = TypeVar("Found")

# A little under 1, since a region made of cells can outscore every true one.
_UPPER_BOUND = 0.9
_FEWEST_TILES_A_WAVE = 6
_FEWEST_PIECES_FOR_THREADS = 50_000
_MOST_OUTLIER_PIECES = 4
MOST_PIECES_TO_BOUND = 8_000
"""A tile with more is seldom ruled out, so its upper bound is not worth a pass."""
# Irrational, so that cell borders miss the round coordinates that data is full of.
_ORIGIN_SHIFT = math.sqrt(2) - 1, math.sqrt(3) - 1


class Tile(NamedTuple):
    x: float
    y: float
    """The corner of the core."""
    cell: float
    size: int
    """The number of members."""
    find_members: Callable[[], Ints]
    """A scan whose tallies were kept needs the members of few tiles."""

    @classmethod
    def of(cls, x: float, y: float, cell: float, members: Ints) -> "Tile":
        return cls(x, y, cell, len(members), lambda: members)

    @property
    def members(self) -> Ints:
        """In order, at least the pieces that reach into the core or the halo."""
        return self.find_members()

    def children(self, problem: Problem) -> list["Tile"]:
        cell, bounds = self.cell / 2, problem.bounds
        side, halo = CORE * cell, HALO * cell
        corners = [(x, y) for y in (self.y, self.y + side) for x in (self.x, self.x + side)]
        return [
            Tile(x, y, cell, *quarter)
            for (x, y), quarter in zip(corners, self._quarters(problem), strict=True)
            if bounds[0] - side - halo <= x <= bounds[2] + halo
            and bounds[1] - side - halo <= y <= bounds[3] + halo
            and (quarter[0] or problem.table is not None)
        ]

    def _quarters(self, problem: Problem) -> list[tuple[int, Callable[[], Ints]]]:
        """Each child's `size` and `find_members`."""

        def split() -> list[Ints]:
            members, ends = quartered(problem.pieces.rows, self.members, self.x, self.y, self.cell)
            return [members[ends[i] + i : ends[i + 1] + i] for i in range(4)]

        if not problem.keep or self.size <= MOST_PIECES_TO_BOUND:
            return [(len(members), members.view) for members in split()]
        parts = cache(split)

        def worth_keeping() -> tuple[int | Ints, ...]:
            """The members of a child that may be ruled out, and only the size of another."""
            return tuple(p.copy() if len(p) <= MOST_PIECES_TO_BOUND else len(p) for p in parts())

        def members_of(child: int) -> Ints:
            return parts()[child]

        return [
            (each, partial(members_of, child)) if isinstance(each, int) else (len(each), each.view)
            for child, each in enumerate(problem.keep(("children", self.window()), worth_keeping))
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
    return Tile.of(xmin - x, ymin - y, cell, np.arange(len(problem.pieces.rows)))


def walk_tiles(
    problem: Problem,
    levels: Levels,
    visit: Callable[[Tile, Stencil, bool], tuple[float, Found]],
    absorb: Callable[[list[Found], float], float],
) -> None:
    """Visit the tiles in waves, from coarse to fine.

    `visit(tile, stencil, scored)` returns the upper bound of its members, and what it found; a
    tile above the first level is not `scored`. `absorb(found, fraction done)` follows each wave,
    and returns the upper bound that a tile must beat for its children to be visited.
    """
    top_cell, finest_cell = max(levels), min(levels)

    def run(tile: Tile) -> tuple[float, Found]:
        return visit(tile, levels.get(tile.cell, levels[top_cell]), tile.cell in levels)

    def is_outlier(tile: Tile) -> bool:
        """A segment to one far outlier crosses countless tiles, none of which is worth a visit."""
        xmin, ymin, xmax, ymax = problem.core_bounds
        side = CORE * tile.cell
        gap = max(xmin - tile.x - side, tile.x - xmax, ymin - tile.y - side, tile.y - ymax)
        return tile.size <= _MOST_OUTLIER_PIECES and gap > HALO * max(tile.cell, top_cell)

    tiles, wave = [root_tile(problem, top_cell)], list[Tile]()
    while tiles or wave:
        cell = tiles[0].cell if tiles else finest_cell
        wave += tiles
        # Coarse levels have too few tiles to keep the threads busy, so they go together.
        if len(wave) >= _FEWEST_TILES_A_WAVE or cell == finest_cell:
            outcomes = problem.workers.map(run, wave)
            done = sum(size >= cell for size in levels) / len(levels)
            least = absorb([found for _, found in outcomes], done)
            tiles = [
                tile
                for tile, (most, _) in zip(wave, outcomes, strict=True)
                if tile.cell == cell > finest_cell and most > least and not is_outlier(tile)
            ]
            wave = []
        is_long = sum(tile.size for tile in tiles) > _FEWEST_PIECES_FOR_THREADS
        workers = problem.workers if is_long else Workers()
        tiles = list(chain.from_iterable(workers.map(lambda tile: tile.children(problem), tiles)))


class TileScorer:
    """`oversized` marks, for some sizes of cell, the footprints that are beyond the limits."""

    def __init__(self, problem: Problem, oversized: Mapping[float, Flags] | None = None) -> None:
        self._problem, self._oversized, pieces = problem, oversized or {}, problem.pieces
        self.ratios = Ratios(*ratio_range(pieces.rows))
        self._usual = usual_shares(pieces.rows) if pieces.once else np.empty((0, 2))

    def candidates(self, tile: Tile, stencil: Stencil, best: float) -> Floats:
        """Rows for `Candidates`: the tile's regions that are not far below the `best` score."""
        problem, window = self._problem, tile.window()
        pieces, goal = problem.pieces, Goal.of(problem, problem.weakest * best, stencil, window)
        if tile.cell in self._oversized:
            conflicts = goal.conflicts if len(goal.conflicts) else np.full((1, CORE, CORE), np.inf)
            is_over = self._oversized[tile.cell][:, None, None]
            goal = goal._replace(conflicts=np.where(is_over, -np.inf, conflicts))
        if pieces.once:
            held = self._tally(tile, stencil)
            patches = best_of_tally(held, stencil, goal, self.ratios, _UPPER_BOUND * best)
        elif problem.table:
            patches = best_of_sums(read_sums(problem.table, window), stencil, goal)
        else:
            patches = best_of_sums(draw_sums(pieces.rows, tile.members, window), stencil, goal)
        return _regions_of(patches, stencil, window)

    def _tally(self, tile: Tile, stencil: Stencil) -> Floats:
        problem, window = self._problem, tile.window()

        def tally() -> Floats:
            return tally_owners(problem.pieces, tile.members, self._usual, stencil, window)

        if not problem.keep:
            return tally()
        # Single precision halves the memory, and is ample for choosing candidates.
        name = "tally", window, stencil.offsets.tobytes(), stencil.starts.tobytes()
        return np.asarray(problem.keep(name, lambda: tally().astype(np.float32)), np.float64)


def lattice_candidates(problem: Problem, levels: Levels, *, everywhere: bool = False) -> Candidates:
    """The best regions of each level: near the best of all, or `everywhere`."""
    oversized = _oversized(problem, levels) if problem.keep else {}
    scorer, best = TileScorer(problem, oversized), problem.floor
    unscored = {cell for cell, marks in oversized.items() if marks.all()}
    found: list[Candidates] = []

    def visit(tile: Tile, stencil: Stencil, scored: bool) -> tuple[float, Floats]:
        most = math.inf
        if not problem.table and tile.size <= MOST_PIECES_TO_BOUND:
            most = bound_of(problem.pieces, tile.members, problem.objective, scorer.ratios)
        if not scored or tile.cell in unscored or most <= _UPPER_BOUND * best:
            return most, np.empty((0, len(stencil.roles) + 2))
        return most, scorer.candidates(tile, stencil, best)

    def absorb(parts: list[Floats], done: float) -> float:
        nonlocal best
        found.append(Candidates.of_rows(np.concatenate(parts)))
        best = 0.0 if everywhere else float(found[-1].scores.max(initial=best))
        problem.workers.report(0.1 + 0.5 * done, "Scoring the lattice")
        return _UPPER_BOUND * best

    walk_tiles(problem, levels, visit, absorb)
    return Candidates.joined(found)


def _oversized(problem: Problem, levels: Levels) -> dict[float, Flags]:
    kind, oversized = SHAPES[problem.settings.shape], {}
    for cell, stencil in levels.items():
        rows = stencil.numbers * np.where(stencil.roles == PLAIN, 1.0, cell)
        spare = np.array([kind(*row).allowed_growth(problem.settings)[1] for row in rows])
        if not (marks := spare < -1e-9 * cell).any():
            break
        oversized[cell] = marks
    return oversized


@kernel
def _regions_of(patches: Floats, stencil: Stencil, window: Window) -> Floats:
    """From the best footprint of each patch, candidates: their numbers, score and reach."""
    candidates, count = np.empty((len(patches), len(stencil.roles) + 2)), 0
    for patch in patches:
        score, column, row, step = patch
        if score > 0.0:
            write_region(candidates[count], stencil, window, int(column), int(row), int(step))
            candidates[count, -2], candidates[count, -1] = score, window[2]
            count += 1
    return candidates[:count]


@kernel
def quartered(rows: Floats, members: Ints, x: float, y: float, cell: float) -> tuple[Ints, Ints]:
    """A tile's members that may reach each child's core or halo, in turn, and where each ends.

    The children go from left to right, and then upward. A spare place follows each one's members.
    """
    side, halo = CORE * cell / 2, HALO * cell / 2
    left, bottom, wide = x - halo, y - halo, side + 2 * halo
    reached = np.empty(len(members), np.uint8)
    for place in range(len(members)):
        i = np.uint64(members[place])
        prefetch(rows, 6 * members[min(place + AHEAD, len(members) - 1)])
        x0, y0 = rows[i, X0] - left, rows[i, Y0] - bottom
        x1, y1 = rows[i, X1] - left, rows[i, Y1] - bottom
        west, east, south, north = min(x0, x1), max(x0, x1), min(y0, y1), max(y0, y1)
        columns = 5 * ((west <= wide) & (east >= 0)) + 10 * ((west <= side + wide) & (east >= side))
        lines = 3 * ((south <= wide) & (north >= 0))
        children = columns & (lines + 12 * ((south <= side + wide) & (north >= side)))
        # The box around a long diagonal holds many tiles that it misses, so test the segment too.
        if min(east - west, north - south) > side:
            for child in range(4):
                x, y = child % 2 * side, child // 2 * side
                if RectangleGeometry(x, y, x + wide, y + wide).depth(x0, y0, x1, y1) < 0.0:
                    children &= ~(1 << child)
        reached[place] = children
    ends = np.zeros(5, np.int64)
    for child in range(4):
        count = ends[child]
        for place in range(len(members)):
            count += reached[place] >> child & 1
        ends[child + 1] = count
    kept, nexts = np.empty(ends[4] + 4, np.int64), np.empty(4, np.uint64)
    for child in range(4):
        nexts[child] = ends[child] + child
    first, second, third, fourth = nexts
    for place in range(len(members)):
        kept[first] = kept[second] = kept[third] = kept[fourth] = members[place]
        bits, one = np.uint64(reached[place]), np.uint64(1)
        first, second = first + (bits & one), second + (bits >> one & one)
        third, fourth = third + (bits >> np.uint64(2) & one), fourth + (bits >> np.uint64(3))
    return kept, ends
