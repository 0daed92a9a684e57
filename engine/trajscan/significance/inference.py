"""Give each region its p-value, its verdict and its interval."""

import time
from dataclasses import replace

import numpy as np

from trajscan.models.hypothesis import Hypothesis
from trajscan.options.table import Settings
from trajscan.results.result import PermutationTest, Result, ScoredRegion
from trajscan.search.driver import Finding, allows_for_earlier
from trajscan.significance import length
from trajscan.significance.intervals import divergence_threshold, risk_interval
from trajscan.significance.permutation import Replicates, permutation_test
from trajscan.significance.pvalues import PValues

SIGNIFICANT = 0.05
_FAR_ABOVE = 3


def tested(result: Result, findings: list[Finding], first: Hypothesis) -> Result:
    started, settings, model = time.perf_counter(), result.settings, first.model
    if np.any((model.recorded > 0) & (model.baseline == 0)):
        note = "There is no p-value: chance records nothing where the baseline is 0, as here."
        return replace(result, warnings=(*result.warnings, note))
    # Regions that only keep apart share one null, and so one set of replicates.
    shared = None if allows_for_earlier(settings, model) else findings
    rounds = [shared] if shared else [[each] for each in findings]
    spans = np.linspace(*model.workers.span, len(rounds) + 1).tolist()
    regions: list[ScoredRegion] = []
    notes: list[str] = []
    for index, some in enumerate(rounds):
        model.workers.span = spans[index], spans[index + 1]
        least = regions[-1].p_value or 0.0 if regions else 0.0
        regions += _tested(some, settings, least, notes)
    if any(each.verdict == "confounded" for each in regions):
        which = "the region" if len(regions) == 1 else "each region that is called confounded"
        notes.append(length.length_warning(first, f"which is enough to explain {which}"))
    tests = [each.test for each in regions if each.test]
    return replace(
        result,
        regions=tuple(regions),
        test=replace(tests[0], statistics=tuple(test.statistics[0] for test in tests)),
        seconds={**result.seconds, "test": time.perf_counter() - started},
        warnings=(*result.warnings, *dict.fromkeys(notes)),
    )


def _tested(
    findings: list[Finding], settings: Settings, least_p: float, notes: list[str]
) -> list[ScoredRegion]:
    """Test findings that share a hypothesis. None gets a smaller p than a better region has."""
    hypothesis = findings[0].hypothesis
    test = permutation_test(hypothesis, settings, findings)
    # The lattice's maximum is that of the shown region only if the search saw what the test did.
    is_same_search = test.is_everything and settings.method != "net" and not settings.min_recorded
    statistics = test.statistics if is_same_search else test.about_regions
    if hypothesis.plain.labels.recorded is None and settings.max_share < 1:
        # The share of ends changes as tracks are reversed, so the test's lattice has no limit.
        statistics = np.minimum(statistics, [each.scored.phi for each in findings])
    ranked = [test.ranked(statistic) for statistic in statistics]
    notes += [*test.warnings, *_warnings(test, ranked[0], settings)]
    given_length: list[float | None] = [None] * len(findings)
    is_significant = max(ranked[0].monte_carlo, least_p) <= SIGNIFICANT
    if is_significant and length.length_predicts_label(hypothesis, settings):
        given_length = list(_p_given_length(findings, settings))
    regions = []
    for i, (finding, p, p_length) in enumerate(zip(findings, ranked, given_length, strict=True)):
        least_p = max(least_p, p.monte_carlo)
        is_confounded = p_length is not None and p_length > SIGNIFICANT
        regions.append(
            replace(
                finding.scored,
                p_value=least_p,
                p_gumbel=p.gumbel if least_p == p.monte_carlo else None,
                p_given_length=p_length,
                verdict="chance"
                if least_p > SIGNIFICANT
                else "confounded"
                if is_confounded
                else "significant",
                relative_risk_interval=_interval(finding, test, i, settings),
                test=PermutationTest(
                    null=test.description,
                    trajectories=test.trajectories,
                    statistics=(float(statistics[i]),),
                    replicates=tuple(test.maxima.tolist()),
                    stopped_early=test.stopped_early,
                ),
            )
        )
    return regions


def _p_given_length(findings: list[Finding], settings: Settings) -> list[float]:
    """Each region's score with length allowed for, ranked among replicates that do the same."""
    hypothesis = length.allowing_for_length(findings[0].hypothesis)
    if not hypothesis.model.recorded_total:
        return [1.0] * len(findings)
    test = permutation_test(hypothesis, settings, findings, only_verdict=True)
    return [test.ranked(statistic).monte_carlo for statistic in test.about_regions]


def _interval(
    finding: Finding, test: Replicates, place: int, settings: Settings
) -> tuple[float, float | None] | None:
    model, found = finding.hypothesis.model, finding.scored
    expected = found.expected / model.recorded_total
    if settings.model == "flux" or model.is_measurement(settings) or not 0 < expected < 1:
        return None
    # Polishing lifts a region above the lattice, and would lift the replicates as much.
    lift = test.own_scores[place] / test.statistics[place] if test.statistics[place] else 1.0
    threshold = float(np.quantile(test.maxima, 1 - SIGNIFICANT)) * max(lift, 1.0)
    b = model.inside(found.region, finding.involvement)[1] / model.baseline_total
    threshold = divergence_threshold(test.objective, threshold, found.r, b, expected)
    recorded = int(np.count_nonzero(model.recorded))
    events = max(recorded, 0 if settings.model == "partial" else model.recorded_total)
    return risk_interval(found.r, expected, threshold * test.variance_ratio, events)


def _warnings(test: Replicates, p: PValues, settings: Settings) -> list[str]:
    if p.monte_carlo <= SIGNIFICANT:
        return []
    if test.ranked(test.statistics[0]).monte_carlo <= SIGNIFICANT and not settings.min_recorded:
        cure = "Lower ε, or use the lattice method" if settings.method == "net" else "Lower ε"
        return [f"The data seem to differ from chance somewhere, but not in this region. {cure}."]
    if test.own_scores[0] > _FAR_ABOVE * max(test.statistics[0], test.maxima.max()):
        return [
            "The test's lattice is too coarse to see this region, so p may be much too large. "
            "Lower α, or widen the limits."
        ]
    return []
