"""Promising regions, as the lattice and the polish pass them on."""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats


class Candidates(NamedTuple):
    regions: Floats
    """A row a region: the four numbers of `Region.encoded`."""
    scores: Floats
    reaches: Floats
    """How far from each region's edge a better one is likely to be."""

    @classmethod
    def joined(cls, parts: list["Candidates"]) -> "Candidates":
        nothing = cls(np.empty((0, 4)), np.empty(0), np.empty(0))
        return cls(*(np.concatenate(column) for column in zip(nothing, *parts, strict=True)))
