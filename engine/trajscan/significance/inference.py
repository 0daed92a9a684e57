"""Attach p-values to a result, with the cautions that they need."""

import time
from dataclasses import replace

import numpy as np

from trajscan.data.groups import Grouping
from trajscan.models.base import Model
from trajscan.models.reduction import tolerance_of
from trajscan.options.table import Settings
from trajscan.results.result import PermutationTest, Result, ScoredRegion
from trajscan.significance.permutation import permutation_test
from trajscan.significance.pvalues import p_values

_SIGNIFICANT = 0.05
_FAR_ABOVE = 3


def tested(result: Result, model: Model, grouping: Grouping) -> Result:
    started, settings = time.perf_counter(), result.settings
    if np.any((model.recorded > 0) & (model.baseline == 0)):
        note = "There is no p-value: chance records nothing where the baseline is 0, as here."
        return replace(result, warnings=(*result.warnings, note))
    regions = [each.region for each in result.regions]
    test = permutation_test(model, settings, grouping, regions, tolerance_of(settings))
    statistics, notes = test.statistics, test.warnings
    if model.labels.recorded is None and settings.max_share < 1:
        # The share of ends changes as tracks are reversed, so the test's lattice has no limit.
        statistics = np.minimum(statistics, [each.phi for each in result.regions])
    early = len(test.maxima) < settings.permutations
    ranked = [p_values(statistic, test.maxima, stopped_early=early) for statistic in statistics]
    weak = result.regions[0].phi < statistics[0] / 2
    if settings.method == "net" and weak and ranked[0].monte_carlo <= _SIGNIFICANT:
        notes += (
            "The data differ from chance somewhere, but the net's region is much weaker than the "
            "one behind this p. Lower ε, or use the lattice method.",
        )
    unseen = result.regions[0].phi > _FAR_ABOVE * max(statistics[0], test.maxima.max())
    if unseen and ranked[0].monte_carlo > _SIGNIFICANT:
        notes += (
            "The test's lattice is too coarse to see this region, so p may be much too large. "
            "Lower α, or widen the limits.",
        )
    return replace(
        result,
        regions=tuple(
            replace(each, p_value=p.monte_carlo, p_gumbel=p.gumbel)
            for each, p in zip(result.regions, ranked, strict=True)
        ),
        test=PermutationTest(
            null=test.description,
            trajectories=test.trajectories,
            statistics=tuple(statistics.tolist()),
            replicates=tuple(test.maxima.tolist()),
            stopped_early=early,
        ),
        seconds={**result.seconds, "test": time.perf_counter() - started},
        warnings=result.warnings + notes,
    )


def echo_warning(regions: list[ScoredRegion], model: Model, settings: Settings) -> list[str]:
    """Trajectories that share one region also travel together beyond it."""
    if len(regions) < 2 or model.labels.recorded is None or settings.direction == "low":
        return []
    seen, echoes = np.zeros(len(model.tracks), dtype=bool), []
    for rank, found in enumerate(regions, start=1):
        weights = model.labels.recorded[found.members]
        if weights[seen[found.members]].sum() > weights.sum() / 2:
            echoes.append(str(rank))
        seen[found.members] = True
    if not echoes:
        return []
    return [
        f"Most recorded trajectories of region {' and of region '.join(echoes)} are in a better "
        "region too. That may be an echo, not a finding of its own."
    ]
