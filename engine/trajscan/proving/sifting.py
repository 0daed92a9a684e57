"""Sort stretches into those inside every region of a box, those outside all, and the undecided.

Which way a stretch goes is unpredictable, so the loops count with comparisons instead of branching.
"""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined
from trajscan.proving import measuring
from trajscan.proving.boxes.base import Box
from trajscan.proving.measuring import ANSWER, INSIDE, LENGTH, LIKELY, OUTSIDE, WEIGHT
from trajscan.proving.paths import COUNT, FIRST, LAST, MOST_HALVINGS, OWNER, B, Paths, R, Stretches

Held = tuple[float, float, float]
"""Shares of the recorded and of the baseline, and the trajectories that `min_recorded` counts."""

MIDDLE, SLOPES, ERROR, LEAST, MOST = 0, 1, 5, 6, 7
"""The columns of `Sifted.parts`, which are the fields of `Affine`."""

_SPARE_STRETCHES = 1 << 22
_ONE = np.uint64(1)  # Unsigned indices need no check for a negative value.


class Sifted(NamedTuple):
    """Room for what a sift finds."""

    stretches: Stretches
    """A stack: each box's undecided stretches follow those of a box around it."""
    owners: Ints
    """Those that have an undecided stretch."""
    parts: Floats
    """How much of each of them is inside. If an owner counts once, only MIDDLE is set."""
    states: Ints
    block: Floats
    waiting: Ints
    sides: Floats
    """Scratch: for each owner, for `measuring`, for the ends of halves, and for a zonotope."""

    @classmethod
    def of(cls, paths: Paths) -> "Sifted":
        """With all the stretches at the bottom of the stack."""
        points, owners = len(paths.x), len(paths.owners) + 1
        stretches = np.empty((2 * points + min(16 * points, _SPARE_STRETCHES), 3), np.int32)
        stretches[: len(paths.stretches)] = paths.stretches
        listed, states, waiting = (np.empty(n, np.int64) for n in (owners, owners, MOST_HALVINGS))
        parts = np.empty((owners, MOST + 1 if len(paths.along) else 1))
        return cls(
            stretches,
            listed,
            parts,
            states,
            np.zeros(measuring.SIZE),
            waiting,
            np.empty((owners + 4, 2)),
        )


@inlined
def halve(deviations: Floats, into: Sifted, start: int, stop: int, tolerance: float) -> int:
    """Copy the stretches from `start` to `stop`, halved until none deviates by over `tolerance`.

    The copies follow from `stop` on, and it gives where they end.
    """
    stretches, waiting, end = into.stretches, into.waiting, np.uint64(stop)
    for i in range(np.uint64(start), np.uint64(stop)):
        p, q, halves = np.uint64(stretches[i, FIRST]), np.uint64(stretches[i, LAST]), 0
        while True:
            middle = (p + q) >> _ONE
            if deviations[middle] * (middle != p) > tolerance:
                waiting[halves], q, halves = q, middle, halves + 1
                continue
            stretches[end, FIRST], stretches[end, LAST] = p, q
            stretches[end, OWNER] = stretches[i, OWNER]
            end += _ONE
            if not halves:
                break
            halves -= 1
            p, q = q, np.uint64(waiting[halves])
    return int(end)


@inlined
def load_chords(paths: Paths, into: Sifted, first: int, count: int, rounding: float) -> None:
    """Put the chords of some stretches in the block."""
    x, y, deviations, along = paths.x, paths.y, paths.deviations, paths.along
    stretches, block = into.stretches, into.block
    for i in range(count):
        at = np.uint64(first + i)
        p, q = np.uint64(stretches[at, FIRST]), np.uint64(stretches[at, LAST])
        middle = (p + q) >> _ONE
        block[measuring.X0 + i], block[measuring.Y0 + i] = x[p], y[p]
        block[measuring.X1 + i], block[measuring.Y1 + i] = x[q], y[q]
        block[measuring.MARGIN + i] = deviations[middle] * (middle != p) + rounding
        if len(along):
            block[WEIGHT + i] = along[q] - along[p] * (p != q)


@inlined
def _move(stretches: Stretches, source: int, target: int) -> None:
    i, j = np.uint64(source), np.uint64(target)
    stretches[j, FIRST], stretches[j, LAST] = stretches[i, FIRST], stretches[i, LAST]
    stretches[j, OWNER] = stretches[i, OWNER]


@inlined
def sift_once(
    paths: Paths,
    shape: int,
    frame: Box,
    rounding: float,
    into: Sifted,
    start: int,
    stop: int,
    held: Held,
) -> tuple[int, int, Held]:
    """Keep the undecided of the stretches from `start` to `stop`, where an owner counts once.

    It gives where they now end, the number of their owners, and `held` with the owners added that
    are surely inside.
    """
    stretches, owners, parts, states, block, _, _ = into
    weights, (r, b, count) = paths.owners, held
    end, previous, state = start, -1, 0
    for first in range(start, stop, LENGTH):
        size = min(LENGTH, stop - first)
        load_chords(paths, into, first, size, rounding)
        measuring.find_touches(shape, frame, block, size)
        for i in range(size):
            owner, touch = stretches[np.uint64(first + i), OWNER], int(block[ANSWER + i])
            own, before = np.uint64(owner), state * (owner == previous)
            state, previous = max(before, touch), owner
            states[own], joins = state, (state == INSIDE) & (before != INSIDE)
            r, b = r + joins * weights[own, R], b + joins * weights[own, B]
            count += joins * weights[own, COUNT]
            _move(stretches, first + i, end)
            end += (touch != OUTSIDE) & (state != INSIDE)
    kept, undecided, previous = start, 0, -1
    for i in range(start, end):
        owner = stretches[np.uint64(i), OWNER]
        state = states[np.uint64(owner)]
        _move(stretches, i, kept)
        owners[np.uint64(undecided)], parts[np.uint64(undecided), MIDDLE] = owner, state == LIKELY
        kept += state != INSIDE
        undecided += (state != INSIDE) & (owner != previous)
        previous = owner
    return kept, undecided, (r, b, count)


@inlined
def sift_roughly(
    paths: Paths,
    shape: int,
    frame: Box,
    rounding: float,
    into: Sifted,
    start: int,
    stop: int,
    held: Held,
) -> tuple[int, int, Held]:
    """The quick half of `sift_spread`: it drops stretches, but weighs none and lists no owners."""
    stretches, block, weights, (r, b, count) = into.stretches, into.block, paths.owners, held
    end = start
    for first in range(start, stop, LENGTH):
        size = min(LENGTH, stop - first)
        load_chords(paths, into, first, size, rounding)
        measuring.find_wholes(shape, frame, block, size)
        for i in range(size):
            owner, state = np.uint64(stretches[np.uint64(first + i), OWNER]), block[ANSWER + i]
            leaves = (state == INSIDE) & (weights[owner, COUNT] == 0.0)
            inside = leaves * block[WEIGHT + i]
            r, b = r + inside * weights[owner, R], b + inside * weights[owner, B]
            _move(stretches, first + i, end)
            end += (state != OUTSIDE) & (not leaves)
    return end, 0, (r, b, count)


@inlined
def sift_spread(
    paths: Paths,
    shape: int,
    frame: Box,
    rounding: float,
    into: Sifted,
    start: int,
    stop: int,
    held: Held,
) -> tuple[int, int, Held]:
    """`sift_once`, where an owner's weight is spread along it.

    An owner that `min_recorded` counts keeps its stretches that are inside, to be counted by them.
    """
    stretches, owners, parts, _, block, _, _ = into
    weights, (r, b, count) = paths.owners, held
    end, undecided, answers = start, 0, block[ANSWER:].reshape(MOST + 1, LENGTH)
    for first in range(start, stop, LENGTH):
        size, i = min(LENGTH, stop - first), 0
        load_chords(paths, into, first, size, rounding)
        measuring.weigh_parts(shape, frame, block, size)
        while i < size:
            owner = stretches[first + i, OWNER]
            may_leave = weights[owner, COUNT] == 0.0
            inside = middle = s0 = s1 = s2 = s3 = error = least = most = 0.0
            while i < size and stretches[np.uint64(first + i), OWNER] == owner:
                at = np.uint64(i)
                low, high = answers[LEAST, at], answers[MOST, at]
                leaves = may_leave & (low >= block[np.uint64(WEIGHT + i)])
                inside, least, most = inside + leaves * low, least + low, most + high
                middle, error = middle + answers[MIDDLE, at], error + answers[ERROR, at]
                s0, s1 = s0 + answers[SLOPES, at], s1 + answers[SLOPES + 1, at]
                s2, s3 = s2 + answers[SLOPES + 2, at], s3 + answers[SLOPES + 3, at]
                _move(stretches, first + i, end)
                end, i = end + ((high > 0.0) & (not leaves)), i + 1
            r, b = r + inside * weights[owner, R], b + inside * weights[owner, B]
            is_new = undecided == 0 or owners[undecided - 1] != owner
            if most > inside:
                undecided += is_new
                owners[undecided - 1] = owner
                sums = middle - inside, s0, s1, s2, s3, error, least - inside, most - inside
                for k in range(MOST + 1):
                    parts[undecided - 1, k] = sums[k] + (0.0 if is_new else parts[undecided - 1, k])
    return end, undecided, (r, b, count)
