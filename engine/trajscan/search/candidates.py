"""Promising regions, as the lattice and the polish pass them on."""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats


class Candidates(NamedTuple):
    regions: Floats
    """A row a region: the numbers of its `Geometry`."""
    scores: Floats
    reaches: Floats
    """How far from each region's edge a better one is likely to be."""

    @classmethod
    def of_rows(cls, rows: Floats) -> "Candidates":
        """From rows that each hold a region's numbers, its score and its reach."""
        return cls(rows[:, :-2], rows[:, -2], rows[:, -1])

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))
