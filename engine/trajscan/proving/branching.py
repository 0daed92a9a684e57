"""Halve boxes of regions until their bounds fall below a threshold.

Boxes are the nodes of one binary tree, since the way to halve each depends on nothing but the box.
Open boxes keep no lists of stretches, which would exhaust memory. A task walks down to them from
the root, and so shares the sifting among neighbours.
"""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, kernel
from trajscan.proving.bounding import Goal, bound_of
from trajscan.proving.boxes import Domain, frame_of, tightened
from trajscan.proving.boxes.base import Box, Four
from trajscan.proving.paths import MOST_HALVINGS, Paths
from trajscan.proving.sifting import GUESS, Sifted, sift_once, sift_spread

HALF_WIDTHS, BOUND, LIKELY, PLACE, DEPTH, COLUMNS = 4, 8, 9, 10, 11, 12
"""A box's row: its `Box`, its bound, a guess at its middle region's score, its place from 0 to 1
among the leaves of the tree, and its depth there."""

# A box that waits on the stack also has: the range of given boxes in it, the range of stretches
# and the shares that it inherits, the depth of the box that left it those, and the deepest to go.
_FROM, _TO, _START, _STOP, _HELD, _SIFTED_AT, _DEEPEST, _WIDTH = 12, 13, 14, 15, 16, 19, 20, 21
_TALLEST_STACK = 256
_LEVELS_A_SIFT = 3
_LEVELS_A_TASK = 8
_STEPS_A_BOX = 30
_SPARE_STRETCHES = 1 << 22


class Explored(NamedTuple):
    boxes: Floats
    """Those that are still open."""
    closed: float
    """The highest bound among the others."""
    likely: float
    numbers: Four
    """The best guess at a region's score, and that region."""
    steps: int


def root_of(domain: Domain) -> Floats:
    return np.array([[*domain.root, np.inf, 0.0, 0.0, 0.0]])


def explored(
    paths: Paths, domain: Domain, goal: Goal, boxes: Floats, threshold: float, budget: int
) -> Explored:
    """Halve each box, and then each half whose bound reaches `threshold`, for `budget` steps.

    A step is about one look at a stretch. The boxes must not overlap, and may be reordered.
    """
    points, owners = len(paths.x), len(paths.owners)
    stretches = np.empty((2 * points + min(16 * points, _SPARE_STRETCHES), 4), np.int32)
    stretches[: len(paths.stretches)] = paths.stretches
    parts, waiting = np.empty((owners, GUESS + 1)), np.empty(MOST_HALVINGS, np.int64)
    sifted = Sifted(stretches, np.empty(owners, np.int64), parts, waiting)
    stack, sides = np.zeros((_TALLEST_STACK, _WIDTH)), np.empty((owners + 4, 2))
    stack[0, :COLUMNS], stack[0, _TO] = root_of(domain), len(boxes)
    stack[0, _STOP] = len(paths.stretches)
    found = np.empty((len(boxes) + min(budget // _STEPS_A_BOX, 1 << 17) + _TALLEST_STACK, COLUMNS))
    count, closed, likely, numbers, steps = _explore(
        paths, domain, goal, boxes, float(threshold), budget, sifted, sides, stack, found
    )
    return Explored(found[:count].copy(), closed, likely, numbers, steps)


@kernel
def _explore(
    paths: Paths,
    domain: Domain,
    goal: Goal,
    boxes: Floats,
    threshold: float,
    budget: int,
    sifted: Sifted,
    sides: Floats,
    stack: Floats,
    found: Floats,
) -> tuple[int, float, float, Four, int]:
    """`explored`, from the root on `stack`. It writes the open boxes to `found`.

    It gives their number, and then the other fields of `Explored`.
    """
    shape, _, scales, limits = domain
    count, closed, steps, top = 0, 0.0, 0, 0
    best, numbers, has_begun = 0.0, (0.0, 0.0, 0.0, 0.0), False
    while top >= 0:
        row = stack[top]
        first, last = int(row[_FROM]), int(row[_TO])
        is_full = count + len(boxes) - first + _TALLEST_STACK > len(found)
        if has_begun and (steps >= budget or is_full):
            for i in range(first, last):
                count = _copied(boxes[i], found, count)
            count = count if last > first else _copied(row, found, count)
            top -= 1
            continue
        is_given = last - first == 1
        if is_given:
            _copied(boxes[first], stack, top)
            row[_FROM], row[_DEEPEST] = last, row[DEPTH] + _LEVELS_A_TASK
        box = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
        axis, widest = _widest(box, scales)
        is_above, middle = last - first > 1, last
        if is_above:
            middle = _partitioned(boxes, first, last, axis, row[axis])
        is_fork = first < middle < last and row[DEPTH] >= row[_SIFTED_AT] + _LEVELS_A_SIFT
        if is_fork or not is_above:
            tight = tightened(shape, box, limits)
            if _is_empty(tight):
                top -= 1
                continue
            frame, held = (
                frame_of(shape, tight, limits),
                (row[_HELD], row[_HELD + 1], row[_HELD + 2]),
            )
            arguments = (
                paths,
                shape,
                frame,
                limits.rounding,
                sifted,
                int(row[_START]),
                int(row[_STOP]),
            )
            if len(paths.along):
                end, undecided, held, looks = sift_spread(*arguments, held)
            else:
                end, undecided, held, looks = sift_once(*arguments, held)
            steps += looks + _STEPS_A_BOX
            if end + len(paths.x) <= len(sifted.stretches):  # Else its halves inherit what it did.
                row[_START], row[_STOP], row[_SIFTED_AT] = row[_STOP], end, row[DEPTH]
                row[_HELD], row[_HELD + 1], row[_HELD + 2] = held
            if not is_above:
                bound, likely = bound_of(paths, goal, sifted, undecided, held, sides)
                centre = tight[0], tight[1], tight[2], tight[3], 0.0, 0.0, 0.0, 0.0
                likely = 0.0 if _is_empty(tightened(shape, centre, limits)) else likely
                if likely > best:
                    best, numbers = likely, centre[:4]
                row[BOUND], row[LIKELY] = min(row[BOUND], bound), likely
                has_begun |= not is_given or row[BOUND] <= goal.floor or budget == 0
                if row[BOUND] <= goal.floor or widest <= limits.rounding:
                    closed, top = max(closed, row[BOUND]), top - 1
                    continue
                if not is_given and (row[BOUND] < threshold or row[DEPTH] >= row[_DEEPEST]):
                    count, top = _copied(row, found, count), top - 1
                    continue
        # The upper half takes this row, and the lower one goes on top of it.
        row[HALF_WIDTHS + axis] /= 2
        row[DEPTH] += 1
        lower = stack[top + 1]
        for column in range(_WIDTH):
            lower[column] = row[column]
        lower[axis] -= row[HALF_WIDTHS + axis]
        row[axis] += row[HALF_WIDTHS + axis]
        row[PLACE] += 0.5 ** row[DEPTH]
        lower[_TO] = row[_FROM] = middle
        if is_above and middle == last:
            for column in range(_WIDTH):
                row[column] = lower[column]
        elif not (is_above and middle == first):
            top += 1
    return count, closed, best, numbers, steps


@inlined
def _copied(row: Floats, into: Floats, place: int) -> int:
    for column in range(COLUMNS):
        into[place, column] = row[column]
    return place + 1


@inlined
def _partitioned(boxes: Floats, first: int, last: int, axis: int, cut: float) -> int:
    """Put those of a range of boxes that lie below a cut first, and give where the others start."""
    for i in range(first, last):
        if boxes[i, axis] < cut:
            for column in range(COLUMNS if i > first else 0):
                boxes[i, column], boxes[first, column] = boxes[first, column], boxes[i, column]
            first += 1
    return first


@inlined
def _is_empty(box: Box) -> bool:
    return min(min(box[4], box[5]), min(box[6], box[7])) < 0.0


@inlined
def _widest(box: Box, scales: Four) -> tuple[int, float]:
    axis, widest = 0, 0.0
    for i in range(4):
        if box[HALF_WIDTHS + i] * scales[i] > widest:
            axis, widest = i, box[HALF_WIDTHS + i] * scales[i]
    return axis, widest
