"""False alarms after `split_by`, where labels come in random runs along tracks.

python -m benchmarks.splitting [RUNS]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import trajscan
from benchmarks.data import print_header, print_row

LEVEL = 0.05
CASES = {
    "On and off, 8 steps each": (8, 8),
    "On for 4 steps, off for 16": (4, 16),
    "On for 16 steps, off for 4": (16, 4),
    "On and off, 60 steps each": (60, 60),
    "On in one of three states, 8 steps each": (8, 8, 8),
}
"""How many steps each state lasts on average. The first state is the recorded one."""


def walks_with_runs(seed: int, lasting: tuple[int, ...], tracks: int, steps: int) -> pd.DataFrame:
    """Random walks, each with a state that changes at random, wherever the walk is."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 30, (2, tracks, 1)) + rng.normal(size=(2, tracks, steps)).cumsum(axis=2)
    means, states = np.array(lasting), np.empty((tracks, steps), dtype=int)
    now = rng.choice(len(means), tracks, p=means / means.sum())
    for step in range(steps):
        others = (now + rng.integers(1, len(means), tracks)) % len(means)
        states[:, step] = now = np.where(rng.random(tracks) < 1 / means[now], others, now)
    x, y = places.reshape(2, -1)
    return pd.DataFrame(
        {"id": np.arange(tracks).repeat(steps), "x": x, "y": y, "state": states.ravel()}
    )


def false_alarms(
    lasting: tuple[int, ...], runs: int, tracks: int = 20, steps: int = 80
) -> tuple[int, int]:
    """In how many runs the best region has p ≤ `LEVEL`, and in how many that is the verdict."""
    verdicts = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", trajscan.TrajscanWarning)
        for seed in range(runs):
            rows = walks_with_runs(seed, lasting, tracks, steps)
            pieces = trajscan.read(rows, crs="planar", split_by="state")
            result = trajscan.scan(pieces, recorded="state == 0", permutations=99, seed=seed)
            verdicts.append(result.best.verdict if result.best else "chance")
    return runs - verdicts.count("chance"), verdicts.count("significant")


def main(runs: int) -> None:
    low, high = stats.binom.interval(0.95, runs, LEVEL)
    print_header("Labels", f"p ≤ {LEVEL} in {runs} runs", "Called significant")
    for name, lasting in CASES.items():
        print_row(name, *false_alarms(lasting, runs))
    print(f"\nA test at {LEVEL:.0%} gives {low:.0f} to {high:.0f}, nineteen times in twenty.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
