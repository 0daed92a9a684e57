"""An interval for the relative risk that allows for the search.

It holds every risk whose likelihood lies within a threshold of the greatest. For a region that was
fixed beforehand the threshold would come from chi-squared. Here it is the score that the best
region exceeds in only 5% of the replicates, so that it holds for all regions at once.
"""

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.scores.objective import Objective, phis

_POINTWISE_LLR = 1.92  # Half of chi-squared at 95%.
_STEPS = np.geomspace(1e-9, 1, 600)
_DIVERGENCE = Objective.of("poisson", "both")


def divergence_threshold(
    objective: Objective, threshold: float, r: float, b: float, expected: float
) -> float:
    """A threshold of any score, as a divergence from the share that the null expects.

    Under strata or groups that share is not b, and the gap between them is no part of chance.
    """
    shares = b + _STEPS * ((1 - b) if r > b else -b)
    scores = phis(objective.unlimited(), shares, np.full(len(shares), b))
    critical = float(np.interp(threshold, scores, shares))
    is_beyond = (critical > expected) == (r > b)
    return float(_divergences(critical, np.array([expected]))[0]) if is_beyond else 0.0


def risk_interval(
    r: float, expected: float, threshold: float, recorded: float
) -> tuple[float, float | None]:
    """From the observed and the expected share of so many recorded trajectories."""
    threshold = max(threshold, _POINTWISE_LLR / recorded)
    # Each end is found on the scale of log odds, on which a relative risk is a shift.
    centre = np.log(np.clip(r, 1e-12, 1 - 1e-12) / np.clip(1 - r, 1e-12, 1))
    ends = []
    for side in (-1, 1):
        log_odds = centre + side * np.geomspace(1e-4, 60, 2000)
        divergences = np.maximum.accumulate(_divergences(r, 1 / (1 + np.exp(-log_odds))))
        ends.append(
            float(np.exp(np.interp(threshold, divergences, log_odds)) * (1 - expected) / expected)
        )
    return 0.0 if r <= 0 else ends[0], None if r >= 1 - 1e-12 else ends[1]


def _divergences(r: float, shares: Floats) -> Floats:
    return phis(_DIVERGENCE, np.full(len(shares), r), shares)
