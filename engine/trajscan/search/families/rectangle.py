"""Rectangles on the lattice, and a step of their polishing."""

import math
from functools import cache

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan._core.simd import highest_bit
from trajscan.options.table import Settings
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.scores.objective import phi_above
from trajscan.search.exclusions import clearance
from trajscan.search.families.base import Family
from trajscan.search.histograms import bin_of, is_last_of_owner, note_trial
from trajscan.search.lattice.stencils import Footprint, Stencil, X, Y
from trajscan.search.lattice.tiles import Levels, cell_sizes
from trajscan.search.polish.climbing import climbing_with
from trajscan.search.problem import Space
from trajscan.shapes.rectangle import RectangleGeometry
from trajscan.shapes.segments import slab_span

_LONGEST_IN_CELLS = 6
_FINEST_CELL_IN_ALPHAS = 1.5
_WIDE = [(2, 1), (4, 1), (4, 2), (6, 2), (6, 4)]
SIDE_STEPS = 15
_CUTS = 2 * SIDE_STEPS + 1
_MOST_ALTERNATIONS = 4
_PASSES_A_START = 16
_ROUNDING = 1 + 1e-9


def levels(settings: Settings, *, sparse: bool = False) -> Levels:
    """`sparse` keeps only a squarish, a wide and a tall chain of footprints."""
    top_cell = settings.max_side / _LONGEST_IN_CELLS
    cells = cell_sizes(top_cell, _FINEST_CELL_IN_ALPHAS * settings.alpha)
    return {cell: _stencil(finest=cell == cells[-1], sparse=sparse) for cell in cells}


@cache
def _stencil(*, finest: bool, sparse: bool) -> Stencil:
    def footprint(width: int, height: int) -> Footprint:
        left, bottom = -(width // 2), -(height // 2)
        cells = frozenset((left + i, bottom + j) for i in range(width) for j in range(height))
        return Footprint(cells, (left, bottom, left + width, bottom + height))

    sides = range(1, _LONGEST_IN_CELLS + 1)
    chains = [[(width, height) for width in sides] for height in reversed(sides)]
    if sparse:
        chains = [[(side, side) for side in sides], _WIDE, [size[::-1] for size in _WIDE]]
    # Rectangles that are short both ways belong to the next level, if there is one.
    least = 1 if finest else _LONGEST_IN_CELLS // 2 + 1
    footprints = [[footprint(*size) for size in chain if max(size) >= least] for chain in chains]
    return Stencil.of(footprints, (X, Y, X, Y))


@kernel
def improve_rectangle(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    rectangle: RectangleGeometry,
    reach: float,
    effort: int,
    space: Space,
) -> Floats:
    """An `Improve`: place two opposite sides, then the other two, until neither pair moves."""
    xmin, ymin, xmax, ymax = rectangle
    step, trials = reach / SIDE_STEPS, np.zeros((max(1, effort // _PASSES_A_START), 5))
    for start in range(len(trials)):
        axis, score = start % 2, 0.0
        low, high = (xmin, xmax) if axis else (ymin, ymax)
        low, high = low + _nudge(start, 2) * step, high + _nudge(start, 3) * step
        slab = min(low, high), max(low, high)
        if not 0.0 < slab[1] - slab[0] <= space.max_side * _ROUNDING:
            continue
        for _ in range(_MOST_ALTERNATIONS):
            sides = (ymin, ymax) if axis else (xmin, xmax)
            new_score, low, high = best_sides(pieces, members, base, axis, sides, slab, step, space)
            if new_score <= score * _ROUNDING:
                break
            note_trial(trials, start, _rectangle(axis, (low, high), slab), new_score)
            axis, score, slab = 1 - axis, new_score, (low, high)
    return trials


@inlined
def _rectangle(
    axis: int, sides: tuple[float, float], slab: tuple[float, float]
) -> RectangleGeometry:
    x, y = (slab, sides) if axis else (sides, slab)
    return RectangleGeometry(x[0], y[0], x[1], y[1])


@inlined
def _nudge(start: int, prime: int) -> float:
    """Steps that spread the starts by a Kronecker sequence, most of them near. The first stays."""
    even = 2 * ((start * math.sqrt(prime) + 0.5) % 1) - 1
    return float(np.rint(even * abs(even) * SIDE_STEPS))


@kernel
def best_sides(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    axis: int,
    sides: tuple[float, float],
    slab: tuple[float, float],
    step: float,
    space: Space,
) -> tuple[float, float, float]:
    """The best score and two sides along `axis`, with the other two fixed at `slab`.

    Each side tries _CUTS places, `step` apart around where it is, numbered from the inside out.
    """
    low, high = sides[0] + SIDE_STEPS * step, sides[1] - SIDE_STEPS * step
    joins = _joining_shares(pieces, members, axis, low, high, slab, step)
    best, best_i, best_j = 0.0, SIDE_STEPS, SIDE_STEPS
    held = np.zeros((_CUTS, 2))
    for i in range(_CUTS):
        # If nothing joins, these hold what the last did, unless those had no width.
        is_new = i == 0 or high - low + (i - 1) * step <= 0.5 * step
        for j in range(_CUTS):
            is_new |= (joins[i, j, 0] != 0.0) | (joins[i, j, 1] != 0.0)
        if not is_new:
            continue
        r, b = base[0], base[1]
        for j in range(_CUTS):
            held[j, 0] += joins[i, j, 0]
            held[j, 1] += joins[i, j, 1]
            r, b = r + held[j, 0], b + held[j, 1]
            if 0.5 * step < high - low + (i + j) * step <= space.max_side * _ROUNDING:
                score = phi_above(space.objective, r, b, best)
                rectangle = _rectangle(axis, (low - i * step, high + j * step), slab)
                if score > best * _ROUNDING and clearance(rectangle, space.avoid) > 0.0:
                    best, best_i, best_j = score, i, j
    return best, low - best_i * step, high + best_j * step


@kernel
def _joining_shares(
    pieces: Pieces,
    members: Ints,
    axis: int,
    low: float,
    high: float,
    slab: tuple[float, float],
    step: float,
) -> Floats:
    """A table whose sum up to (i, j) is what lies between low - i * step and high + j * step."""
    rows, joins = pieces.rows, np.zeros((_CUTS + 1, _CUTS + 1, 2))  # The last take what is out.
    per_step = 1.0 / step
    if pieces.are_points and not pieces.once:
        for piece in members:
            at = np.uint64(piece)
            along, across = rows[at, np.uint64(X0 + axis)], rows[at, np.uint64(Y0 - axis)]
            is_in = (slab[0] <= across) & (across <= slab[1])
            left = bin_of((low - along) * per_step, _CUTS + 1)
            right = bin_of((along - high) * per_step, _CUTS + 1)
            joins[np.uint32(left), np.uint32(right), 0] += rows[at, R] * is_in
            joins[np.uint32(left), np.uint32(right), 1] += rows[at, B] * is_in
        return joins
    # A piece is in from some (i, j) on, so an owner is in above a staircase of such corners.
    least_j, used = np.empty(_CUTS, np.int64), np.uint64(0)
    for place, piece in enumerate(members):
        enter, leave = slab_span(slab[0], slab[1], rows[piece, Y0 - axis], rows[piece, Y1 - axis])
        if enter <= leave:
            start = rows[piece, X0 + axis]
            run = rows[piece, X1 + axis] - start
            one, other = start + enter * run, start + leave * run
            i = max(0, math.ceil((low - max(one, other)) * per_step))
            j = max(0, math.ceil((min(one, other) - high) * per_step))
            if i >= _CUTS or j >= _CUTS:
                pass
            elif not pieces.once:
                joins[i, j, 0] += rows[piece, R]
                joins[i, j, 1] += rows[piece, B]
            else:
                bit = np.uint64(1) << np.uint64(_CUTS - 1 - i)
                least_j[i] = min(least_j[i], j) if used & bit else j
                used |= bit
        if used and is_last_of_owner(pieces.owners, members, place):
            above = _CUTS
            while used:
                position = highest_bit(used)
                used ^= np.uint64(1) << np.uint64(position)
                i = _CUTS - 1 - position
                if least_j[i] < above:
                    joins[i, least_j[i], 0] += rows[piece, R]
                    joins[i, least_j[i], 1] += rows[piece, B]
                    if above < _CUTS:
                        joins[i, above, 0] -= rows[piece, R]
                        joins[i, above, 1] -= rows[piece, B]
                    above = least_j[i]
    return joins


FAMILY = Family.tiled(levels, climbing_with(improve_rectangle))._replace(beam_width=320)
