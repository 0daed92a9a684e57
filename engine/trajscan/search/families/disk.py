"""Disks on the lattice, and a step of their polishing."""

import math
from functools import cache

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.options.table import Settings
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.search.exclusions import clearance
from trajscan.search.families.base import Family
from trajscan.search.histograms import add_owner, best_cut, bin_of, is_last_of_owner
from trajscan.search.lattice.cells import HALO
from trajscan.search.lattice.stencils import LENGTH, Footprint, Stencil, X, Y
from trajscan.search.lattice.tiles import Levels, cell_sizes
from trajscan.search.polish.climbing import climbing_with
from trajscan.search.problem import Space
from trajscan.shapes.disk import DiskGeometry

# Each takes in more cells than the last.
_RADII_IN_CELLS = (0.5, 1.2, 1.7, 2.1, 2.5, 3.0, 3.4, 3.8, 4.2)
_RADIUS_STEPS = 32
_CENTRE_REACH = 0.7
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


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
) -> tuple[DiskGeometry, float]:
    """An `Improve`: try centres on a spiral around this one, each with all radii within reach."""
    x, y, radius = disk
    dx, dy = np.empty(effort), np.empty(effort)
    for i in range(effort):
        away = _CENTRE_REACH * reach * math.sqrt(i / effort)
        dx[i], dy[i] = away * math.cos(i * _GOLDEN_ANGLE), away * math.sin(i * _GOLDEN_ANGLE)
    step, size = reach / _RADIUS_STEPS, 2 * _RADIUS_STEPS + 2
    histograms = radius_histograms(pieces, members, x, y, dx, dy, radius - reach, step, size)
    best = 0.0
    for i in range(effort):
        spare = reach - math.hypot(dx[i], dy[i])
        first = _RADIUS_STEPS - int(min(spare, radius - space.min_radius) / step)
        room = clearance(DiskGeometry(x + dx[i], y + dy[i], radius), space.avoid)
        last = _RADIUS_STEPS + math.floor(min(spare, space.max_radius - radius, room) / step)
        best, cut = best_cut(histograms[i], base, first, last, space.objective, best)
        if cut >= 0:
            grown = max(radius + (cut - _RADIUS_STEPS) * step, 0.0)
            disk = DiskGeometry(x + dx[i], y + dy[i], grown)
    return disk, best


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


FAMILY = Family.tiled(levels, climbing_with(improve_disk))
