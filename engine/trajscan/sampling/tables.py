"""Shares that add up, pooled in a grid's cells and held as running sums.

Any block of cells then costs four reads, so a search no longer depends on the size of the data.
"""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Bounds, Floats
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import Pieces, points

FEWEST_POINTS = 100_000
"""With fewer, a search is quicker on the pieces themselves."""
_MOST_CELLS = 2_500_000
# Irrational, so that cell borders miss the round coordinates that data is full of.
_SHIFT = math.sqrt(5) - 2
# Running sums of shares are at most about 1, so what is left below this is rounding.
_ROUNDING = 1e-14


class Frame(NamedTuple):
    """A grid, from its lower left corner. Its outermost cells take all that lies beyond."""

    x: float
    y: float
    cell: float
    width: int
    height: int


def frame_for(bounds: Bounds, core_bounds: Bounds, cell: float) -> Frame | None:
    """A grid over all the data, or failing that over its core, unless both are too large."""
    for xmin, ymin, xmax, ymax in (bounds, core_bounds):
        width, height = int((xmax - xmin) / cell) + 4, int((ymax - ymin) / cell) + 4
        if width * height <= _MOST_CELLS:
            return Frame(
                xmin - (1 + _SHIFT) * cell, ymin - (1 + _SHIFT) * cell, cell, width, height
            )
    return None


class SumTable(NamedTuple):
    recorded: Floats
    baseline: Floats
    """Entry (j, i) is the share in the cells below line j and to the left of column i."""
    x: float
    y: float
    cell: float


def block_centres(table: SumTable, side: float) -> Pieces:
    """A point for each square block of cells, at most `side` wide, that holds anything."""
    stride = max(int(side / table.cell), 1)
    lines, columns = (np.append(np.arange(0, n - 1, stride), n - 1) for n in table.recorded.shape)
    blocks = (np.diff(np.diff(sums[lines][:, columns], axis=0)).ravel() for sums in table[:2])
    shares = np.column_stack(list(blocks))
    held = np.flatnonzero(np.abs(shares[:, 0]) + np.abs(shares[:, 1]) > _ROUNDING)
    x, y = ((each[1:] + each[:-1]) / 2 * table.cell for each in (columns, lines))
    return points(table.x + x[held % len(x)], table.y + y[held // len(x)], shares[held])


@kernel
def running_sums(layers: Floats) -> Floats:
    """One side of a `SumTable`, from layers of the cells' shares by line and column."""
    _, height, width = layers.shape
    sums = np.zeros((height + 1, width + 1))
    for j in range(height):
        along = 0.0
        for i in range(width):
            share = 0.0
            for layer in range(len(layers)):
                share += layers[layer, j, i]
            along += share
            sums[j + 1, i + 1] = sums[j, i + 1] + along
    return sums


@inlined
def block_sum(sums: Floats, block: tuple[int, int, int, int]) -> float:
    """The share in the cells from a first column and line up to a last column and line."""
    left, bottom = np.uint64(block[0]), np.uint64(block[1])
    right, top = np.uint64(block[2]), np.uint64(block[3])
    share = float(sums[top, right] - sums[top, left] - (sums[bottom, right] - sums[bottom, left]))
    return share if abs(share) > _ROUNDING else 0.0
