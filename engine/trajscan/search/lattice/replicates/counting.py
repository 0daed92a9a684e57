"""Add up rows of a table that has a labelling in each lane.

Yes/no labels are packed as bits, and added 512 lanes at a time by carry-save adders.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Ints, Words
from trajscan._core.jit import inlined
from trajscan._core.simd import (
    LINE_BYTES,
    VECTOR_BYTES,
    add,
    add_times,
    add_where,
    both,
    differing,
    either,
    highest_bit,
    load,
    load_line,
    load_word,
    prefetch,
    store,
    zeros,
)

Singles = NDArray[np.float32]

PACKED = 0
"""As a table's `run`, this says that it comes from `packed`."""
SINGLES = VECTOR_BYTES // 4
"""The lanes of a vector of singles, and the bits of a word."""
_WORDS_A_LINE = LINE_BYTES // 8
_MOST_DIGITS = 40
_AHEAD = 16


def packed(table: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A table of 0 and 1 as bits, in whole lines, with a last row of none."""
    bits = _aligned(len(table) + 1, -(-table.shape[1] // (8 * LINE_BYTES)) * LINE_BYTES, np.uint8)
    bits[:-1, : -(-table.shape[1] // 8)] = np.packbits(table, axis=1, bitorder="little")
    return bits


def rows_of(table: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """A table of only these rows, and a last row of none."""
    own = _aligned(len(rows) + 1, table.shape[1], table.dtype)
    np.take(table, rows, axis=0, out=own[:-1], mode="clip")
    return own


def _aligned(rows: int, columns: int, kind: Any) -> NDArray[Any]:
    """Zeros that start on a line of the cache, so that no load of a line takes two."""
    spare = np.zeros(rows * columns + LINE_BYTES, kind)
    start = -spare.ctypes.data % LINE_BYTES // spare.itemsize
    return spare[start : start + rows * columns].reshape(rows, columns)


@inlined
def scratch_for(table: NDArray[Any]) -> tuple[NDArray[Any], Words]:
    digits = np.empty(_MOST_DIGITS * _WORDS_A_LINE, np.uint64)
    start = (LINE_BYTES - np.int64(digits.ctypes.data) % LINE_BYTES) // 8
    return np.empty(table.shape[1], table.dtype), digits[start:]


@inlined
def take_in(
    held: Singles,
    table: NDArray[Any],
    rows: Ints,
    first: int,
    last: int,
    run: int,
    scratch: tuple[NDArray[Any], Words],
) -> None:
    """Add the table's rows `rows[first:last]` to what is held, `run` at most at a time."""
    sums, digits = scratch
    width = table.shape[1]
    if run == PACKED:
        for line in range(0, width, LINE_BYTES):
            count = _count_line(digits, table, line, rows, first, last)
            for lane in range(8 * line, min(8 * (line + LINE_BYTES), len(held)), SINGLES):
                total, word, value = (
                    load(held, lane),
                    lane // SINGLES % _WORDS_A_LINE,
                    np.float32(1),
                )
                for digit in range(count):
                    total = add_where(total, digits[np.uint64(digit * _WORDS_A_LINE + word)], value)
                    value += value
                store(held, lane, total)
        return
    for start in range(first, last, run):
        for lane in range(0, width, VECTOR_BYTES // table.itemsize):
            numbers = zeros(table)
            for i in range(np.uint64(start), np.uint64(min(start + run, last))):
                numbers = add(numbers, load(table, rows[i] * width + lane))
            store(sums, lane, numbers)
        for lane in range(width):
            held[lane] += np.float32(sums[lane])


@inlined
def add_row(total: Any, table: NDArray[Any], run: int, row: int, lane: int, factor: Any) -> Any:
    """A vector of singles, plus `factor` times the labels of a row from this lane on."""
    if run == PACKED:
        return add_where(total, load_word(table, row * table.shape[1] + lane // 8), factor)
    return add_times(total, table, row * table.shape[1] + lane, factor)


@inlined
def _count_line(
    digits: Words, bits: NDArray[Any], line: int, rows: Ints, first: int, last: int
) -> int:
    """Write each lane's count as binary digits, a line of bits for each, and give their number."""
    width, count = bits.shape[1], max(highest_bit(np.uint64(last - first)) + 1, 3)
    blank = (len(bits) - 1) * width
    ones = twos = fours = load_line(bits, blank)
    for digit in range(3, count):
        store(digits, digit * _WORDS_A_LINE, ones)

    def row(i: int) -> Any:
        start = rows[np.uint64(min(i, last - 1))] * width + line
        return load_line(bits, start if i < last else blank)

    for i in range(first, last, 8):
        for ahead in range(i + _AHEAD, i + _AHEAD + 8):  # A large table is beyond the near caches.
            prefetch(bits, rows[np.uint64(min(ahead, last - 1))] * width + line)
        ones, one = _added(ones, row(i), row(i + 1))
        ones, other = _added(ones, row(i + 2), row(i + 3))
        twos, earlier = _added(twos, one, other)
        ones, one = _added(ones, row(i + 4), row(i + 5))
        ones, other = _added(ones, row(i + 6), row(i + 7))
        twos, later = _added(twos, one, other)
        fours, carry = _added(fours, earlier, later)
        for at in range(3 * _WORDS_A_LINE, count * _WORDS_A_LINE, _WORDS_A_LINE):
            before = load_line(digits, at)
            store(digits, at, differing(before, carry))
            carry = both(before, carry)
    store(digits, 0, ones)
    store(digits, _WORDS_A_LINE, twos)
    store(digits, 2 * _WORDS_A_LINE, fours)
    return int(count)


@inlined
def _added(first: Any, second: Any, third: Any) -> tuple[Any, Any]:
    """A full adder in each bit: the sum, and the carry."""
    odd = differing(first, second)
    return differing(odd, third), either(both(first, second), both(odd, third))
