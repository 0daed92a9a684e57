"""Disks on the lattice, and a step of their polishing."""

import math
from functools import cache, partial

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.options.table import Settings
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.search.exclusions import clearance
from trajscan.search.families.base import Family, PiecesAt
from trajscan.search.histograms import (
    RIVAL,
    add_owner,
    best_cut,
    bin_of,
    is_last_of_owner,
    note_trial,
)
from trajscan.search.lattice.cells import HALO
from trajscan.search.lattice.stencils import LENGTH, Footprint, Stencil, X, Y
from trajscan.search.lattice.tiles import Levels, cell_sizes
from trajscan.search.lattice.upper_bounds import Ratios, bound_of, ratio_range
from trajscan.search.polish.bands import Band, narrowed
from trajscan.search.polish.climbing import MOST_EFFORT, climbing_with
from trajscan.search.problem import Candidates, Problem, Space
from trajscan.shapes.disk import DiskGeometry

# Each takes in more cells than the last.
_RADII_IN_CELLS = (0.5, 1.2, 1.7, 2.1, 2.5, 3.0, 3.4, 3.8, 4.2)
_RADIUS_STEPS = 32
_CENTRE_REACH = 0.7
_TURNS = np.arange(MOST_EFFORT) * math.pi * (3 - math.sqrt(5))
_SPIRAL = np.array([np.cos(_TURNS), np.sin(_TURNS)])

_CENTRES_A_RADIUS = 10
_CENTRES_ACROSS = 12  # A block of them.
_REACH_IN_RADII = 2 / _CENTRES_A_RADIUS
_QUARTERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)])
_MOST_BLOCKS = 400
_CLOSE_RIVALS = 0.55
"""If rivals must score this share of the best, a block that has none is not searched further."""
_TOLERANCE_IN_RADII = 1 / 50


def levels(settings: Settings, *, sparse: bool = False) -> Levels:
    """One chain of disks at each scale, which is sparse already."""
    largest = _RADII_IN_CELLS[-1]
    smallest_cell = max(settings.alpha, settings.min_radius / largest)
    cells = cell_sizes(settings.max_radius / largest, smallest_cell)
    # Smaller disks belong to the next level, if there is one.
    least = [0.51 * largest] * (len(cells) - 1) + [0.9 * settings.min_radius / cells[-1]]
    return {
        cell: _stencil(tuple(r for r in _RADII_IN_CELLS if r >= radius))
        for cell, radius in zip(cells, least, strict=True)
    }


@cache
def _stencil(radii: tuple[float, ...]) -> Stencil:
    around = [(i, j) for i in range(-HALO, HALO + 1) for j in range(-HALO, HALO + 1)]
    chain = [
        Footprint(frozenset(cell for cell in around if math.hypot(*cell) <= r), (0.5, 0.5, r))
        for r in radii
    ]
    return Stencil.of([chain], (X, Y, LENGTH))


@kernel
def improve_disk(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    disk: DiskGeometry,
    reach: float,
    effort: int,
    space: Space,
) -> Floats:
    """An `Improve`: try centres on a spiral around this one, each with all radii within reach."""
    dx, dy, spares = np.empty(effort), np.empty(effort), np.empty(effort)
    for i in range(effort):
        away = _CENTRE_REACH * reach * math.sqrt(i / effort)
        dx[i], dy[i] = away * _SPIRAL[0, i], away * _SPIRAL[1, i]
        spares[i] = reach - away
    return best_radii(pieces, members, base, disk, dx, dy, spares, reach, 0.0, space)


@kernel
def best_radii(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    disk: DiskGeometry,
    dx: Floats,
    dy: Floats,
    spares: Floats,
    reach: float,
    floor: float,
    space: Space,
) -> Floats:
    """Trials: the disk moved by each (dx, dy), with its radius changed by up to `spares`.

    None of those is above `reach`. With no `floor`, only rivals of the best are scored.
    """
    x, y, radius = disk
    step, size = reach / _RADIUS_STEPS, 2 * _RADIUS_STEPS + 2
    histograms = radius_histograms(pieces, members, x, y, dx, dy, radius - reach, step, size)
    best, trials = 0.0, np.zeros((len(dx), 4))
    for i, spare in enumerate(spares):
        first = _RADIUS_STEPS - int(min(spare, radius - space.min_radius) / step)
        room = clearance(DiskGeometry(x + dx[i], y + dy[i], radius), space.avoid)
        last = _RADIUS_STEPS + math.floor(min(spare, space.max_radius - radius, room) / step)
        least = floor or RIVAL * best
        score, cut = best_cut(histograms[i], base, first, last, space.objective, least)
        if cut >= 0:
            grown = max(radius + (cut - _RADIUS_STEPS) * step, 0.0)
            note_trial(trials, i, DiskGeometry(x + dx[i], y + dy[i], grown), score)
            best = max(best, score)
    return trials


@kernel
def radius_histograms(
    pieces: Pieces,
    members: Ints,
    x: float,
    y: float,
    dx: Floats,
    dy: Floats,
    first_radius: float,
    step: float,
    size: int,
) -> Floats:
    """For each centre (x + dx, y + dy), bin k has the owners first reached at the kth radius."""
    rows, histograms = pieces.rows, np.zeros((len(dx), size, 2))
    nearest, bins = np.full(len(dx), math.inf), np.empty(len(dx), np.int32)
    per_step = 1.0 / step
    for place, piece in enumerate(members):
        x0, y0 = rows[piece, X0] - x, rows[piece, Y0] - y
        run, rise = rows[piece, X1] - rows[piece, X0], rows[piece, Y1] - rows[piece, Y0]
        squared_length = run * run + rise * rise
        inverse = 1.0 / squared_length if squared_length > 0.0 else 0.0
        for i in range(len(dx)):
            u, v = dx[i] - x0, dy[i] - y0
            along = min(max((u * run + v * rise) * inverse, 0.0), 1.0)
            nearest[i] = min(nearest[i], (u - along * run) ** 2 + (v - along * rise) ** 2)
        if not pieces.once or is_last_of_owner(pieces.owners, members, place):
            for i in range(len(dx)):
                bins[i] = bin_of((math.sqrt(nearest[i]) - first_radius) * per_step, size)
                nearest[i] = math.inf
            add_owner(histograms, bins, rows[piece, R], rows[piece, B])
    return histograms


def swept(problem: Problem, pieces_at: PiecesAt) -> Candidates:
    """Large disks, from close grids of centres that each try every radius of an octave.

    A large disk that just avoids a crowd scores little on the lattice, whose cells are too coarse.
    """
    space, (xmin, ymin, xmax, ymax) = Space.of(problem), problem.core_bounds
    ratios, floor = Ratios(*ratio_range(problem.pieces.rows)), problem.weakest * problem.floor
    places = (np.arange(_CENTRES_ACROSS) - (_CENTRES_ACROSS - 1) / 2) / _CENTRES_A_RADIUS
    moves, nothing = np.array(np.meshgrid(places, places)).reshape(2, -1), np.zeros(2)

    def in_block(pieces: Pieces, whole: Band, most: float, middle: list[float]) -> Floats | None:
        near = most * (1 + math.sqrt(2) * places[-1])
        members = narrowed(pieces, whole, DiskGeometry(middle[0], middle[1], 0.0), near).members
        if bound_of(pieces, members, space.objective, ratios) <= problem.floor:
            return None
        disk, reach = (
            DiskGeometry(middle[0], middle[1], max(0.75 * most, space.min_radius)),
            most / 4,
        )
        centres = moves[0] * most, moves[1] * most, np.full(moves.shape[1], reach)
        trials = best_radii(pieces, members, nothing, disk, *centres, reach, floor, space)
        return np.asarray(trials[trials[:, -1] > 0])

    most, found = min(space.max_radius, 2 * space.radius), [Candidates.of_rows(np.empty((0, 5)))]
    side = most * _CENTRES_ACROSS / _CENTRES_A_RADIUS
    if (xmax - xmin) * (ymax - ymin) > _MOST_BLOCKS * side**2:
        return found[0]
    middles = (
        side / 2 + np.mgrid[xmin - most : xmax + most : side, ymin - most : ymax + most : side]
    )
    middles = middles.reshape(2, -1).T
    while 0 < len(middles) <= _MOST_BLOCKS and most >= space.min_radius:
        pieces = pieces_at(most * _TOLERANCE_IN_RADII)
        task = partial(in_block, pieces, Band.of_all(pieces, problem.blank), most)
        parts = problem.workers.map(task, middles.tolist())
        rows = np.concatenate([np.empty((0, 4)), *(part for part in parts if part is not None)])
        found.append(
            Candidates(rows[:, :3], rows[:, 3], np.full(len(rows), most * _REACH_IN_RADII))
        )
        fewest = int(problem.weakest > _CLOSE_RIVALS)
        middles = middles[[part is not None and len(part) >= fewest for part in parts]]
        middles = (middles[:, None] + side / 4 * _QUARTERS).reshape(-1, 2)
        most, side = most / 2, side / 2
    return Candidates.joined(found)


FAMILY = Family.tiled(levels, climbing_with(improve_disk))._replace(beam_width=192, swept=swept)
