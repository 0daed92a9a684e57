"""False alarms under the null, and power against planted regions, at the 5% level."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

import trajscan
from benchmarks import causes
from benchmarks.data import CELLS, beijing, print_header, print_row

_TRIPS, _TRIPS_A_GROUP, _LEVEL = 600, 4, 0.05
_OPTIONS: dict[str, Any] = {"alpha": 500, "permutations": 199, "threads": 1}
_NULLS: dict[str, dict[str, Any]] = {
    "Independent": {},
    "Groups": {"group": "group"},
    "Sampled": {"eps": 0.05},
    "Groups, sampled": {"group": "group", "eps": 0.04},
}
_RATES_INSIDE = (0.5, 0.7, 0.9)


@cache
def _tracks() -> trajscan.Trajectories:
    """Trips that start near each other form a group, as those of one vehicle might."""
    tracks = beijing(_TRIPS)
    x, y = tracks.x[tracks.offsets[:-1]], tracks.y[tracks.offsets[:-1]]
    groups = np.argsort(np.lexsort((y, x // 3000))) // _TRIPS_A_GROUP
    return replace(tracks, attributes=pd.DataFrame({"group": groups}))


def _alarm(recorded: np.ndarray, **options: Any) -> bool:
    best = trajscan.scan(_tracks(), recorded=recorded, **_OPTIONS, **options).best
    return best is not None and best.p_value is not None and best.p_value <= _LEVEL


def _false_alarms(job: tuple[int, int]) -> list[float]:
    (model, shape), runs = CELLS[job[0]], job[1]
    rates = []
    for index, options in enumerate(_NULLS.values()):
        units = (
            _tracks().attributes["group"].to_numpy() if "group" in options else np.arange(_TRIPS)
        )
        alarms = 0
        for seed in range(runs):
            recorded = (np.random.default_rng([job[0], index, seed]).random(_TRIPS) < 0.3)[units]
            alarms += _alarm(recorded, model=model, shape=shape, seed=seed, **options)
        rates.append(alarms / runs)
    return rates


def _power(job: tuple[int, int]) -> list[float]:
    (model, shape), runs = CELLS[job[0]], job[1]
    rates = []
    for q in _RATES_INSIDE:
        alarms = 0
        for seed in range(runs):
            planted = trajscan.plant(
                _tracks(), model=model, shape=shape, f=0.1, p=0.3, q=q, seed=seed
            )
            alarms += _alarm(planted.recorded, model=model, shape=shape, seed=seed)
        rates.append(alarms / runs)
    return rates


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="null runs; power takes a fifth")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    low, high = np.array(binom.interval(0.95, options.runs, _LEVEL)) / options.runs
    print(f"{options.runs} runs: 95% of calibrated entries lie from {low:.1%} to {high:.1%}.")
    with ProcessPoolExecutor(options.processes) as pool:
        for measure, runs, names in (
            (_false_alarms, options.runs, list(_NULLS)),
            (_power, options.runs // 5, [f"q = {q}" for q in _RATES_INSIDE]),
        ):
            print_header("Model", "Shape", *names)
            table = list(pool.map(measure, [(index, runs) for index in range(len(CELLS))]))
            for cell, rates in zip(
                [*CELLS, ("all", "")], [*table, np.mean(table, axis=0)], strict=True
            ):
                print_row(*cell, *(f"{rate:.1%}" for rate in rates))
        causes.print_shares(pool, list(causes.NULLS), options.runs)


if __name__ == "__main__":
    main()
