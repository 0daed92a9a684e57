"""Halve boxes of regions until their bounds fall below a threshold.

Boxes are the nodes of one binary tree, since the way to halve each depends on nothing but the box.
Open boxes keep no lists of stretches, which would exhaust memory. A task walks down to them from
the root, and so shares the sifting among neighbours.
"""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, kernel
from trajscan.proving.bounding import NONE, Goal, bound_of
from trajscan.proving.boxes import Domain, frame_of, tightened
from trajscan.proving.boxes.base import Four, is_empty, widest_of
from trajscan.proving.cells import CELLS, HAS_CELLS, CellRoom, bound_cells
from trajscan.proving.paths import Paths
from trajscan.proving.sifting import Sifted, halve, sift_once, sift_roughly, sift_spread

HALF_WIDTHS, BOUND, LIKELY, PLACE, DEPTH, COLUMNS = 4, 8, 9, 10, 11, 12
"""A box's row: its `Box`, its bound, a guess at its middle region's score, its place from 0 to 1
among the leaves of the tree, and its depth there."""

# A box that waits on the stack has further columns.
_FROM, _TO = 12, 13  # The range of the given boxes that are in it.
_START, _STOP, _HELD, _SIFTED_AT = 14, 15, 16, 19  # What the last sift left it, and at what depth.
_DEEPEST = 20
_CELL_COUNT, _CELL_BOUNDS, _WIDTH = 21, 22, 22 + CELLS  # The cells of that sift that are in it.

_TALLEST_STACK = 256
_MOST_NEW_BOXES = 1 << 17
_LEVELS_A_SIFT = 3
"""On the way down to the given boxes."""
_LEVELS_A_TASK = 10
"""Below a given box. Without a limit, a task could spend itself on a tie that nothing breaks."""
_TOLERANCE = 0.15
"""Stretches are halved until they deviate by at most this share of a box's half-width."""
_FEWEST_FOR_CELLS = 60
_CELLS_LEFT = 16
"""A box with more cells than this is halved on their bounds alone."""
_NEAR_THE_FLOOR, _LEVELS_A_GUESS = 1.15, 6
_STEPS_A_BOX, _STEPS_FOR_CELLS = 30, 250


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
    stack = np.zeros((_TALLEST_STACK, _WIDTH))
    stack[0, :COLUMNS], stack[0, _TO] = root_of(domain), len(boxes)
    stack[0, _STOP], stack[0, _SIFTED_AT] = len(paths.stretches), -_LEVELS_A_SIFT
    most = len(boxes) + min(budget // _STEPS_A_BOX, _MOST_NEW_BOXES) + _TALLEST_STACK
    found, rooms = np.empty((most, COLUMNS)), (Sifted.of(paths), CellRoom.of(paths))
    count, closed, likely, numbers, steps = _explore(
        paths, domain, goal, boxes, float(threshold), budget, *rooms, stack, found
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
    room: CellRoom,
    stack: Floats,
    found: Floats,
) -> tuple[int, float, float, Four, int]:
    """`explored`, from the root on `stack`. It writes the open boxes to `found`.

    It gives their number, and then the other fields of `Explored`.
    """
    shape, _, scales, limits = domain
    count, closed, steps, top = NONE, 0.0, 0, NONE
    best, numbers, has_begun = 0.0, (0.0, 0.0, 0.0, 0.0), False
    once, has_cells = len(paths.along) == 0, HAS_CELLS[shape] and len(paths.rays) > 0
    while top >= 0:
        row = stack[top]
        first, last = int(row[_FROM]), int(row[_TO])
        is_full = count + len(boxes) - first + _TALLEST_STACK > len(found)
        if has_begun and (steps >= budget or is_full):  # All that is left stays open.
            for i in range(first, max(last, first + 1)):
                count = _copied(boxes[i] if last > first else row, found, count)
            top -= 1
            continue
        is_given = last - first == 1 and boxes[first, DEPTH] == row[DEPTH]
        is_above, is_below = last > first and not is_given, last == first
        if is_given:
            _copied(boxes[first], stack, top)
            row[_FROM], row[_DEEPEST] = last, row[DEPTH] + _LEVELS_A_TASK
        box = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
        tight, (axis, widest) = tightened(shape, box, limits), widest_of(box, scales)
        if is_empty(tight):
            top -= 1
            continue
        if is_below:
            is_left = row[BOUND] < threshold or row[DEPTH] >= row[_DEEPEST]
            is_due = row[_CELL_COUNT] <= (0 if is_left else _CELLS_LEFT)
        else:
            is_due = row[DEPTH] - row[_SIFTED_AT] >= _LEVELS_A_SIFT - is_given
            is_due |= is_given and has_cells
        if is_due:
            frame, start = frame_of(shape, tight, limits), int(row[_STOP])
            held = row[_HELD], row[_HELD + 1], row[_HELD + 2]
            stop = halve(paths.deviations, sifted, int(row[_START]), start, _TOLERANCE * widest)
            task = paths, shape, frame, limits.rounding, sifted, start
            end, owners, held = (
                sift_once(*task, stop, held) if once else sift_roughly(*task, stop, held)
            )
            steps += stop - start + _STEPS_A_BOX
            uses_cells = has_cells and not is_above and end - start >= _FEWEST_FOR_CELLS
            if not is_above and (once or not uses_cells or _is_worth_weighing(row, goal)):
                if not once:
                    steps += end - start
                    end, owners, held = sift_spread(*task, end, held)
                bound, likely = bound_of(paths, goal, sifted, owners, held)
                middle = tight[0], tight[1], tight[2], tight[3], 0.0, 0.0, 0.0, 0.0
                row[BOUND] = min(row[BOUND], bound)
                row[LIKELY] = 0.0 if is_empty(tightened(shape, middle, limits)) else likely
                if row[LIKELY] > best:
                    best, numbers = row[LIKELY], middle[:4]
            if uses_cells and row[BOUND] > goal.floor:
                bounds = row[_CELL_BOUNDS:]
                bound = bound_cells(
                    paths, domain, goal, box, sifted, start, end, held, room, bounds
                )
                row[_CELL_COUNT], row[BOUND] = CELLS, min(row[BOUND], bound)
                steps += end - start + _STEPS_FOR_CELLS
            if end + len(paths.x) <= len(sifted.stretches):  # Else its halves inherit what it did.
                row[_START], row[_STOP], row[_SIFTED_AT] = start, end, row[DEPTH]
                row[_HELD], row[_HELD + 1], row[_HELD + 2] = held
        if not is_above:
            has_begun |= is_below or row[BOUND] <= goal.floor or budget == 0
            if row[BOUND] <= goal.floor or widest <= limits.rounding:
                closed, top = max(closed, row[BOUND]), top - 1
                continue
            is_left = row[BOUND] < threshold or row[DEPTH] >= row[_DEEPEST]
            if is_below and is_left and row[_CELL_COUNT] <= _CELLS_LEFT:
                count, top = _copied(row, found, count), top - 1
                continue
        cut = _partitioned(boxes, first, last, axis, row[axis]) if is_above else last
        lower = stack[top + 1]
        _halve_row(row, lower, axis, cut)
        if is_above and cut == last:  # No given box is in the upper half.
            for column in range(_WIDTH):
                row[column] = lower[column]
        elif not (is_above and cut == first):
            top += 1
    return count, closed, best, numbers, steps


@inlined
def _is_worth_weighing(row: Floats, goal: Goal) -> bool:
    """Slopes beat cells only in small boxes, but they also give the guess at a better region."""
    return bool(row[BOUND] < _NEAR_THE_FLOOR * goal.floor or row[DEPTH] % _LEVELS_A_GUESS < 2)


@inlined
def _halve_row(row: Floats, lower: Floats, axis: int, cut: int) -> None:
    """Make a row its upper half, and write its lower half. The given boxes part at `cut`."""
    row[HALF_WIDTHS + axis] /= 2
    row[DEPTH] += 1
    row[_CELL_COUNT] = cells = int(row[_CELL_COUNT]) // 2
    for column in range(_CELL_BOUNDS + cells):
        lower[column] = row[column]
    lower[axis] -= row[HALF_WIDTHS + axis]
    row[axis] += row[HALF_WIDTHS + axis]
    row[PLACE] += 0.5 ** row[DEPTH]
    lower[_TO] = row[_FROM] = cut
    below = above = 0.0 if cells else np.inf
    for i in range(_CELL_BOUNDS, _CELL_BOUNDS + cells):
        row[i] = row[i + cells]
        below, above = max(below, lower[i]), max(above, row[i])
    lower[BOUND], row[BOUND] = min(lower[BOUND], below), min(row[BOUND], above)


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
