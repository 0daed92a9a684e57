"""The permutation test.

The observed statistic and every replicate come from one procedure: the best score on the lattice,
before polishing. A polished maximum ranked among unpolished ones would give false alarms.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.simd import VECTOR_BYTES
from trajscan._core.threads import Workers
from trajscan.data.groups import Grouping, numbered
from trajscan.data.labels import Labels
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw, uniforms
from trajscan.search.exclusions import exclusions_for
from trajscan.search.problem import Problem
from trajscan.shapes import Region
from trajscan.significance.pvalues import ENOUGH_EXCEEDANCES, exceedances
from trajscan.significance.relabelling import (
    Relabelling,
    Values,
    relabelling,
    shuffles_whole_groups,
)
from trajscan.significance.replicator import Replicator

_REPLICATES_A_TASK = 32
_MOST_BYTES_A_BATCH = 1 << 26
_MOST_LANES = 4 * VECTOR_BYTES
_FEWEST_WAYS = 20
_MOST_DISPERSION = 2.0
_STAGE = "Testing against chance"


@dataclass(frozen=True, eq=False)
class Replicates:
    statistics: Floats
    """For each region, the best observed score that overlaps none of the regions before it."""
    maxima: Floats
    description: str
    trajectories: int
    warnings: tuple[str, ...]


class _Batch(NamedTuple):
    start: int
    stop: int
    observed: int
    """How many rows of true labels come before its replicates."""


def permutation_test(
    model: Model, settings: Settings, grouping: Grouping, regions: list[Region], tolerance: float
) -> Replicates:
    chosen = _subset(model, settings, grouping)
    labels = model.labels
    recorded = None if labels.recorded is None else labels.recorded[chosen]
    null = relabelling(recorded, labels.baseline[chosen], grouping.take(chosen), settings.score)
    replicator = _replicator(model, settings, chosen, regions, tolerance)

    statistics, maxima = np.empty(0), np.empty(0)
    batches = _batches(null, settings.permutations, len(regions))
    task = partial(_maxima, replicator, null, settings)
    for batch, found in zip(
        batches, model.tracks.spread(task, batches, model.workers), strict=True
    ):
        model.workers.report(batch.stop / settings.permutations, _STAGE)
        statistics = np.append(statistics, found[: batch.observed])
        maxima = np.append(maxima, found[batch.observed :])
        reached = exceedances(statistics[0], maxima)
        if len(reached) >= ENOUGH_EXCEEDANCES:
            maxima = maxima[: reached[ENOUGH_EXCEEDANCES - 1] + 1]
            break
    notes = _warnings(null, len(chosen), settings.permutations)
    return Replicates(statistics, maxima, null.description, len(chosen), notes)


def _subset(model: Model, settings: Settings, grouping: Grouping) -> Ints:
    """The trajectories to test on. Which are taken must say nothing of where they go."""
    labels, size = model.labels, settings.sample_size
    usable = np.flatnonzero(labels.known & (model.baseline + model.recorded > 0))
    if len(usable) <= size:
        return usable
    randoms = uniforms(model.tracks, settings.seed)

    def subsample(among: Ints) -> Ints:
        if len(among) <= size:
            return among
        return np.sort(among[np.argpartition(randoms[among], size)[:size]])

    recorded = labels.recorded
    # More of the recorded would distort the shares of an uneven baseline, and their limit.
    if recorded is None or np.ptp(labels.baseline[usable]) or settings.max_share < 1:
        return subsample(usable)
    if grouping.groups is not None and shuffles_whole_groups(
        recorded[usable], numbered(grouping.groups[usable])
    ):
        return subsample(usable)
    # Taking more of the recorded looks at labels alone, so the rows stay exchangeable.
    return np.union1d(subsample(usable), subsample(usable[recorded[usable] > 0]))


def _replicator(
    model: Model, settings: Settings, chosen: Ints, regions: list[Region], tolerance: float
) -> Replicator:
    tracks, labels, unlabelled = model.tracks, model.labels, model.labels.recorded is None
    baseline, exposure = model.baseline[chosen], model.exposure[chosen]
    if unlabelled:
        model = model.relabelled(Labels(labels.baseline, labels.baseline, labels.known))
        exposure, settings = baseline, replace(settings, max_share=1.0)
    # R is what a piece weighs for each unit of its trajectory's label.
    shares = np.column_stack([exposure, baseline / (baseline.sum() or 1.0)])
    pieces, origins = model.traced_pieces(Draw(chosen, shares, len(chosen), len(chosen)), tolerance)
    avoid = exclusions_for(regions[:-1], tracks.core_bounds, settings.within)
    problem = Problem.of(model, settings, pieces, avoid)
    return Replicator(problem, origins, exposure, baseline, reversals=unlabelled)


def _batches(null: Relabelling, permutations: int, observed: int) -> list[_Batch]:
    """The first is small, since most scans of noise stop in it."""
    fitting = _MOST_BYTES_A_BATCH // null.observed.nbytes // VECTOR_BYTES * VECTOR_BYTES
    later = min(max(fitting, VECTOR_BYTES), _MOST_LANES)
    first = min(VECTOR_BYTES - observed, permutations)
    ends = [*range(first, permutations, later), permutations]
    return [_Batch(0, first, observed), *(_Batch(*each, 0) for each in pairwise(ends))]


def _maxima(
    replicator: Replicator, null: Relabelling, settings: Settings, workers: Workers, batch: _Batch
) -> Floats:
    start, stop, observed = batch

    def draw(number: int) -> Values:
        """By number, so that each replicate is the same however they are batched or threaded."""
        return null.draw(np.random.default_rng([settings.seed, 1, number]), _REPLICATES_A_TASK)

    def report(done: float) -> None:
        workers.report((start + done * (stop - start)) / settings.permutations, _STAGE)

    report(0.0)
    first, last = start // _REPLICATES_A_TASK, (stop - 1) // _REPLICATES_A_TASK
    values = np.concatenate(workers.map(draw, range(first, last + 1)))
    values = values[start - first * _REPLICATES_A_TASK :][: stop - start]
    if observed:
        values = np.concatenate([np.tile(null.observed, (observed, 1)), values])
    return replicator.maxima(values, observed, workers, report)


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
            "If they are amounts, such as passengers or tonnes, p is too small: leave out the "
            "baseline, or record yes and no.",
        )
    return ()
