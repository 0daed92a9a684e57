"""Labels as they might have fallen if place had nothing to do with them.

Whole trajectories are relabelled, never the points on them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.jit import kernel
from trajscan.data.groups import Grouping, numbered

Values = NDArray[Any]
"""A row a replicate, and a column a trajectory."""

_MOST_FOR_HYPERGEOMETRIC = 10**9
_MOST_FOR_REDRAWING = 10**15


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


def relabelling(
    recorded: Floats | None, baseline: Floats, grouping: Grouping, score: str
) -> Relabelling:
    if recorded is None:
        return _reversals(grouping, len(baseline))
    values = recorded.astype(np.uint8) if _fits_a_byte(recorded) else recorded
    groups, strata = grouping.groups, grouping.strata
    if groups is not None and shuffles_whole_groups(recorded, groups):
        return _shuffled_groups(values, groups, strata)
    where = ""
    if groups is not None:
        where, strata = " within each group", numbered(groups * (strata.max() + 1) + strata)
    elif strata.any():
        where = " within strata"
    blocks = _blocks(strata)
    if np.ptp(baseline) == 0 and (baseline[0] == 1 or score != "bernoulli"):
        draw = _shuffler(values, blocks)
        return Relabelling(
            f"labels shuffled{where}", values, draw, _free(values, blocks), _ways(values, blocks)
        )
    free = sum(len(block) for block in blocks if len(block) > 1 and recorded[block].any())
    if np.all(recorded % 1 == 0) and recorded.sum() < _MOST_FOR_REDRAWING:
        trials = score == "bernoulli" and np.all(baseline % 1 == 0)
        trials = trials and baseline.sum() < _MOST_FOR_HYPERGEOMETRIC
        redraw = _redrawer(recorded, baseline, blocks, from_trials=bool(trials))
        return Relabelling(
            f"counts redrawn over the baseline{where}",
            recorded,
            redraw,
            free,
            dispersion=_dispersion(recorded, baseline, blocks),
        )
    rates = _shuffler(np.divide(recorded, baseline, out=baseline * 0, where=baseline > 0), blocks)
    return Relabelling(
        f"rates shuffled{where}", recorded, lambda rng, count: rates(rng, count) * baseline, free
    )


def shuffles_whole_groups(recorded: Floats, groups: Ints) -> bool:
    """Whether the label is the group's, or varies inside groups."""
    return bool(np.array_equal(recorded[_firsts(groups)][groups], recorded))


def _reversals(grouping: Grouping, size: int) -> Relabelling:
    """Flux without labels: 1 keeps a trajectory's direction, and 0 swaps its start and end."""
    groups = np.arange(size) if grouping.groups is None else grouping.groups

    def draw(rng: np.random.Generator, count: int) -> Values:
        return rng.integers(0, 2, (count, groups.max() + 1), dtype=np.uint8)[:, groups]

    ways = 2.0 ** min(int(groups.max()), 30)
    return Relabelling("directions reversed at random", np.ones(size, np.uint8), draw, size, ways)


def _shuffled_groups(values: Values, groups: Ints, strata: Ints) -> Relabelling:
    firsts = _firsts(groups)
    # A group that spans strata takes its middle one.
    order = np.lexsort((strata, groups))
    sizes = np.bincount(groups)
    blocks = _blocks(strata[order[np.cumsum(sizes) - (sizes + 1) // 2]])
    shuffle = _shuffler(values[firsts], blocks)
    free = sum(int(sizes[block].sum()) for block in blocks if np.ptp(values[firsts[block]]))
    return Relabelling(
        "whole groups shuffled" + (" within strata" if len(blocks) > 1 else ""),
        values,
        lambda rng, count: shuffle(rng, count)[:, groups],
        free,
        _ways(values[firsts], blocks),
    )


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


def _redrawer(
    recorded: Floats, baseline: Floats, blocks: list[Ints], *, from_trials: bool
) -> Callable[[np.random.Generator, int], Values]:
    """Each stratum keeps its total. Bernoulli trials are drawn without replacement."""

    def draw(rng: np.random.Generator, count: int) -> Values:
        rows = np.tile(recorded, (count, 1))
        for block in blocks:
            total, weights = int(recorded[block].sum()), baseline[block]
            if total and len(block) > 1 and weights.any():
                rows[:, block] = (
                    rng.multivariate_hypergeometric(weights.astype(np.int64), total, count)
                    if from_trials
                    else rng.multinomial(total, weights / weights.sum(), count)
                )
        return rows

    return draw


def _fits_a_byte(values: Floats) -> bool:
    return bool(np.all(values % 1 == 0) and values.max() < 256)


def _firsts(groups: Ints) -> Ints:
    return np.unique(groups, return_index=True)[1]


def _blocks(strata: Ints) -> list[Ints]:
    order = np.argsort(strata, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(strata[order])) + 1)


def _free(values: Values, blocks: list[Ints]) -> int:
    return sum(len(block) for block in blocks if np.ptp(values[block]))


def _ways(values: Values, blocks: list[Ints]) -> float:
    ways = 0.0
    for block in blocks:
        repeats = np.unique(values[block], return_counts=True)[1]
        ways += math.lgamma(len(block) + 1) - sum(math.lgamma(count + 1) for count in repeats)
    return math.exp(min(ways, 30))


def _dispersion(recorded: Floats, baseline: Floats, blocks: list[Ints]) -> float:
    """Pearson's chi-squared for each degree of freedom, where enough is expected to judge by."""
    squares, freedom = 0.0, 0
    for block in blocks:
        expected = baseline[block] * recorded[block].sum() / (baseline[block].sum() or 1.0)
        judged = expected >= 0.5
        squares += float(np.sum((recorded[block] - expected)[judged] ** 2 / expected[judged]))
        freedom += max(int(judged.sum()) - 1, 0)
    return squares / freedom if freedom >= 10 else 1.0
