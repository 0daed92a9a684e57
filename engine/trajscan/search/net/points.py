"""The sample that a net scanner measures regions on."""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.sampling.pieces import X0, Y0, B, Pieces, R


class SamplePoints(NamedTuple):
    """Points with shares of the recorded and of the baseline.

    If `once`, an owner's points are adjacent and all carry its shares, which count once.
    """

    x: Floats
    y: Floats
    r: Floats
    b: Floats
    owners: Ints
    once: bool

    @classmethod
    def of(cls, pieces: Pieces) -> "SamplePoints":
        x, y, r, b = (pieces.rows[:, column].copy() for column in (X0, Y0, R, B))
        return cls(x, y, r, b, np.ascontiguousarray(pieces.owners, np.int64), pieces.once)
