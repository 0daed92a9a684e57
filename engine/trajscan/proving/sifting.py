"""Sort stretches into those inside every region of a box, those outside all, and the undecided."""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.proving.affine import Affine, between, combined, larger
from trajscan.proving.boxes import cuts_by, depths_in
from trajscan.proving.boxes.base import Box, Segment
from trajscan.proving.paths import COUNT, FIRST, IS_COUNTED, LAST, OWNER, B, Paths, R, Stretches

Held = tuple[float, float, float]
"""Shares of the recorded and of the baseline, and the trajectories that `min_recorded` counts."""

GUESS = 8
"""`Sifted.parts` has an `Affine` in its first columns, and then the part in the middle region."""

_STRAY, _SHORT = 0.25, 0.5
"""A stretch is halved if its deviation, or under the partial model its length, is more than this
share of the range of its depth."""


class Sifted(NamedTuple):
    """Room for what a sift finds."""

    stretches: Stretches
    """A stack: each box's undecided stretches follow those of a box around it."""
    owners: Ints
    """Those that have an undecided stretch, or the complement (~) of one that `IS_COUNTED`."""
    parts: Floats
    """How much of each of those owners its undecided stretches put inside."""
    waiting: Ints
    """The ends of halves that are still to be looked at."""


@kernel
def sift_once(
    paths: Paths,
    shape: int,
    frame: Box,
    rounding: float,
    into: Sifted,
    start: int,
    stop: int,
    held: Held,
) -> tuple[int, int, Held, int]:
    """Sift `into.stretches[start:stop]`, where an owner counts once if any of it is inside.

    The undecided are written from `stop` on. It gives where they end, the number of their owners,
    `held` with the owners that are surely inside added, and how many stretches it looked at.
    """
    x, y, deviations, weights = paths.x, paths.y, paths.deviations, paths.owners
    stretches, owners, parts, waiting = into
    r, b, count = held
    end, undecided, steps, i = stop, 0, 0, start
    while i < stop:
        owner, first, deepest, is_inside = stretches[np.uint64(i), OWNER], end, -np.inf, False
        while i < stop and stretches[np.uint64(i), OWNER] == owner:
            p, q = (
                np.uint64(stretches[np.uint64(i), FIRST]),
                np.uint64(stretches[np.uint64(i), LAST]),
            )
            i, halves = i + 1, 0
            while not is_inside:
                steps += 1
                middle = (p + q) >> np.uint64(1)
                deviation = deviations[middle] if middle != p else 0.0
                least, depth, most = depths_in(shape, frame, (x[p], y[p], x[q], y[q]))
                is_inside = least > deviation + rounding
                if not is_inside and most >= -deviation - rounding:
                    if deviation > _STRAY * (most - least):
                        waiting[halves], q, halves = q, middle, halves + 1
                        continue
                    at = np.uint64(end)
                    stretches[at, FIRST], stretches[at, LAST], stretches[at, OWNER] = p, q, owner
                    end, deepest = end + 1, max(deepest, depth)
                if not halves:
                    break
                halves -= 1
                p, q = q, np.uint64(waiting[halves])
        if is_inside:
            own = np.uint64(owner)
            r, b, count = r + weights[own, R], b + weights[own, B], count + weights[own, COUNT]
            end = first
        elif end > first:
            owners[undecided], parts[undecided, GUESS] = owner, deepest >= 0.0
            undecided += 1
    return end, undecided, (r, b, count), steps


@kernel
def sift_spread(
    paths: Paths,
    shape: int,
    frame: Box,
    rounding: float,
    into: Sifted,
    start: int,
    stop: int,
    held: Held,
) -> tuple[int, int, Held, int]:
    """`sift_once`, where an owner's weight is spread along it."""
    x, y, deviations, along, weights = paths.x, paths.y, paths.deviations, paths.along, paths.owners
    stretches, owners, parts, waiting = into
    r, b, count = held
    end, undecided, steps, i = stop, 0, 0, start
    while i < stop:
        owner, is_counted = stretches[i, OWNER], stretches[i, IS_COUNTED] != 0
        first, inside, part, guess = end, 0.0, between(0.0, 0.0), 0.0
        while i < stop and stretches[i, OWNER] == owner:
            p, q = np.uint64(stretches[i, FIRST]), np.uint64(stretches[i, LAST])
            i, halves = i + 1, 0
            while True:
                steps += 3
                middle, chord = (p + q) >> np.uint64(1), (x[p], y[p], x[q], y[q])
                weight = along[q] - along[p] if p != q else 1.0
                margin = rounding + (deviations[middle] if middle != p else 0.0)
                least, depth, most = depths_in(shape, frame, chord)
                if most < -margin or weight == 0.0:
                    pass
                elif least > margin and _holds_ends(shape, frame, chord, margin):
                    inside += weight
                else:
                    fraction, likely = between(0.0, 1.0), 1.0 if depth >= 0.0 else 0.0
                    size = abs(chord[2] - chord[0]) + abs(chord[3] - chord[1]) + 2 * margin
                    if middle == p:
                        fraction = fraction_inside(shape, frame, chord, rounding)
                        if fraction.error < 0.5:
                            likely = fraction.middle
                    elif size > _SHORT * (most - least):
                        waiting[halves], q, halves = q, middle, halves + 1
                        continue
                    stretches[end, FIRST], stretches[end, LAST], stretches[end, OWNER] = p, q, owner
                    end, guess = end + 1, guess + weight * likely
                    part = combined(1.0, part, weight, fraction, 0.0)
                if not halves:
                    break
                halves -= 1
                p, q = q, np.uint64(waiting[halves])
        r, b = r + inside * weights[owner, R], b + inside * weights[owner, B]
        if inside > 0.0 and not is_counted:
            count, is_counted = count + weights[owner, COUNT], True
        if end > first:
            for k in range(first, end):
                stretches[k, IS_COUNTED] = is_counted
            for k in range(GUESS):
                parts[undecided, k] = part[k]
            owners[undecided], parts[undecided, GUESS] = ~owner if is_counted else owner, guess
            undecided += 1
    return end, undecided, (r, b, count), steps


@inlined
def _holds_ends(shape: int, frame: Box, chord: Segment, margin: float) -> bool:
    x0, y0, x1, y1 = chord
    return bool(
        depths_in(shape, frame, (x0, y0, x0, y0))[0] > margin
        and depths_in(shape, frame, (x1, y1, x1, y1))[0] > margin
    )


@inlined
def fraction_inside(shape: int, frame: Box, segment: Segment, rounding: float) -> Affine:
    """The fraction of a segment that is in the regions of a box."""
    before, after = cuts_by(shape, frame, segment, rounding)
    zero = between(0.0, 0.0)
    fraction = larger(combined(-1.0, larger(before, zero), -1.0, larger(after, zero), 1.0), zero)
    plain = between(fraction.least, fraction.most)
    return fraction if fraction.error < plain.error else plain
