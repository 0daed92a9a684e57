"""Halfplanes on the lattice, and a step of their polishing.

Offsets are measured from the middle of the data, about which a turn moves the edge least.
"""

import math

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.sampling.tables import block_centres
from trajscan.search.exclusions import clearance
from trajscan.search.families.base import Family
from trajscan.search.histograms import (
    RIVAL,
    add_owner,
    best_cut,
    bin_of,
    is_last_of_owner,
    note_trial,
)
from trajscan.search.lattice.directions import halfplane_at, lattice_of
from trajscan.search.lattice.replicates.halfplanes import halfplane_maxima
from trajscan.search.polish.climbing import climbing_with
from trajscan.search.pooling import pooled_in_parts
from trajscan.search.problem import Candidates, Problem, Space
from trajscan.shapes.halfplane import HalfplaneGeometry

_DIRECTIONS_A_TASK = 32
_CANDIDATES_A_DIRECTION = 8
_MOST_POINTS = 10_000
_CLOSER = 6
_OFFSET_STEPS = 64
_TURN_REACH = 0.8


def candidates(problem: Problem) -> Candidates:
    space, pieces = Space.of(problem), problem.pieces
    angles, offsets = lattice_of(space, problem.settings.alpha)
    if problem.table:
        pieces = block_centres(problem.table, 2 * space.radius / len(angles))
    elif not pieces.once and (not pieces.are_points or len(pieces.rows) > _MOST_POINTS):
        pieces = pooled_in_parts(
            pieces, space.core, 2 * space.radius / len(angles), problem.workers
        )
    return _scanned(problem, pieces, angles, offsets)


def swept(problem: Problem, _pieces_at: object) -> Candidates:
    """A far closer lattice."""
    angles, offsets = lattice_of(Space.of(problem), problem.settings.alpha)
    angles = np.linspace(0, 2 * math.pi, _CLOSER * len(angles), endpoint=False) + angles[0] / 3
    return _scanned(problem, problem.pieces, angles, _CLOSER * offsets)


def _scanned(problem: Problem, pieces: Pieces, angles: Floats, offsets: int) -> Candidates:
    space, members = Space.of(problem), np.arange(len(pieces.rows))
    problem.workers.report(0.2, "Scoring the lattice")
    tasks = np.array_split(angles, max(2, len(angles) // _DIRECTIONS_A_TASK))
    parts = problem.workers.map(lambda some: _scan(pieces, members, some, offsets, space), tasks)
    rows = np.concatenate(parts)
    reach = space.radius * 2 * math.pi / len(angles)
    return Candidates(rows[:, :3], rows[:, 3], np.full(len(rows), reach))


@kernel
def _scan(pieces: Pieces, members: Ints, angles: Floats, offsets: int, space: Space) -> Floats:
    """For each direction, the best halfplane in each of a few ranges: its numbers and its score."""
    step = 2 * space.radius / offsets
    histograms = offset_histograms(pieces, members, space, angles, space.radius, step, offsets + 2)
    found, nothing = np.zeros((len(angles) * _CANDIDATES_A_DIRECTION, 4)), np.zeros(2)
    for candidate in range(len(found)):
        i, part = divmod(candidate, _CANDIDATES_A_DIRECTION)
        first = part * (offsets + 1) // _CANDIDATES_A_DIRECTION
        last = (part + 1) * (offsets + 1) // _CANDIDATES_A_DIRECTION - 1
        last = _last_clear(space, angles[i], space.radius, step, last)
        found[candidate, 3], cut = best_cut(
            histograms[i], nothing, first, last, space.objective, 0.0
        )
        found[candidate, 0], found[candidate, 1], found[candidate, 2] = halfplane_at(
            space, angles[i], space.radius - cut * step
        )
    return found


@inlined
def _last_clear(space: Space, angle: float, first_offset: float, step: float, last: int) -> int:
    """The last bin, up to `last`, whose halfplane overlaps no region to avoid."""
    room = clearance(halfplane_at(space, angle, first_offset), space.avoid)
    return math.floor(min(room / step, last))


@kernel
def improve_halfplane(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    halfplane: HalfplaneGeometry,
    reach: float,
    effort: int,
    space: Space,
) -> Floats:
    """An `Improve`: try directions around this one, each with all offsets within reach."""
    nx, ny, offset = halfplane
    furthest = offset - nx * space.x - ny * space.y + reach
    turns, angles = np.empty(effort), np.empty(effort)
    for i in range(effort):
        turns[i] = _TURN_REACH * ((i + 1) // 2) / (effort // 2)
        angles[i] = math.atan2(ny, nx) + turns[i] * (1 if i % 2 else -1) * reach / space.radius
    step, size = reach / _OFFSET_STEPS, 2 * _OFFSET_STEPS + 2
    histograms = offset_histograms(pieces, members, space, angles, furthest, step, size)
    best, trials = 0.0, np.zeros((effort, 4))
    for i in range(effort):
        spare = int((1 - turns[i]) * _OFFSET_STEPS)
        first, last = _OFFSET_STEPS - spare, _OFFSET_STEPS + spare
        last = _last_clear(space, angles[i], furthest, step, last)
        score, cut = best_cut(histograms[i], base, first, last, space.objective, RIVAL * best)
        if cut >= 0:
            note_trial(trials, i, halfplane_at(space, angles[i], furthest - cut * step), score)
            best = max(best, score)
    return trials


@kernel
def offset_histograms(
    pieces: Pieces,
    members: Ints,
    space: Space,
    angles: Floats,
    first_offset: float,
    step: float,
    size: int,
) -> Floats:
    """For each direction, bin k has the owners first reached at `first_offset - k * step`."""
    rows, histograms = pieces.rows, np.zeros((len(angles), size, 2))
    nx, ny = np.empty(len(angles)), np.empty(len(angles))
    for i in range(len(angles)):
        nx[i], ny[i] = math.cos(angles[i]), math.sin(angles[i])
    furthest, bins = np.full(len(nx), -math.inf), np.empty(len(nx), np.int32)
    per_step = 1.0 / step
    for place, piece in enumerate(members):
        x0, y0 = rows[piece, X0] - space.x, rows[piece, Y0] - space.y
        x1, y1 = rows[piece, X1] - space.x, rows[piece, Y1] - space.y
        for i in range(len(nx)):
            furthest[i] = max(furthest[i], nx[i] * x0 + ny[i] * y0, nx[i] * x1 + ny[i] * y1)
        if not pieces.once or is_last_of_owner(pieces.owners, members, place):
            for i in range(len(nx)):
                bins[i] = bin_of((first_offset - furthest[i]) * per_step, size)
                furthest[i] = -math.inf
            add_owner(histograms, bins, rows[piece, R], rows[piece, B])
    return histograms


FAMILY = Family(
    candidates, halfplane_maxima, climbing_with(improve_halfplane), beam_width=160, swept=swept
)
