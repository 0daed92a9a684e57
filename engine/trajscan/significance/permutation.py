"""The permutation test.

The observed statistic and every replicate come from one procedure: the best score on the lattice,
before polishing. A polished maximum ranked among unpolished ones would give false alarms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.simd import VECTOR_BYTES
from trajscan._core.threads import Workers
from trajscan.data.labels import Labels
from trajscan.models.base import Model, variance_of
from trajscan.models.hypothesis import Hypothesis
from trajscan.models.reduction import tolerance_of
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.ordering import in_map_order
from trajscan.scores.objective import Objective, phis
from trajscan.search.driver import Finding
from trajscan.search.exclusions import exclusions_for
from trajscan.search.problem import Problem
from trajscan.significance.pvalues import ENOUGH_EXCEEDANCES, PValues, exceedances, p_values
from trajscan.significance.relabelling import Relabelling, Values, relabelling
from trajscan.significance.replicator import Replicator
from trajscan.significance.subsets import Subset, subset_for_test
from trajscan.significance.zones import ZoneReplicator
from trajscan.times.windows import Window

_REPLICATES_A_TASK = 32
_MOST_BYTES_A_BATCH = 1 << 27
_MOST_LANES = 4 * VECTOR_BYTES
_FEWEST_WAYS = 20
_FEWEST_TO_SETTLE = 200
"""If p is above 0.05, so few of this many replicates score as high about once in 400 tests."""
_MOST_DISPERSION = 2.0
_LATTICE_EXCESS = 1 / 0.9
"""A region made of cells can score this much more than the true region in its place."""
_SIZE_FACTOR_ERROR = 1.35
"""A score that takes its variance from a region's size is off by up to this, on taxi trips."""
_STAGE = "Testing against chance"


@dataclass(frozen=True, eq=False)
class Replicates:
    statistics: Floats
    """For each region, the best observed score that overlaps none of the regions before it."""
    own_scores: Floats
    """What the regions themselves score, on the same trajectories and the same scale."""
    about_regions: Floats
    """The `statistics`, but no more than the regions themselves would score on the lattice."""
    maxima: Floats
    stopped_early: bool
    description: str
    trajectories: int
    is_everything: bool
    objective: Objective
    variance_ratio: float
    """The variance of a recorded share on all the data, over that on these trajectories."""
    warnings: tuple[str, ...]

    def ranked(self, statistic: float) -> PValues:
        return p_values(statistic, self.maxima, stopped_early=self.stopped_early)


class _Batch(NamedTuple):
    start: int
    stop: int
    observed: int
    """How many rows of true labels come before its replicates."""


def permutation_test(
    hypothesis: Hypothesis,
    settings: Settings,
    findings: list[Finding],
    *,
    only_verdict: bool = False,
    when_settled: Callable[[Replicates], None] | None = None,
) -> Replicates:
    """Replicates under the hypothesis, for findings that each keep clear of those before.

    With `only_verdict`, it also stops after a first batch that leaves no doubt that p is small.
    Otherwise it calls `when_settled` at that point, with the replicates so far, and goes on.
    """
    model = hypothesis.model
    subset = subset_for_test(model, settings, hypothesis.blocks)
    labels, grouping = subset.labels, hypothesis.blocks.take(subset.places)
    moved, grid = labels.recorded, hypothesis.grid
    if grid is not None and hypothesis.is_surge and model.tracks.timing is not None:
        moved = grid.steps_of(model.tracks.timing.starts[subset.places]).astype(np.float64)
    null = relabelling(
        moved, labels.baseline, grouping, settings.score, may_redraw=not subset.is_enriched
    )
    tested = model if subset.is_everything else model.relabelled(_of_all(subset, len(model.tracks)))
    if not subset.is_everything:
        settings = replace(settings, min_recorded=_fewest_in(subset, model, settings))
    own_models = [hypothesis.during(each.scored.region.window, tested) for each in findings]
    own_scores = np.array(
        [_own_score(own, settings, each) for own, each in zip(own_models, findings, strict=True)]
    )
    excess = _LATTICE_EXCESS * (_SIZE_FACTOR_ERROR if model.size_factor(settings) else 1.0)
    statistics, maxima = np.empty(0), np.empty(0)
    # With many dealt labels the geometry costs more than the lanes, so a small batch must pay off.
    may_stop = only_verdict or when_settled is not None or not null.deal
    batches = _batches(null, settings.permutations, len(findings), may_stop=may_stop)
    if grid is None:
        task = partial(
            _maxima, _replicator(tested, settings, subset, findings).maxima, null, settings
        )
        outcomes = model.tracks.spread(task, batches, model.workers)
    else:
        in_time = partial(_maxima_in_time, hypothesis, tested, settings, subset, findings)
        outcomes = (_maxima(in_time, null, settings, model.workers, batch) for batch in batches)
    ratio = _share_variance(model.labels) / (_share_variance(labels) or math.inf)
    ratio = len(subset.places) / len(model.tracks) if hypothesis.is_surge else ratio

    def so_far(*, stopped_early: bool = False) -> Replicates:
        return Replicates(
            statistics,
            own_scores,
            about_regions,
            maxima,
            stopped_early,
            _described(null, hypothesis),
            len(subset.places),
            subset.is_everything,
            (tested if tested.recorded_total else model).objective(settings),
            ratio,
            _warnings(null, len(subset.places), settings.permutations),
        )

    for batch, found in zip(batches, outcomes, strict=True):
        model.workers.report(batch.stop / settings.permutations, _STAGE)
        statistics = np.append(statistics, found[: batch.observed])
        maxima = np.append(maxima, found[batch.observed :])
        about_regions = np.minimum(statistics, own_scores * excess)
        reached = exceedances(about_regions.max() if only_verdict else statistics[0], maxima)
        if len(reached) >= ENOUGH_EXCEEDANCES:
            maxima = maxima[: reached[ENOUGH_EXCEEDANCES - 1] + 1]
            return so_far(stopped_early=len(maxima) < settings.permutations)
        is_settled = len(exceedances(about_regions.min(), maxima)) <= len(maxima) // 100
        if is_settled and only_verdict:
            break
        if is_settled and when_settled and _FEWEST_TO_SETTLE <= len(maxima) < settings.permutations:
            when_settled(so_far())
            when_settled = None
    return so_far()


def _fewest_in(subset: Subset, model: Model, settings: Settings) -> int:
    """`min_recorded` for a sample, halved so that a region which just meets it is still seen."""
    counted = model.labels.known if model.is_measurement(settings) else model.recorded > 0
    return int(settings.min_recorded * counted[subset.places].sum() / counted.sum() / 2)


def _of_all(subset: Subset, count: int) -> Labels:
    """Labels for all the trajectories, with no weight on those that are left out."""
    recorded, baseline = np.zeros((2, count))
    baseline[subset.places] = subset.labels.baseline
    known = np.zeros(count, bool)
    known[subset.places] = True
    if subset.labels.recorded is None:
        return Labels(None, baseline, known)
    recorded[subset.places] = subset.labels.recorded
    return Labels(recorded, baseline, known)


def _described(null: Relabelling, hypothesis: Hypothesis) -> str:
    if hypothesis.is_surge:
        null = replace(null, description=null.description.replace("labels", "start times"))
    if hypothesis.classes is None:
        return null.description
    causes = [term.name for term in hypothesis.terms]
    causes += ["earlier regions"] * (hypothesis.memberships is not None)
    description = null.description
    if not hypothesis.grouping.strata.any():
        description = description.replace(" within strata", "")
    return f"{description}, allowing for {', '.join(causes)}"


def _share_variance(labels: Labels) -> float:
    """Up to a constant, how much the share of the recorded in a region varies by chance."""
    r = labels.baseline if labels.recorded is None else labels.recorded
    shares = r[labels.known] / (r.sum() or 1.0)
    return float(np.sum((shares - labels.baseline[labels.known] / labels.baseline.sum()) ** 2))


def _own_score(model: Model, settings: Settings, finding: Finding) -> float:
    region = finding.scored.region
    if not model.recorded_total:
        return 0.0
    recorded, baseline = model.inside(region, finding.involvement)
    shares = np.array([[recorded / model.recorded_total], [baseline / model.baseline_total]])
    score = float(phis(model.objective(settings).unlimited(), *shares)[0])
    factor = model.size_factor(settings)
    return (
        score * float(factor(np.array(region.half_width(0.0))))
        if factor and region.limit
        else score
    )


def _replicator(
    model: Model,
    settings: Settings,
    subset: Subset,
    findings: list[Finding],
    window: Window | None = None,
) -> Replicator | ZoneReplicator:
    tracks, labels, unlabelled = model.tracks, model.labels, model.labels.recorded is None
    chosen, variance = subset.places, 1.0
    baseline, exposure = model.baseline[chosen], model.exposure[chosen]
    if unlabelled:
        model = model.relabelled(Labels(labels.baseline, labels.baseline, labels.known))
        exposure, settings = baseline, replace(settings, max_share=1.0)
    elif labels.recorded is not None and model.is_measurement(settings):
        variance = variance_of(labels.recorded, labels.baseline)
    earlier = findings[0].earlier if len(findings) == 1 else ()
    regions = [*earlier, *(each.scored.region for each in findings[:-1])]
    avoid = exclusions_for(
        regions, tracks.core_bounds, settings.within, first_rank=-len(earlier), window=window
    )
    if settings.shape == "zones":
        weights = chosen, exposure, baseline
        return ZoneReplicator(
            model, settings, avoid, *weights, reversals=unlabelled, variance=variance
        )
    # R is what a piece weighs for each unit of its trajectory's label.
    shares = np.column_stack([exposure, baseline / (baseline.sum() or 1.0) * model.weight])
    order = in_map_order(tracks, chosen) if settings.model == "full" else np.arange(len(chosen))
    sample = Draw(chosen[order], shares[order], len(chosen), len(chosen))
    pieces, origins = model.traced_pieces(sample, tolerance_of(settings))
    problem = Problem.of(model, settings, pieces, avoid)
    return Replicator(
        problem,
        order[origins],
        exposure,
        baseline,
        reversals=unlabelled,
        variance=variance,
        weight=model.weight,
    )


def _maxima_in_time(
    hypothesis: Hypothesis,
    tested: Model,
    settings: Settings,
    subset: Subset,
    findings: list[Finding],
    values: Values,
    observed: int,
    workers: Workers,
    report: Callable[[float], None],
) -> Floats:
    """The best score of each row in any window. For a surge, `values` are the starts' steps."""
    grid = hypothesis.grid
    assert grid is not None
    windows, best, labellings = grid.lattice(len(tested.tracks)), np.zeros(len(values)), None
    for done, (first, count) in enumerate(windows):
        report(done / len(windows))
        window = grid.window((first, count))
        model = hypothesis.during(window, tested)
        if not model.weight:
            continue
        replicator = _replicator(model, settings, subset, findings, window)
        if hypothesis.is_surge:
            is_within = ((np.arange(len(grid)) - first) % len(grid) < count).view(np.uint8)
            labellings = replicator.labellings(
                is_within[values.astype(np.uint16, copy=False)], observed
            )
        labellings = labellings or replicator.labellings(values, observed)
        best = replicator.raised(best, labellings, workers, lambda _: workers.check())
    return best


def _batches(
    null: Relabelling, permutations: int, observed: int, *, may_stop: bool
) -> list[_Batch]:
    """The first is small if the test `may_stop` in it, as most of those on noise do."""
    fitting = _MOST_BYTES_A_BATCH // null.observed.nbytes // VECTOR_BYTES * VECTOR_BYTES
    later = min(max(fitting, VECTOR_BYTES), _MOST_LANES)
    first = min((VECTOR_BYTES if may_stop else later) - observed, permutations)
    ends = [*range(first, permutations, later), permutations]
    return [_Batch(0, first, observed), *(_Batch(*each, 0) for each in pairwise(ends))]


def _maxima(
    maxima: Callable[..., Floats],
    null: Relabelling,
    settings: Settings,
    workers: Workers,
    batch: _Batch,
) -> Floats:
    start, stop, observed = batch

    def draw(number: int) -> Values:
        """By number, so that each replicate is the same however they are batched or threaded."""
        return null.draw(np.random.default_rng([settings.seed, 1, number]), _REPLICATES_A_TASK)

    def report(done: float) -> None:
        workers.report((start + done * (stop - start)) / settings.permutations, _STAGE)

    report(0.0)
    if null.deal:
        keys = np.random.SeedSequence([settings.seed, 1]).generate_state(stop, np.uint64)
        values = null.deal(np.append(np.zeros(observed, np.uint64), keys[start:]), workers)
        values[:observed] = null.observed
        return maxima(values, observed, workers, report)
    first, last = start // _REPLICATES_A_TASK, (stop - 1) // _REPLICATES_A_TASK
    values = np.concatenate(workers.map(draw, range(first, last + 1)))
    values = values[start - first * _REPLICATES_A_TASK :][: stop - start]
    if observed:
        values = np.concatenate([np.tile(null.observed, (observed, 1)), values])
    return maxima(values, observed, workers, report)


def _warnings(null: Relabelling, size: int, permutations: int) -> tuple[str, ...]:
    if null.free < size / 2:
        return (
            f"With {null.description}, only {null.free:,} of {size:,} trajectories can change "
            "label, so the test can detect little. Use wider groups or strata, or a smaller ε.",
        )
    if min(null.ways, permutations + 1) < _FEWEST_WAYS - 0.5:
        few = "permutations" if permutations + 1 < _FEWEST_WAYS else "groups or trajectories"
        return (f"There are too few {few} for p to fall to 0.05, however strong the region is.",)
    if null.dispersion > _MOST_DISPERSION:
        return (
            f"These counts vary {null.dispersion:.2g} times as much as independent cases would. "
            "There are too few to allow for that, so if they come in lumps, p is too small.",
        )
    return ()
