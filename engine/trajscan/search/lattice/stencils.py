"""The lattice's regions at one scale, as sets of cells around an anchor."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.search.lattice.cells import SIDE


class Outline(NamedTuple):
    """One region: its cells as (column, row) from the anchor, and its four numbers in cells."""

    cells: frozenset[tuple[int, int]]
    numbers: tuple[float, float, float, float]


class Stencil(NamedTuple):
    """Outlines in chains, each a step larger than the last, so that a step only adds cells."""

    offsets: Ints
    starts: Ints
    """Step `i` adds the cells `offsets[starts[i]:starts[i + 1]]`."""
    restarts: Flags
    """Whether a step begins a new chain."""
    first_chain: int
    """The number of steps in the first chain. Its last outline holds all the others."""
    numbers: Floats
    anchored: int
    """How many of the four numbers are positions, x and y in turn, rather than sizes."""

    @classmethod
    def of(cls, chains: Iterable[list[Outline]], anchored: int) -> "Stencil":
        chains = [chain for chain in chains if chain]
        offsets: list[int] = []
        starts, restarts = [0], []
        for chain in chains:
            held: frozenset[tuple[int, int]] = frozenset()
            for outline in chain:
                offsets += sorted(row * SIDE + column for column, row in outline.cells - held)
                starts.append(len(offsets))
                restarts.append(not held)
                held = outline.cells
        numbers = np.array([outline.numbers for chain in chains for outline in chain], dtype=float)
        arrays = np.array(offsets), np.array(starts), np.array(restarts)
        return cls(*arrays, len(chains[0]), numbers, anchored)
