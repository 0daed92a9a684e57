"""The normal score, for measurements: the log-likelihood ratio per trajectory of two means to one.

That is -log(1 - ρ²) / 2, where ρ is the correlation between the measurement and a trajectory's part
in the region. Kernels maximise ρ² / 2, which rises with it. Their labels are the measurements
shifted to start at 0, and their parameter is those labels' mean² / variance.
"""

import math
from typing import Any

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined
from trajscan.scores.base import ScoreFunction
from trajscan.scores.poisson import ONE, TWO


@inlined
def _value(r: float, b: float, parameter: float) -> float:
    # A region that holds everything differs from the whole by rounding alone.
    return parameter * (r - b) ** 2 / (2.0 * b * (1.0 - b)) if 0.0 < b < 1.0 - 1e-9 else 0.0


@inlined
def _may_exceed(gap: Any, _r: Any, b: Any, parameter: Any, floor: Any) -> Any:
    return parameter * gap * abs(gap) > TWO * floor * b * (ONE - b)


def _exact(labels: Floats, weights: Floats, exposure: Floats, involvement: Floats) -> float:
    """Each trajectory is one observation, however long its stay in the region."""

    def total(*factors: Floats) -> float:
        return float(np.einsum(",".join("i" * len(factors)), *factors))

    inside = exposure * involvement
    excess = inside - exposure * (total(weights, inside) / total(weights, exposure))
    residuals = labels - total(weights, labels) / weights.sum()
    spreads = total(weights, excess, excess) * total(weights, residuals, residuals)
    explained = total(weights, excess, residuals) ** 2 / spreads if spreads else 0.0
    return -math.log1p(-min(explained, 1 - 1e-12)) / 2


NORMAL = ScoreFunction(
    "normal",
    _value,
    _may_exceed,
    lambda rate, variance: rate**2 / (variance or math.inf),
    exact=_exact,
)
