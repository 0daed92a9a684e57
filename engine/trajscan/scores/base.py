"""What a score must provide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trajscan._core.arrays import Flags, Floats


@dataclass(frozen=True)
class ScoreFunction:
    """A score Φ(r, b), which must be convex so that the corners of a set of shares bound it."""

    name: str
    value: Callable[[float, float, float], float]
    """Inlined: Φ from r, b and the parameter, whichever way r differs from b."""
    may_exceed: Callable[[Any, Any, Any, Any, Any], bool]
    """Inlined: a quick upper bound, with no logarithm or branch, so that it runs as SIMD.

    It takes the gap |r - b| (negative in the unwanted direction), r, b, the parameter and a floor,
    and may be false only if Φ is at most the floor.
    """
    parameter: Callable[[Any, float], Any] = lambda rate, variance: 0.0 * rate
    """A number that Φ rises with, from the labels' rate over the baseline, and their variance."""
    refusals: Callable[[Floats, Floats], dict[str, Flags]] = lambda recorded, baseline: {}
    """For each reason, the trajectories whose weights leave Φ undefined."""
    is_likelihood: bool = True
    """Whether Φ times the recorded total is a log-likelihood ratio."""
    exact: Callable[[Floats, Floats, Floats, Floats], float] | None = None
    """For a score of measurements, which two shares do not settle: Φ from each trajectory's value,
    weight, exposure and involvement.
    """

    @property
    def is_measurement(self) -> bool:
        return self.exact is not None
