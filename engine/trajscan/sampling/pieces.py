"""What a model hands to a search: weighted points and segments."""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints

X0, Y0, X1, Y1, R, B = range(6)


class Pieces(NamedTuple):
    """Segments, each with shares of the recorded and of the baseline. A point is a short one.

    If `once`, an owner's pieces are adjacent and all carry its shares, which count once if any of
    them touches the region. Otherwise each piece spreads its own shares evenly along itself.
    """

    rows: Floats
    """A row a piece: X0, Y0, X1, Y1, R, B."""
    owners: Ints
    once: bool
    are_points: bool = False


NO_PIECES = Pieces(np.empty((0, 6)), np.empty(0, np.int64), once=False)


def points(x: Floats, y: Floats, shares: Floats) -> Pieces:
    """Points that each count for themselves."""
    return Pieces(
        np.column_stack([x, y, x, y, shares]), np.arange(len(x)), once=False, are_points=True
    )
