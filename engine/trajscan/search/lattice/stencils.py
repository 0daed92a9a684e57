"""The lattice's regions at one scale, as sets of cells around an anchor."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined
from trajscan.search.lattice.cells import MARGIN, SIDE, Window
from trajscan.shapes.geometry import RECTANGLE, Encoded


class Footprint(NamedTuple):
    """One region: its cells as (column, row) from the anchor, and its four numbers in cells."""

    cells: frozenset[tuple[int, int]]
    numbers: tuple[float, float, float, float]


class Stencil(NamedTuple):
    """Footprints in chains, each a step larger than the last, so that a step only adds cells."""

    offsets: Ints
    starts: Ints
    """Step `i` adds the cells `offsets[starts[i]:starts[i + 1]]`."""
    restarts: Flags
    """Whether a step begins a new chain."""
    first_chain: int
    """The number of steps in the first chain. Its last footprint holds all the others."""
    numbers: Floats
    shape: int

    @classmethod
    def of(cls, chains: Iterable[list[Footprint]], shape: int) -> "Stencil":
        chains = [chain for chain in chains if chain]
        offsets: list[int] = []
        starts, restarts = [0], []
        for chain in chains:
            held: frozenset[tuple[int, int]] = frozenset()
            for footprint in chain:
                offsets += sorted(row * SIDE + column for column, row in footprint.cells - held)
                starts.append(len(offsets))
                restarts.append(not held)
                held = footprint.cells
        numbers = np.array(
            [footprint.numbers for chain in chains for footprint in chain], dtype=float
        )
        arrays = np.array(offsets), np.array(starts), np.array(restarts)
        return cls(*arrays, len(chains[0]), numbers, shape)


@inlined
def region_at(stencil: Stencil, window: Window, column: int, row: int, step: int) -> Encoded:
    """The true region that a footprint stands for at one of a tile's anchors."""
    cell, numbers = window[2], stencil.numbers
    x, y = window[0] + (MARGIN + column) * cell, window[1] + (MARGIN + row) * cell
    a, b = x + numbers[step, 0] * cell, y + numbers[step, 1] * cell
    c, d = numbers[step, 2] * cell, numbers[step, 3] * cell
    if stencil.shape == RECTANGLE:
        return stencil.shape, a, b, x + c, y + d
    return stencil.shape, a, b, c, d
