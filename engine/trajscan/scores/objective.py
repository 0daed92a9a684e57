"""The scores by name, and the one way in which kernels reach them."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined, kernel, switch
from trajscan.scores.bernoulli import BERNOULLI
from trajscan.scores.linear import LINEAR
from trajscan.scores.normal import NORMAL
from trajscan.scores.poisson import POISSON

SCORES = {score.name: score for score in (POISSON, BERNOULLI, LINEAR, NORMAL)}
LINEAR_CODE = list(SCORES).index(LINEAR.name)

# Shares are sums of floats, so differences below this are rounding.
_ROUNDING = 1e-12

_value = switch([score.value for score in SCORES.values()])
_may_exceed = switch([score.may_exceed for score in SCORES.values()])


class Objective(NamedTuple):
    """What a search maximises, in a form that kernels take."""

    score: int
    """A place in `SCORES`."""
    high: bool
    low: bool
    max_share: float
    parameter: float
    min_r: float = 0.0
    min_b: float = 0.0

    @classmethod
    def of(
        cls,
        score: str,
        direction: str,
        max_share: float = 1.0,
        rate: float = 0.0,
        variance: float = 1.0,
    ) -> "Objective":
        """`rate` is the recorded total over the baseline total. An unknown score raises."""
        code, parameter = list(SCORES).index(score), float(SCORES[score].parameter(rate, variance))
        limit = math.inf if max_share >= 1 else max_share + _ROUNDING
        return cls(code, direction != "low", direction != "high", limit, parameter)

    def unlimited(self) -> "Objective":
        return self._replace(max_share=math.inf, min_r=0.0, min_b=0.0)


@inlined
def with_parameter(objective: Objective, parameter: float) -> Objective:
    score, high, low, max_share, _, min_r, min_b = objective
    return Objective(score, high, low, max_share, parameter, min_r, min_b)


@inlined
def is_allowed(objective: Objective, r: float, b: float) -> bool:
    return objective.min_b <= abs(b) <= objective.max_share and abs(r) >= objective.min_r


@inlined
def phi(objective: Objective, r: float, b: float) -> float:
    """Φ of two shares, whatever the size limits. It is 0 if they differ in the other direction."""
    if abs(r - b) < _ROUNDING or not (objective.high if r > b else objective.low):
        return 0.0
    return max(0.0, float(_value(objective.score, r, b, objective.parameter)))


@inlined
def phi_above(objective: Objective, r: float, b: float, floor: float) -> float:
    """Φ of an allowed region if it might beat `floor`; otherwise 0."""
    if not _may_exceed(objective.score, abs(r - b), r, b, objective.parameter, floor):
        return 0.0
    return phi(objective, r, b) if is_allowed(objective, r, b) else 0.0


@kernel
def phis(objective: Objective, r: Floats, b: Floats) -> Floats:
    """Φ of each pair of shares, or 0 where a limit forbids the region."""
    scores = np.empty(len(r))
    for i in range(len(r)):
        scores[i] = phi_above(objective, r[i], b[i], 0.0)
    return scores
