"""From replicates' maxima to p-values."""

import math
from dataclasses import dataclass

import numpy as np

from trajscan._core.arrays import Floats

ENOUGH_EXCEEDANCES = 50
_FEW_EXCEEDANCES = 10
_FEWEST_FOR_GUMBEL = 99
# Sums taken in another order differ in their last digits, and a tie must count against us.
_TIE = 1e-5


@dataclass(frozen=True)
class PValues:
    monte_carlo: float
    gumbel: float | None


def exceedances(observed: float, maxima: Floats) -> np.ndarray:
    """The places of the replicates that reach the observed statistic."""
    return np.flatnonzero(maxima >= observed * (1 - _TIE))


def p_values(observed: float, maxima: Floats, *, stopped_early: bool = False) -> PValues:
    """The rank among the replicates, or after an early stop Besag and Clifford's p-value."""
    reached = exceedances(observed, maxima)
    if stopped_early:
        return PValues(len(reached) / len(maxima), None)
    extreme = len(reached) < _FEW_EXCEEDANCES and len(maxima) >= _FEWEST_FOR_GUMBEL
    return PValues(
        (len(reached) + 1) / (len(maxima) + 1), gumbel(observed, maxima) if extreme else None
    )


def gumbel(observed: float, maxima: Floats) -> float | None:
    """The tail of a Gumbel distribution that has the replicates' mean and variance."""
    scale = float(np.std(maxima)) * math.sqrt(6) / math.pi
    if scale <= _TIE * float(np.mean(maxima)):
        return None
    mode = float(np.mean(maxima)) - np.euler_gamma * scale
    return max(-math.expm1(-math.exp(min((mode - observed) / scale, 700))), 1e-300)
