"""Labels as they might have fallen if place had nothing to do with them.

Whole trajectories are relabelled, never the points on them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints, Words
from trajscan._core.hashing import scrambled
from trajscan._core.jit import kernel
from trajscan._core.threads import Workers
from trajscan.adjustment.regression import classes_of
from trajscan.data.groups import Grouping, crossed
from trajscan.significance import counts

Values = NDArray[Any]
"""A row a replicate, and a column a trajectory."""

_FEWEST_TO_SHUFFLE_COUNTS = 40
_ROWS_A_BASELINE_CLASS, _MOST_BASELINE_CLASSES = 12, 500
_MOST_FOR_REDRAWING = 10**15
_FEWEST_TO_DEAL = 10_000
_LANES_A_TASK = 128
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Relabelling:
    description: str
    observed: Values
    """The true labels, as one row of the same type."""
    draw: Callable[[np.random.Generator, int], Values]
    free: int
    """How many trajectories could get another label."""
    ways: float = math.inf
    """How many different labellings can be drawn, where they may be few."""
    dispersion: float = 1.0
    """How many times more the counts vary than the redrawn ones will."""
    deal: Callable[[Words, Workers], Values] | None = None
    """For many yes/no labels, a far quicker `draw`, of one replicate for each random key."""


def relabelling(
    recorded: Floats | None,
    baseline: Floats,
    grouping: Grouping,
    score: str,
    *,
    may_redraw: bool = True,
) -> Relabelling:
    """The null that fits these labels. Rows that were chosen by their counts forbid a redraw."""
    if recorded is None:
        return _reversals(grouping, len(baseline))
    values = recorded.astype(np.uint8) if _fits_a_byte(recorded) else recorded
    classes, groups = grouping.exchangeable(), grouping.groups
    blocks, where = _blocks(classes), " within strata" * bool(grouping.strata.any())
    is_even = (
        all(np.ptp(baseline[block]) <= 1e-9 * baseline[block[0]] for block in blocks)
        if np.ptp(baseline)
        else True
    )
    is_whole = np.array_equal(recorded, np.floor(recorded)) and recorded.sum() < _MOST_FOR_REDRAWING
    if groups is not None and grouping.shuffle == "between":
        if not is_even:
            means = np.bincount(groups, baseline) / np.bincount(groups)
            classes = crossed(classes, _similar(means)[groups])
        return _shuffled_groups(values, groups, classes, where)
    if groups is not None and grouping.shuffle == "along" and is_even:
        return _rotations(values, blocks, where)
    where = " within each group" if groups is not None else where
    from_trials = counts.has_trials(baseline, score) and recorded.max() > 1
    if is_even and not from_trials:
        return _shuffled(f"labels shuffled{where}", values, blocks)
    free = sum(len(block) for block in blocks if len(block) > 1 and recorded[block].any())
    if not is_whole:
        rates = _shuffler(
            np.divide(recorded, baseline, out=baseline * 0, where=baseline > 0), blocks
        )
        return Relabelling(
            f"rates shuffled{where}",
            recorded,
            lambda rng, count: rates(rng, count) * baseline,
            free,
        )
    expected = counts.expected_counts(recorded, baseline, classes)
    variances = expected * (1 - expected / np.maximum(baseline, 1)) if from_trials else expected
    dispersion = counts.dispersion_of(recorded, expected, variances)
    is_few = len(recorded) < _FEWEST_TO_SHUFFLE_COUNTS and recorded.max() > 1
    if may_redraw and (is_few or counts.look_independent(recorded, expected, dispersion)):
        redraw = counts.redrawer(recorded, baseline, blocks, from_trials=from_trials)
        description = f"counts redrawn over the baseline{where}"
        return Relabelling(description, recorded, redraw, free, dispersion=dispersion)
    blocks = _blocks(crossed(classes, _similar(baseline, len(blocks))))
    description = f"shuffled among similar baselines{where}"
    if recorded.max() == 1 or expected.max() < 1:
        return _shuffled(
            f"{'labels' if recorded.max() == 1 else 'counts'} {description}", values, blocks
        )
    residuals, as_counts = counts.as_residuals(recorded, expected)
    shuffle = _shuffler(residuals, blocks)
    return Relabelling(
        f"counts {description}", recorded, lambda rng, count: as_counts(shuffle(rng, count)), free
    )


def _similar(baseline: Floats, blocks: int = 1) -> Ints:
    """Classes of similar baseline, as narrow as leaves some rows in each within every block."""
    count = np.clip(len(baseline) // blocks // _ROWS_A_BASELINE_CLASS, 2, _MOST_BASELINE_CLASSES)
    return classes_of(np.log(np.maximum(baseline, 1e-9 * baseline.max())), int(count))


def _shuffled(description: str, values: Values, blocks: list[Ints]) -> Relabelling:
    is_dealt = len(values) >= _FEWEST_TO_DEAL and values.dtype == np.uint8 and values.max() <= 1
    deal = _dealer(values, blocks) if is_dealt else None
    free, ways = _free(values, blocks), _ways(values, blocks)
    return Relabelling(description, values, _shuffler(values, blocks), free, ways, deal=deal)


def _rotations(values: Values, blocks: list[Ints], where: str) -> Relabelling:
    """Each track's labels move along it by a random number of pieces, and wrap round.

    Where the cuts were made by a label of two values, it alternates, and must go on doing so.
    Wrapping an odd number of pieces would put two alike side by side, and make p too large.
    """
    places, sizes = np.concatenate(blocks), np.array(list(map(len, blocks)))
    block, firsts = (
        np.repeat(np.arange(len(blocks)), sizes),
        np.repeat(np.cumsum(sizes) - sizes, sizes),
    )
    repeats = (values[places[1:]] == values[places[:-1]]) & (block[1:] == block[:-1])
    if len(np.unique(values)) == 2 and not repeats.any():
        sizes = np.minimum(sizes, 2)

    def draw(rng: np.random.Generator, count: int) -> Values:
        turned = (
            np.arange(len(places))
            - firsts
            + rng.integers(sizes, size=(count, len(sizes)))[:, block]
        )
        rows = np.empty((count, len(values)), values.dtype)
        rows[:, places] = values[places[firsts + turned % sizes[block]]]
        return rows

    ways = float(np.log(sizes)[[np.ptp(values[block]) > 0 for block in blocks]].sum())
    description = f"labels rotated along each track{where}"
    return Relabelling(description, values, draw, _free(values, blocks), math.exp(min(ways, 30)))


def _reversals(grouping: Grouping, size: int) -> Relabelling:
    """Flux without labels: 1 keeps a trajectory's direction, and 0 swaps its start and end."""
    groups = np.arange(size) if grouping.groups is None else grouping.groups

    def draw(rng: np.random.Generator, count: int) -> Values:
        return rng.integers(0, 2, (count, groups.max() + 1), dtype=np.uint8)[:, groups]

    ways = 2.0 ** min(int(groups.max()), 30)
    return Relabelling("directions reversed at random", np.ones(size, np.uint8), draw, size, ways)


def _shuffled_groups(values: Values, groups: Ints, classes: Ints, where: str) -> Relabelling:
    """Each group takes another's labels, stretched to its own size where they vary."""
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    starts = np.cumsum(sizes) - sizes
    blocks, means = _blocks(classes[order[starts]]), np.bincount(groups, values) / sizes
    along = np.empty(len(groups))
    along[order] = (np.arange(len(groups)) - starts[groups[order]] + 0.5) / sizes[groups[order]]
    is_constant = np.array_equal(values[order[starts]][groups], values)
    shuffle = _shuffler(
        values[order[starts]] if is_constant else np.arange(len(sizes)) + 0.0, blocks
    )

    def draw(rng: np.random.Generator, count: int) -> Values:
        rows = shuffle(rng, count)[:, groups]
        if is_constant:
            return rows
        donors = rows.astype(np.int64)
        return np.asarray(values[order[starts[donors] + (along * sizes[donors]).astype(np.int64)]])

    free = sum(int(sizes[block].sum()) for block in blocks if np.ptp(means[block]))
    return Relabelling(f"whole groups shuffled{where}", values, draw, free, _ways(means, blocks))


def _shuffler(values: Values, blocks: list[Ints]) -> Callable[[np.random.Generator, int], Values]:
    places = np.concatenate(blocks)
    firsts = np.repeat(np.cumsum([0, *map(len, blocks[:-1])]), list(map(len, blocks)))

    def draw(rng: np.random.Generator, count: int) -> Values:
        return _shuffle(values, places, firsts, rng.random((count, len(values))))

    return draw


@kernel
def _shuffle(values: Values, places: Ints, firsts: Ints, uniforms: Floats) -> Values:
    """Fisher-Yates in each run of `places`, whose start is in `firsts`. NumPy's is far slower."""
    rows = np.empty(uniforms.shape, values.dtype)
    for row in range(len(rows)):
        for i in range(len(places)):
            here = np.uint64(places[i])
            other = np.uint64(places[firsts[i] + int(uniforms[row, i] * (i + 1 - firsts[i]))])
            rows[row, here] = rows[row, other]
            rows[row, other] = values[here]
    return rows


def _dealer(values: Values, blocks: list[Ints]) -> Callable[[Words, Workers], Values]:
    places, ends = np.concatenate(blocks), np.cumsum(list(map(len, blocks)))

    def deal(keys: Words, workers: Workers) -> Values:
        table = np.empty((len(values), len(keys)), np.uint8)  # As the test's kernels take it.

        def fill(first: int) -> None:
            _deal(table, first, keys[first : first + _LANES_A_TASK], values, places, ends)

        workers.map(fill, range(0, len(keys), _LANES_A_TASK))
        return table.T

    return deal


@kernel
def _deal(table: Values, first: int, keys: Words, values: Values, places: Ints, ends: Ints) -> None:
    """Shuffle yes/no labels in each run of `places`, into a column for each key from `first` on.

    This is selection sampling: a row gets a yes with the share of yeses among the labels that are
    left. All columns take that step at once, each with its own stream of SplitMix64.
    """
    left, start, half = np.empty(len(keys), np.uint64), 0, np.uint64(32)
    for end in ends:
        yeses = 0
        for i in range(start, end):
            yeses += values[places[i]]
        for lane in range(len(keys)):
            left[lane] = yeses
        for i in range(start, end):
            row, count = table[places[i], first:], np.uint64(np.uint32(end - i))
            turn = np.uint64(i) * _GOLDEN_STEP
            for lane in range(len(keys)):
                is_yes = (scrambled(keys[lane] + turn) >> half) * count >> half < left[lane]
                row[lane] = is_yes
                left[lane] -= np.uint64(is_yes)
        start = end


def _fits_a_byte(values: Floats) -> bool:
    return bool(np.array_equal(values, np.floor(values)) and values.max() < 256)


def _blocks(strata: Ints) -> list[Ints]:
    order = np.argsort(strata, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(strata[order])) + 1)


def _free(values: Values, blocks: list[Ints]) -> int:
    return sum(len(block) for block in blocks if np.ptp(values[block]))


def _ways(values: Values, blocks: list[Ints]) -> float:
    ways = 0.0
    for block in blocks:
        own = values[block]
        repeats = (
            np.bincount(own) if own.dtype == np.uint8 else np.unique(own, return_counts=True)[1]
        )
        ways += math.lgamma(len(block) + 1) - sum(math.lgamma(count + 1) for count in repeats)
    return math.exp(min(ways, 30))
