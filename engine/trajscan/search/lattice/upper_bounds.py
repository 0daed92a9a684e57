"""An upper bound on the score of any part of a set of pieces, which lets the lattice skip them."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.sampling.pieces import B, Pieces, R
from trajscan.scores.objective import Objective, phi


class Ratios(NamedTuple):
    """The least and the greatest r / b among pieces."""

    least: float
    greatest: float
    signed: bool
    """Shares of both signs cancel, so only the sums of r - b on either side of 0 bound a part."""


@kernel
def ratio_range(rows: Floats) -> tuple[float, float, bool]:
    """The fields of `Ratios`, from the rows of some pieces."""
    least, greatest = math.inf, 0.0
    for piece in range(len(rows)):
        r, b = rows[piece, R], rows[piece, B]
        if r < 0.0 or b < 0.0:
            return 0.0, math.inf, True
        if r > 0.0 or b > 0.0:
            least, greatest = min(least, r / b), max(greatest, r / b)
    return least, greatest, False


@inlined
def mass(ratios: Ratios, r: float, b: float) -> tuple[float, float]:
    """What a piece adds to the two sums that `upper_bound` takes."""
    return (max(r - b, 0.0), max(b - r, 0.0)) if ratios.signed else (r, b)


@inlined
def upper_bound(objective: Objective, ratios: Ratios, r: float, b: float) -> float:
    """The most that any part of a set of pieces can score, from the sums of their `mass`."""
    if ratios.signed:
        return max(r * objective.high, b * objective.low)
    # At best a part holds all of one share, and as little of the other as any piece allows.
    r, b = min(r, 1.0), min(b, 1.0)
    return max(phi(objective, r, r / ratios.greatest), phi(objective, b * ratios.least, b))


@kernel
def mass_of(pieces: Pieces, members: Ints, ratios: Ratios) -> tuple[float, float]:
    """The sums of the members' `mass`, with each owner counted once."""
    rows, owners, r, b, previous = pieces.rows, pieces.owners, 0.0, 0.0, -1
    for piece in members:
        i = np.uint64(piece)
        more_r, more_b = mass(ratios, rows[i, R], rows[i, B])
        is_new, previous = owners[i] != previous, owners[i]
        r, b = r + is_new * more_r, b + is_new * more_b
    return r, b


@kernel
def bound_of(pieces: Pieces, members: Ints, objective: Objective, ratios: Ratios) -> float:
    """The most that any part of these pieces can score."""
    r, b = mass_of(pieces, members, ratios)
    return upper_bound(objective, ratios, r, b)
