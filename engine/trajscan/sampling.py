"""ε sets how many trajectories the search sees."""

import math
from dataclasses import dataclass

import numpy as np

from trajscan.arrays import Flags, Floats, Ints
from trajscan.trajectory_set import TrajectorySet


@dataclass(frozen=True, eq=False)
class Draw:
    """Sampled trajectories, and the shares of each total that they stand for."""

    tracks: Ints
    shares: Floats
    """A row a trajectory: recorded, baseline. Each column sums to 1."""
    recorded_size: int
    baseline_size: int


def sample_size(eps: float) -> int:
    """The paper's s = ⌈1 / (2ε)²⌉."""
    return math.ceil(round(0.25 / max(eps, 1e-9) ** 2, 6))


def draw(tracks: TrajectorySet, recorded: Floats, baseline: Floats, size: int, seed: int) -> Draw:
    """Draw `size` trajectories by recorded weight and `size` by baseline weight.

    Both draws use the same random numbers, and their union estimates both shares. The errors of r
    and b then largely cancel in r - b, which is what the score looks at.
    """
    luck = uniforms(tracks, seed) if size < len(tracks) else np.ones(len(tracks))
    in_recorded, recorded_chance = _priority_sample(recorded, luck, size)
    in_baseline, baseline_chance = _priority_sample(baseline, luck, size)
    chosen = np.flatnonzero(in_recorded | in_baseline)
    chance = np.maximum(recorded_chance[chosen], baseline_chance[chosen])
    r, b = recorded[chosen] / chance, baseline[chosen] / chance
    shares = np.column_stack([r / r.sum(), b / b.sum()])
    return Draw(chosen, shares, int(in_recorded.sum()), int(in_baseline.sum()))


def _priority_sample(weights: Floats, luck: Floats, size: int) -> tuple[Flags, Floats]:
    """The items with the `size` highest weight / luck, and each item's chance to be one."""
    if np.count_nonzero(weights) <= size:
        return weights > 0, (weights > 0).astype(np.float64)
    priorities = weights / luck
    threshold = np.partition(priorities, -size - 1)[-size - 1]
    return priorities > threshold, np.minimum(1.0, weights / threshold)


def uniforms(tracks: TrajectorySet, seed: int, chosen: Ints | None = None) -> Floats:
    """A number in (0, 1] for each id, whatever the order or the company that it comes in."""
    hashes = tracks._id_hashes if chosen is None else tracks._id_hashes[chosen]
    bits = hashes ^ np.random.SeedSequence(seed).generate_state(1, np.uint64)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(multiplier)
    return np.asarray((bits >> np.uint64(11)) + 1, dtype=np.float64) / 2.0**53
