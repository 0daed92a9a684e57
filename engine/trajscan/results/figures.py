"""A region's exact figures under a hypothesis."""

from typing import Any

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.models.base import Model
from trajscan.models.hypothesis import Hypothesis
from trajscan.options.table import Settings
from trajscan.results.result import ScoredRegion
from trajscan.shapes import Region


def scored_region(
    region: Region, involvement: Floats, settings: Settings, scored: Hypothesis, tested: Hypothesis
) -> ScoredRegion:
    """Φ and the shares are those under `scored`, and the expected count is that under `tested`.

    The two differ for a further region, whose test also allows for the regions before it.
    """
    is_measurement = scored.score.is_measurement
    searched = scored.during(region.window)
    model = scored.plain if is_measurement else searched
    total, whole = model.recorded_total, model.baseline_total
    observed, baseline = model.inside(region, involvement)
    r, b = observed / total if total else 0.0, baseline / whole
    phi, means = searched.phi(region, involvement, settings), tested.expected_labels
    of_means = 0.0 if means is None else np.einsum("i,i", means * model.exposure, involvement)
    expected = float(expected_inside(model, tested, baseline, of_means))
    # Metres and seconds are not counts, so a likelihood of them would mean nothing.
    is_counted = scored.score.is_likelihood and settings.model == "full"
    has_means = is_measurement and 0 < b < 1
    has_risk = not is_measurement and settings.model != "flux" and 0 < expected < total and r < 1
    counted = model.recorded > 0 if scored.is_surge else model.labels.known
    return ScoredRegion(
        region=region,
        phi=phi,
        r=r,
        b=b,
        recorded_inside=observed,
        baseline_inside=baseline,
        observed=observed,
        expected=expected,
        relative_risk=observed / expected / ((total - observed) / (total - expected))
        if has_risk
        else None,
        llr=(whole if is_measurement else total) * phi if is_counted else None,
        mean_inside=observed / baseline if has_means else None,
        mean_outside=(total - observed) / (whole - baseline) if has_means else None,
        members=np.flatnonzero((involvement != 0) & counted),
        _all_ids=model.tracks.ids,
    )


def expected_inside(model: Model, tested: Hypothesis, baseline: Any, of_means: Any) -> Any:
    """From what a region holds of the baseline and of the `expected_labels`: numbers, or arrays."""
    total, b = model.recorded_total, baseline / model.baseline_total
    if tested.expected_labels is None:
        return b * total
    # Under the partial model the means do not add up to quite the recorded total.
    everywhere = float((tested.expected_labels * model.exposure).sum())
    if tested.score.is_measurement:
        return of_means + b * (total - everywhere)
    return of_means * total / everywhere
