"""The score Φ of a region that holds shares r of the recorded and b of the baseline."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, kernel

# Shares are sums of floats, so differences below this are rounding.
_ROUNDING = 1e-12


class Objective(NamedTuple):
    """What a search maximises, in a form that kernels take."""

    linear: bool
    high: bool
    low: bool
    max_share: float
    odds: float = 0.0
    """For the Bernoulli score, the recorded over the unrecorded. Poisson is its limit at 0."""

    @classmethod
    def of(
        cls, score: str, direction: str, max_share: float = 1.0, rate: float = 0.0
    ) -> "Objective":
        """`rate` is the recorded total over the baseline total."""
        limit = math.inf if max_share >= 1 else max_share + _ROUNDING
        odds = rate / max(1 - rate, _ROUNDING) if score == "bernoulli" else 0.0
        return cls(score == "linear", direction != "low", direction != "high", limit, odds)


@inlined
def phi(objective: Objective, r: float, b: float) -> float:
    """Φ, whatever the size limits. It is 0 when r differs from b in the other direction."""
    difference = r - b
    if abs(difference) < _ROUNDING or not (objective.high if difference > 0 else objective.low):
        return 0.0
    if objective.linear:
        return abs(difference)
    score = _divergence(r, b) + _divergence(1.0 - r, 1.0 - b)
    if objective.odds > 0.0:
        # The unrecorded add their own divergence, so that Φ is still the LLR a recorded one.
        others = min(max(b - objective.odds * difference, 0.0), 1.0)
        score += (_divergence(others, b) + _divergence(1.0 - others, 1.0 - b)) / objective.odds
    return max(0.0, score)


@inlined
def _divergence(share: float, expected: float) -> float:
    # `expected` reaches 0 only through rounding: recorded trajectories have a baseline.
    return share * math.log(share / max(expected, 1e-16)) if share > 0.0 else 0.0


@inlined
def phi_above(objective: Objective, r: float, b: float, floor: float) -> float:
    """Φ of an allowed region if it might beat `floor`; otherwise 0."""
    # A divergence is at most the chi-squared distance, which needs no logarithm.
    if not objective.linear and (r - b) ** 2 * (1.0 + objective.odds) <= floor * b * (1.0 - b):
        return 0.0
    return phi(objective, r, b) if abs(b) <= objective.max_share else 0.0


@kernel
def phis(objective: Objective, r: Floats, b: Floats) -> Floats:
    """Φ of each pair of shares, or 0 where the share limit forbids the region."""
    scores = np.empty(len(r))
    for i in range(len(r)):
        scores[i] = phi_above(objective, r[i], b[i], 0.0)
    return scores
