"""The lattice's regions at one scale, as sets of cells around an anchor."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.search.exclusions import first_conflict
from trajscan.search.lattice.cells import CORE, MARGIN, SIDE, Window
from trajscan.shapes import Geometry

X, Y, LENGTH, PLAIN = range(4)


class Footprint(NamedTuple):
    """One region: its cells as (column, row) from the anchor, and its numbers, in cells."""

    cells: frozenset[tuple[int, int]]
    numbers: tuple[float, ...]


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
    half_widths: Floats
    """The radius of a disk of each footprint's area, in cells."""
    roles: Ints
    """What each number is: an X, a Y, a LENGTH, or a PLAIN one that does not scale."""

    @classmethod
    def of(cls, chains: Iterable[list[Footprint]], roles: tuple[int, ...]) -> "Stencil":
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
        areas = np.array([len(footprint.cells) for chain in chains for footprint in chain])
        numbers = np.array(
            [footprint.numbers for chain in chains for footprint in chain], dtype=float
        )
        arrays = np.array(offsets), np.array(starts), np.array(restarts)
        return cls(*arrays, len(chains[0]), numbers, np.sqrt(areas / np.pi), np.array(roles))


@inlined
def write_region(
    numbers: Floats, stencil: Stencil, window: Window, column: int, row: int, step: int
) -> None:
    """Write the numbers of the region that a footprint stands for at one of a tile's anchors."""
    cell = window[2]
    x, y = window[0] + (MARGIN + column) * cell, window[1] + (MARGIN + row) * cell
    for i, role in enumerate(stencil.roles):
        origin = x if role == X else y if role == Y else 0.0
        numbers[i] = origin + stencil.numbers[step, i] * (1.0 if role == PLAIN else cell)


@kernel
def conflicts_in(blank: Geometry, stencil: Stencil, window: Window, avoid: Floats) -> Floats:
    """`first_conflict` of a tile's regions, by step, row and column.

    Working these out beforehand keeps the lattice's large kernels the same for every shape.
    """
    conflicts, numbers = np.empty((len(stencil.numbers), CORE, CORE)), np.empty(len(stencil.roles))
    for row, column in np.ndindex(CORE, CORE):
        write_region(numbers, stencil, window, column, row, stencil.first_chain - 1)
        # Most anchors are clear: their largest region meets nothing, so no other does.
        conflict = first_conflict(blank.from_row(numbers), avoid)
        is_clear = conflict == np.inf
        for step in range(len(conflicts)):
            if not is_clear:
                write_region(numbers, stencil, window, column, row, step)
                conflict = first_conflict(blank.from_row(numbers), avoid)
            conflicts[step, row, column] = conflict
    return conflicts
