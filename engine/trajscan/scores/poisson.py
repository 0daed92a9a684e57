"""Kulldorff's Poisson score: the Kullback-Leibler divergence of r from b."""

import math
from typing import Any

import numpy as np

from trajscan._core.arrays import Flags, Floats
from trajscan._core.jit import inlined
from trajscan.scores.base import ScoreFunction

ONE, TWO = np.float32(1), np.float32(2)  # Plain floats would widen single-precision SIMD.


@inlined
def divergence(r: float, b: float, _parameter: float) -> float:
    """The divergence of a share r from a share b, with 0 log 0 = 0."""
    return _term(min(r, 1.0), b) + _term(1.0 - r, 1.0 - b)


@inlined
def _term(share: float, expected: float) -> float:
    # `expected` reaches 0 only through rounding: recorded trajectories have a baseline.
    return share * math.log(share / max(expected, 1e-16)) if share > 0.0 else 0.0


@inlined
def _may_exceed(gap: Any, r: Any, b: Any, _parameter: Any, floor: Any) -> Any:
    """A divergence is at most gap² over b(1 - b), and over twice the least x(1 - x) from b to r."""
    spread = b * (ONE - b)
    return gap * abs(gap) > floor * max(spread, TWO * min(spread, r * (ONE - r)))


def refusals(recorded: Floats, baseline: Floats) -> dict[str, Flags]:
    reason = (
        "is recorded but has a baseline of 0, which makes the Poisson score infinite. Give it a "
        "baseline above 0, or use the linear score."
    )
    return {reason: (recorded > 0) & (baseline == 0)}


POISSON = ScoreFunction("poisson", divergence, _may_exceed, refusals=refusals)
