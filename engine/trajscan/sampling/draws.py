"""ε sets how many trajectories the search sees."""

from dataclasses import dataclass

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.hashing import fractions
from trajscan.data.trajectories import TrajectorySet


@dataclass(frozen=True, eq=False)
class Draw:
    """Sampled trajectories, and the shares of each total that they stand for."""

    tracks: Ints
    shares: Floats
    """A row a trajectory: recorded, baseline. Each column sums to 1."""
    recorded_size: int
    baseline_size: int


def draw(tracks: TrajectorySet, recorded: Floats, baseline: Floats, size: int, seed: int) -> Draw:
    """Draw `size` trajectories by recorded weight and `size` by baseline weight.

    Both draws use the same random numbers, and their union estimates both shares. The errors of r
    and b then largely cancel in r - b, which is what the score looks at.
    """
    if size >= len(tracks):
        return _everyone(recorded, baseline)
    randoms = uniforms(tracks, seed)
    in_recorded, least_recorded = _priority_sample(recorded, randoms, size)
    in_baseline, least_baseline = _priority_sample(baseline, randoms, size)
    chosen = np.flatnonzero(in_recorded | in_baseline)
    r, b = recorded[chosen], baseline[chosen]
    chance = np.maximum(_chance(r, least_recorded), _chance(b, least_baseline))
    return Draw(
        chosen, _shares(r / chance, b / chance), int(in_recorded.sum()), int(in_baseline.sum())
    )


def _everyone(recorded: Floats, baseline: Floats) -> Draw:
    in_recorded, in_baseline = recorded > 0, baseline > 0
    chosen = np.flatnonzero(in_recorded | in_baseline)
    if len(chosen) < len(recorded):
        recorded, baseline = recorded[chosen], baseline[chosen]
    return Draw(chosen, _shares(recorded, baseline), int(in_recorded.sum()), int(in_baseline.sum()))


def _shares(recorded: Floats, baseline: Floats) -> Floats:
    shares = np.empty((len(recorded), 2))
    for column, weights in zip(shares.T, (recorded, baseline), strict=True):
        np.divide(weights, weights.sum(), out=column)
    return shares


def _priority_sample(weights: Floats, randoms: Floats, size: int) -> tuple[Flags, float]:
    """The items with the `size` highest weight / randoms, and the highest that was left out."""
    priorities = weights / randoms
    positive = priorities[priorities > 0]
    if len(positive) <= size:
        return weights > 0, 0.0
    positive.partition(-size - 1)
    return priorities > positive[-size - 1], float(positive[-size - 1])


def _chance(weights: Floats, threshold: float) -> Floats:
    return np.minimum(1.0, weights / threshold) if threshold else np.sign(weights)


def uniforms(tracks: TrajectorySet, seed: int, chosen: Ints | None = None) -> Floats:
    """A number in (0, 1] for each id, whatever the order or the company that it comes in."""
    hashes = tracks.id_hashes if chosen is None else tracks.id_hashes[chosen]
    return fractions(hashes, np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
