"""Measure a block of chords against a box of regions, in loops that run as SIMD.

A block is one flat array of rows with a fixed length, so that the compiler can see that they do not
overlap. The chords are in its first rows, and the answers are written to the rest.
"""

from collections.abc import Callable
from typing import Any

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, switch
from trajscan.proving.affine import Affine, between, combined, larger
from trajscan.proving.boxes import BOXES
from trajscan.proving.boxes.base import Box, Boxes
from trajscan.proving.lanes import widen_loops

LENGTH = 256
X0, Y0, X1, Y1, MARGIN, WEIGHT, ANSWER = range(0, 7 * LENGTH, LENGTH)
"""Where each row starts. A path is within MARGIN of its chord."""
SIZE = ANSWER + len(Affine._fields) * LENGTH

OUTSIDE, UNLIKELY, LIKELY, INSIDE = range(4)
"""A path touches none of the regions; perhaps some, without or with the middle one; or all."""

Loop = Callable[[Box, Floats, int], None]


def _touching(boxes: Boxes) -> Loop:
    depths = boxes.depths

    def loop(frame: Box, block: Floats, count: int) -> None:
        widen_loops()
        for i in range(count):
            chord = block[X0 + i], block[Y0 + i], block[X1 + i], block[Y1 + i]
            (least, depth, most), margin = depths(frame, chord), block[MARGIN + i]
            maybe = float(LIKELY) if depth >= 0.0 else float(UNLIKELY)
            maybe = float(OUTSIDE) if most < -margin else maybe
            block[ANSWER + i] = float(INSIDE) if least > margin else maybe

    return loop


def _placing(boxes: Boxes) -> Loop:
    depths, holds = boxes.depths, boxes.holds

    def loop(frame: Box, block: Floats, count: int) -> None:
        widen_loops()
        for i in range(count):
            chord = block[X0 + i], block[Y0 + i], block[X1 + i], block[Y1 + i]
            most, margin = depths(frame, chord)[2], block[MARGIN + i]
            maybe = float(OUTSIDE) if most < -margin else float(LIKELY)
            block[ANSWER + i] = float(INSIDE) if holds(frame, chord, margin) else maybe

    return loop


def _weighing(boxes: Boxes) -> Loop:
    cuts = boxes.cuts

    def loop(frame: Box, block: Floats, count: int) -> None:
        widen_loops()
        for i in range(count):
            chord = block[X0 + i], block[Y0 + i], block[X1 + i], block[Y1 + i]
            before, after = cuts(frame, chord, block[MARGIN + i])
            part, weight = _between_cuts(before, after), block[WEIGHT + i]
            block[ANSWER + i] = weight * part.middle
            block[ANSWER + LENGTH + i] = weight * part.slope0
            block[ANSWER + 2 * LENGTH + i] = weight * part.slope1
            block[ANSWER + 3 * LENGTH + i] = weight * part.slope2
            block[ANSWER + 4 * LENGTH + i] = weight * part.slope3
            block[ANSWER + 5 * LENGTH + i] = weight * part.error
            block[ANSWER + 6 * LENGTH + i] = weight * part.least
            block[ANSWER + 7 * LENGTH + i] = weight * part.most

    return loop


@inlined
def _between_cuts(before: Affine, after: Affine) -> Affine:
    zero = between(0.0, 0.0)
    part = larger(combined(-1.0, larger(before, zero), -1.0, larger(after, zero), 1.0), zero)
    plain = between(part.least, part.most)
    return part if part.error < plain.error else plain


def _by_shape(make: Callable[[Boxes], Any]) -> Callable[[int, Box, Floats, int], None]:
    loops = [make(boxes) for boxes in BOXES.values()]
    for shape, loop in zip(BOXES, loops, strict=True):
        loop.__qualname__ += f"_{shape}"  # Compiled names must differ.
    return switch([inlined(loop) for loop in loops])


find_touches = _by_shape(_touching)
"""From the shape, a frame, a block and its number of chords: write OUTSIDE to INSIDE for each."""
find_wholes = _by_shape(_placing)
"""The same, but INSIDE only if all of a path is, and LIKELY wherever there is doubt."""
weigh_parts = _by_shape(_weighing)
"""The same, but write the WEIGHT that is inside, as an `Affine` with a row for each field."""
