"""Ellipses on the lattice, and a step of their polishing."""

import math
from functools import cache
from typing import Any

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.options.table import Settings
from trajscan.sampling.pieces import X0, X1, Y0, Y1, B, Pieces, R
from trajscan.search.exclusions import clearance
from trajscan.search.families import disk
from trajscan.search.families.base import Family
from trajscan.search.histograms import add_owner, best_cut, bin_of, is_last_of_owner, note_trial
from trajscan.search.lattice.cells import HALO
from trajscan.search.lattice.stencils import LENGTH, PLAIN, Footprint, Stencil, X, Y
from trajscan.search.lattice.tiles import Levels
from trajscan.search.polish.climbing import climbing_with
from trajscan.search.problem import Space
from trajscan.shapes.ellipse import (
    Ellipse,
    EllipseGeometry,
    frame_of,
    seen_from,
    spanned,
    squashed,
)

# Chains of (semi-major axis in cells, aspect). Each ellipse of a chain holds the one before it.
_CHAINS = (
    ((2.4, 4.0), (2.4, 2.0), (3.2, 2.0), (3.2, 1.5), (4.2, 1.5)),
    ((3.2, 5.0), (3.2, 3.0), (4.2, 3.0), (4.2, 2.0)),
    ((4.2, 7.0), (4.2, 4.2)),
)
_SPARSE_CHAINS = (((3.0, 4.0), (4.2, 4.0), (4.2, 2.2)),)
_ANGLES, _SPARSE_ANGLES = 12, 8

_SIZE_STEPS = 32
_SPREADS = (0.45, 0.25)
"""For each pass of a step: how far, in reaches, a trial may shift the edge, and stretch it."""
_MOST_STRETCH = 0.5
# Multiples of these fill a four-dimensional cube evenly (Roberts' sequence).
_STRIDES = tuple(1.1673039782614187**-power for power in range(1, 5))


def levels(settings: Settings, *, sparse: bool = False) -> Levels:
    """At each of the disk's scales: its disks, and ellipses within the largest of them."""
    return {
        cell: _stencil(
            tuple(disks.numbers[:, 2].tolist()),
            max(0.9 * settings.min_radius / cell, 0.5),
            settings.max_aspect,
            sparse,
        )
        for cell, disks in disk.levels(settings).items()
    }


@cache
def _stencil(radii: tuple[float, ...], thinnest: float, max_aspect: float, sparse: bool) -> Stencil:
    around = np.mgrid[-HALO : HALO + 1, -HALO : HALO + 1].reshape(2, -1).T
    seen = set()

    def chain(axes: list[tuple[float, float]], angle: float) -> list[Footprint]:
        footprints = []
        for major, minor in axes:
            inside = around[Ellipse(0, 0, major, minor, angle).contains(*around.T)]
            cells = frozenset((column, row) for column, row in inside.tolist())
            if cells not in seen:
                seen.add(cells)
                footprints.append(Footprint(cells, (0.5, 0.5, major, minor, angle)))
        return footprints

    chains = [chain([(radius, radius) for radius in radii], 0.0)]
    wanted, angles = (_SPARSE_CHAINS, _SPARSE_ANGLES) if sparse else (_CHAINS, _ANGLES)
    for steps in wanted:
        axes = [(major, max(major / min(aspect, max_aspect), thinnest)) for major, aspect in steps]
        axes = [(major, minor) for major, minor in axes if minor < major]
        chains += [chain(axes, 180 * turn / angles) for turn in range(angles)]
    return Stencil.of(chains, (X, Y, LENGTH, LENGTH, PLAIN))


@kernel
def improve_ellipse(
    pieces: Pieces,
    members: Ints,
    base: Floats,
    ellipse: EllipseGeometry,
    reach: float,
    effort: int,
    space: Space,
) -> Floats:
    """An `Improve`: try shifted and stretched ellipses, each at all sizes within reach.

    Each pass tries them around the best of the last, and closer to it.
    """
    best, found, radius = 0.0, ellipse, ellipse.semi_minor
    trials, steps = np.empty((effort, 5)), np.empty(effort)
    gains = np.zeros((len(_SPREADS) * effort, 6))
    firsts, lasts = np.empty(effort, np.int64), np.empty(effort, np.int64)
    for turn, spread in enumerate(_SPREADS):
        for i in range(effort):
            trial = _varied(found, i + turn * effort, spread * reach if i else 0.0, space)
            x, y, longest, shortest, _ = seen_from(ellipse, trial)
            spare, minor = reach - math.hypot(x, y), trial.semi_minor
            most = min((radius + spare) / longest, space.max_radius / trial.semi_major) * minor
            most = min(most, minor + clearance(trial, space.avoid))
            least = (radius - spare) / shortest * minor if reach < radius else 0.0
            steps[i] = step = reach / _SIZE_STEPS * minor / longest
            least = max(least, space.min_radius, step / 2)
            firsts[i] = _SIZE_STEPS + math.ceil((least - minor) / step - 1e-9)
            lasts[i] = _SIZE_STEPS + min(math.floor((most - minor) / step + 1e-9), _SIZE_STEPS)
            for k, number in enumerate(trial):
                trials[i, k] = number
        histograms = size_histograms(pieces, members, trials, steps, _SIZE_STEPS)
        for i in range(effort):
            first = max(firsts[i], 0)
            best, cut = best_cut(histograms[i], base, first, lasts[i], space.objective, best)
            if cut >= 0:
                found = ellipse.from_row(trials[i]).grown((cut - _SIZE_STEPS) * steps[i])
                note_trial(gains, turn * effort + i, found, best)
    return gains


@kernel
def _varied(ellipse: EllipseGeometry, index: int, by: float, space: Space) -> EllipseGeometry:
    """One of a sequence of shifts and stretches of the disk that an ellipse is, within limits."""
    x, y, major, minor, angle = ellipse
    if by:
        cos, sin, _ = frame_of(ellipse)
        along, across = major * complex(cos, sin), minor * complex(-sin, cos)
        shift = by / minor * _in_unit_disk(index * _STRIDES[0], index * _STRIDES[1])
        stretch = _in_unit_disk(index * _STRIDES[2], index * _STRIDES[3])
        stretch *= min(by / minor, _MOST_STRETCH)
        centre = shift.real * along + shift.imag * across
        one = (1 + stretch.real) * along + stretch.imag * across
        other = (1 - stretch.real) * across + stretch.imag * along
        x, y, major, minor, angle = spanned(
            (x + centre.real, y + centre.imag), (one.real, one.imag), (other.real, other.imag)
        )
    major = min(max(major, space.min_radius), space.max_radius)
    minor = min(max(minor, major / space.max_aspect, space.min_radius), major)
    return EllipseGeometry(x, y, major, minor, angle)


@kernel
def _in_unit_disk(turns: float, area: float) -> complex:
    """The point for two numbers whose fractional parts are even between 0 and 1."""
    return math.sqrt(area % 1.0) * complex(math.cos(math.tau * turns), math.sin(math.tau * turns))


@kernel
def size_histograms(
    pieces: Pieces, members: Ints, ellipses: Floats, steps: Floats, each_way: int
) -> Floats:
    """For each ellipse, bin k has the owners first reached as it grows by k - `each_way` steps."""
    rows, count, size = pieces.rows, len(ellipses), 2 * each_way + 2
    histograms, blank = np.zeros((count, size, 2)), EllipseGeometry(0.0, 0.0, 0.0, 0.0, 0.0)
    x, y, cos, sin, squash, first, per_step, nearest = np.empty((8, count))
    bins = np.empty(count, np.int32)
    for i in range(count):
        ellipse = blank.from_row(ellipses[i])
        x[i], y[i], nearest[i], per_step[i] = ellipse.x, ellipse.y, math.inf, 1.0 / steps[i]
        cos[i], sin[i], squash[i] = frame_of(ellipse)
        first[i] = ellipse.semi_minor - each_way * steps[i]
    for place, piece in enumerate(members):
        x0, y0 = rows[piece, X0], rows[piece, Y0]
        dx, dy = rows[piece, X1] - x0, rows[piece, Y1] - y0
        if dx == 0.0 and dy == 0.0:
            for i in range(count):
                u, v = squashed((cos[i], sin[i], squash[i]), x[i] - x0, y[i] - y0)
                nearest[i] = min(nearest[i], u * u + v * v)
        else:
            for i in range(count):
                frame = cos[i], sin[i], squash[i]
                (u, v), (run, rise) = squashed(frame, x[i] - x0, y[i] - y0), squashed(frame, dx, dy)
                along = min(max((u * run + v * rise) / (run * run + rise * rise), 0.0), 1.0)
                nearest[i] = min(nearest[i], (u - along * run) ** 2 + (v - along * rise) ** 2)
        if not pieces.once or is_last_of_owner(pieces.owners, members, place):
            for i in range(count):
                bins[i] = bin_of((math.sqrt(nearest[i]) - first[i]) * per_step[i], size)
                nearest[i] = math.inf
            add_owner(histograms, bins, rows[piece, R], rows[piece, B])
    return histograms


def _as_ellipse(circle: Any) -> Ellipse:
    return Ellipse(circle.x, circle.y, circle.radius, circle.radius, 0.0)


FAMILY = Family.tiled(levels, climbing_with(improve_ellipse))._replace(
    includes=(("disk", _as_ellipse),)
)
