"""Convex hulls of a few rows, in place. A row starts with x and y; further columns go along."""

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, kernel
from trajscan.shapes.segments import squared_distance_to_origin


@inlined
def _swap(rows: Floats, i: int, j: int) -> None:
    """Exchange rows `i` and `j`."""
    for column in range(rows.shape[1]):
        rows[i, column], rows[j, column] = rows[j, column], rows[i, column]


@inlined
def copy_row(source: Floats, i: int, target: Floats, j: int) -> None:
    """Write row `i` of `source` over row `j` of `target`."""
    for column in range(source.shape[1]):
        target[j, column] = source[i, column]


@kernel
def sort_rows(rows: Floats) -> None:
    """Sort `rows` in place by their first two columns.

    It is a Shell sort, since Numba has no lexsort and this allocates nothing.
    """
    gap = 1
    while 9 * gap < len(rows):
        gap = 3 * gap + 1
    while gap:
        for last in range(gap, len(rows)):
            i = last
            while i >= gap and (rows[i, 0], rows[i, 1]) < (rows[i - gap, 0], rows[i - gap, 1]):
                _swap(rows, i, i - gap)
                i -= gap
        gap //= 3


@kernel
def keep_distinct(rows: Floats) -> int:
    """Move one row for each distinct (x, y) to the front of `rows`, sorted, and return how many."""
    sort_rows(rows)
    count = min(len(rows), 1)
    for i in range(1, len(rows)):
        if rows[i, 0] != rows[count - 1, 0] or rows[i, 1] != rows[count - 1, 1]:
            copy_row(rows, i, rows, count)
            count += 1
    return count


@kernel
def keep_hull(rows: Floats, chain: Floats) -> int:
    """Move the hull's corners to the front, anticlockwise, and count them (Andrew's chain).

    `chain` is scratch space for twice as many rows.
    """
    count = keep_distinct(rows)
    if count < 3:
        return count
    top, fixed = 0, 1
    for step in range(2 * count - 1):
        i = min(step, 2 * count - 2 - step)
        if step == count:
            fixed = top
        while top > fixed:
            x, y = chain[top - 2, 0], chain[top - 2, 1]
            ax, ay = chain[top - 1, 0] - x, chain[top - 1, 1] - y
            if ax * (rows[i, 1] - y) > ay * (rows[i, 0] - x):
                break
            top -= 1
        copy_row(rows, i, chain, top)
        top += 1
    corners = min(top - 1, count)  # Rounding can put a point of a flat hull on both chains.
    for i in range(corners):
        copy_row(chain, i, rows, i)
    return corners


@inlined
def _leaves_chord(ring: Floats, start: int, end: int, tolerance: float) -> bool:
    """Whether a corner of `ring` between `start` and `end` is over `tolerance` from their chord."""
    for i in range(start + 1, end):
        x, y = ring[i, 0], ring[i, 1]
        x0, y0, x1, y1 = ring[start, 0] - x, ring[start, 1] - y, ring[end, 0] - x, ring[end, 1] - y
        if squared_distance_to_origin(x0, y0, x1, y1) > tolerance * tolerance:
            return True
    return False


@kernel
def keep_kernel(rows: Floats, ring: Floats, tolerance: float) -> int:
    """Move some hull corners to the front of `rows`, and return how many.

    No row lies more than `tolerance` outside the hull of those corners. `ring` is scratch space
    for twice as many rows.
    """
    corners = keep_hull(rows, ring)
    if tolerance == 0.0 or corners < 3:
        return corners
    # The first corner always stays, so begin with a tip that would have to.
    tip, farthest = 0, 0.0
    for i in range(corners):
        distance = (rows[i, 0] - rows[0, 0]) ** 2 + (rows[i, 1] - rows[0, 1]) ** 2
        if distance > farthest:
            tip, farthest = i, distance
    for i in range(corners + 1):
        copy_row(rows, (tip + i) % corners, ring, i)
    count, start = 0, 0
    while start < corners:
        copy_row(ring, start, rows, count)
        count += 1
        end = start + 1
        while end < corners and not _leaves_chord(ring, start, end + 1, tolerance):
            end += 1
        start = end
    return count
