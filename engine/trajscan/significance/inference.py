"""Give each region its p-value, its verdict and its interval."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from trajscan.models.hypothesis import Hypothesis
from trajscan.options.table import Settings
from trajscan.results.result import PermutationTest, Result, ScoredRegion
from trajscan.search.driver import Finding, allows_for_earlier
from trajscan.significance import drift, length
from trajscan.significance.intervals import divergence_threshold, risk_interval
from trajscan.significance.permutation import Replicates, permutation_test
from trajscan.significance.pvalues import PValues

SIGNIFICANT = 0.05
_FAR_ABOVE = 3


def tested(
    result: Result,
    findings: list[Finding],
    first: Hypothesis,
    early_verdict: Callable[[Result], None] | None,
) -> Result:
    started, settings, model = time.perf_counter(), result.settings, first.model
    if np.any((model.recorded > 0) & (model.baseline == 0)):
        note = "There is no p-value: chance records nothing where the baseline is 0, as here."
        return replace(result, warnings=(*result.warnings, note))
    # Regions that only keep apart share one null, and so one set of replicates.
    shared = None if allows_for_earlier(settings, first) else findings
    rounds = [shared] if shared else [[each] for each in findings]
    spans = np.linspace(*model.workers.span, len(rounds) + 1).tolist()
    regions: list[ScoredRegion] = []
    notes: list[str] = []

    def tell(early: list[ScoredRegion]) -> None:
        if early_verdict:
            all_regions = (*early, *result.regions[len(early) :])
            early_verdict(replace(result, regions=all_regions, test=early[0].test))

    for index, some in enumerate(rounds):
        model.workers.span = spans[index], spans[index + 1]
        least = regions[-1].p_value or 0.0 if regions else 0.0
        regions += _tested(
            some, settings, least, notes, tell if early_verdict and not index else None
        )
    confounded = [each for each in regions if each.verdict == "confounded"]
    if any((each.p_given_length or 0) > SIGNIFICANT for each in confounded):
        which = "the region" if len(regions) == 1 else "each region that is called confounded"
        notes.append(length.length_warning(first, f"which is enough to explain {which}"))
    if any((each.p_given_time or 0) > SIGNIFICANT for each in confounded):
        notes.append(drift.DRIFT_WARNING)
    tests = [each.test for each in regions if each.test]
    return replace(
        result,
        regions=tuple(regions),
        test=replace(tests[0], statistics=tuple(test.statistics[0] for test in tests)),
        seconds={**result.seconds, "test": time.perf_counter() - started},
        warnings=(*result.warnings, *dict.fromkeys(notes)),
    )


def _tested(
    findings: list[Finding],
    settings: Settings,
    least_p: float,
    notes: list[str],
    tell: Callable[[list[ScoredRegion]], None] | None,
) -> list[ScoredRegion]:
    """Test findings that share a hypothesis, and `tell` their verdicts once those are settled."""
    given_causes = cache(lambda: _given_causes(findings, settings))

    def judged(test: Replicates, notes: list[str]) -> list[ScoredRegion]:
        return _judged(findings, settings, test, given_causes, least_p, notes)

    when_settled = (lambda test: tell(judged(test, []))) if tell else None
    test = permutation_test(findings[0].hypothesis, settings, findings, when_settled=when_settled)
    return judged(test, notes)


def _judged(
    findings: list[Finding],
    settings: Settings,
    test: Replicates,
    given_causes: Callable[[], dict[str, list[float]]],
    least_p: float,
    notes: list[str],
) -> list[ScoredRegion]:
    """The findings with their verdicts. None gets a smaller p than a better region has."""
    hypothesis = findings[0].hypothesis
    # The lattice's maximum is that of the shown region only if the search saw what the test did.
    is_same_search = test.is_everything and settings.method != "net" and not settings.min_recorded
    is_same_search &= hypothesis.model.size_factor(settings) is None
    statistics = test.statistics if is_same_search else test.about_regions
    if hypothesis.plain.labels.recorded is None and settings.max_share < 1:
        # The share of ends changes as tracks are reversed, so the test's lattice has no limit.
        statistics = np.minimum(statistics, [each.scored.phi for each in findings])
    ranked = [test.ranked(statistic) for statistic in statistics]
    notes += [*test.warnings, *_warnings(test, ranked[0], settings)]
    is_significant = max(ranked[0].monte_carlo, least_p) <= SIGNIFICANT
    given = given_causes() if is_significant and not hypothesis.is_surge else {}
    regions = []
    for i, (finding, p) in enumerate(zip(findings, ranked, strict=True)):
        least_p = max(least_p, p.monte_carlo)
        p_given = {cause: each[i] for cause, each in given.items()}
        if hypothesis.grouping.shuffle == "along":
            # The label itself cut these pieces, so their lengths are part of the null.
            least_p = max(least_p, p_given.get("length", 0.0))
        verdict: Any = (
            "confounded" if max(p_given.values(), default=0) > SIGNIFICANT else "significant"
        )
        grid = hypothesis.grid if settings.when == "latest" else None
        regions.append(
            replace(
                finding.scored,
                p_value=least_p,
                p_gumbel=p.gumbel if least_p == p.monte_carlo else None,
                p_given_length=p_given.get("length"),
                p_given_time=p_given.get("time"),
                recurrence_interval=None if grid is None else grid.step.seconds / least_p,
                verdict="chance" if least_p > SIGNIFICANT else verdict,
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


def _given_causes(findings: list[Finding], settings: Settings) -> dict[str, list[float]]:
    """The p-values with length allowed for, and then time too, where each predicts the label."""
    hypothesis, given = findings[0].hypothesis, {}
    if length.length_predicts_label(hypothesis, settings):
        hypothesis = length.allowing_for_length(hypothesis)
        given["length"] = _p_under(hypothesis, findings, settings)
    is_open = min(given.get("length", [0.0])) <= SIGNIFICANT
    if is_open and drift.time_predicts_label(hypothesis):
        hypothesis = hypothesis.allowing_for(drift.time_term(hypothesis))
        given["time"] = _p_under(hypothesis, findings, settings)
    return given


def _p_under(hypothesis: Hypothesis, findings: list[Finding], settings: Settings) -> list[float]:
    """Each region's score under another hypothesis, ranked among replicates under it."""
    if not hypothesis.model.recorded_total:
        return [1.0] * len(findings)
    test = permutation_test(hypothesis, settings, findings, only_verdict=True)
    return [test.ranked(statistic).monte_carlo for statistic in test.about_regions]


def _interval(
    finding: Finding, test: Replicates, place: int, settings: Settings
) -> tuple[float, float | None] | None:
    model, found = finding.model, finding.scored
    expected = found.expected / model.recorded_total
    if settings.model == "flux" or model.is_measurement(settings) or not 0 < expected < 1:
        return None
    # Polishing lifts a region above the lattice, and would lift the replicates as much.
    lift = test.own_scores[place] / test.statistics[place] if test.statistics[place] else 1.0
    threshold = float(np.quantile(test.maxima, 1 - SIGNIFICANT)) * max(lift, 1.0)
    b = model.inside(found.region, finding.involvement)[1] / model.baseline_total
    threshold = divergence_threshold(test.objective, threshold, found.r, b, expected)
    recorded = int(np.count_nonzero(finding.hypothesis.model.recorded))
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
