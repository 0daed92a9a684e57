"""The cost of 999 replicates, as a multiple of one scan."""

import argparse
from statistics import median
from typing import Any

import trajscan
from benchmarks.data import CELLS, beijing, machine, print_header, print_row
from benchmarks.planted import afresh

_SEEDS = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=10_000)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    tracks = beijing(options.trips)
    print(machine())
    print_header("Model", "Shape", "Scan (s)", "Test (s)", "Multiple")
    for model, shape in CELLS:
        cell: dict[str, Any] = {"model": model, "shape": shape}
        results = []
        for seed in range(_SEEDS + 1):
            # A strong anomaly, so that no test stops early.
            recorded = trajscan.plant(tracks, **cell, f=0.1, q=1.0, seed=seed).recorded
            results.append(afresh(tracks, recorded=recorded, threads=options.threads, **cell))
        assert not any(result.test is None or result.test.stopped_early for result in results)
        scan, test = (
            median(each.seconds[part] for each in results[1:]) for part in ("scan", "test")
        )
        print_row(model, shape, f"{scan:.3f}", f"{test:.2f}", f"{test / scan:.0f}")


if __name__ == "__main__":
    main()
