"""Kulldorff's Bernoulli score: the log-likelihood ratio per recorded trajectory.

Its parameter is the odds: the recorded total over the unrecorded. Poisson is its limit at 0.
"""

from typing import Any

import numpy as np

from trajscan._core.arrays import Flags, Floats
from trajscan._core.jit import inlined
from trajscan.scores.base import ScoreFunction
from trajscan.scores.poisson import ONE, TWO, divergence


@inlined
def _value(r: float, b: float, odds: float) -> float:
    """The divergence of the recorded from the baseline, plus that of the unrecorded."""
    others = min(max(b - odds * (r - b), 0.0), 1.0)
    return divergence(r, b, 0.0) + (divergence(others, b, 0.0) / odds if odds > 0.0 else 0.0)


@inlined
def _may_exceed(gap: Any, r: Any, b: Any, odds: Any, floor: Any) -> Any:
    """The Poisson score's bound, on both divergences."""
    spread, others = b * (ONE - b), b - odds * (r - b)
    least = max(spread, TWO * min(spread, r * (ONE - r), others * (ONE - others)))
    return gap * abs(gap) * (ONE + odds) > floor * least


def _refusals(recorded: Floats, baseline: Floats) -> dict[str, Flags]:
    reason = (
        "has more recorded than its baseline, which the Bernoulli score does not allow. Use the "
        "Poisson score."
    )
    # Under yes/no labels each trajectory is one trial, and a baseline is its risk.
    is_risk = (baseline > 0) & np.isin(recorded, (0, 1)).all()
    return {reason: (recorded > baseline) & ~is_risk}


BERNOULLI = ScoreFunction(
    "bernoulli", _value, _may_exceed, lambda rate, _: rate / np.maximum(1 - rate, 1e-12), _refusals
)
