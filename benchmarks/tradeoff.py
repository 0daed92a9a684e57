"""What ε and α trade: the share of the planted score reached, and the time, in every cell."""

from statistics import mean, median
from typing import Any

import trajscan
from benchmarks.data import CELLS, beijing, machine, print_header, print_row
from benchmarks.planted import afresh

_SEEDS = 5
_TUNINGS: dict[str, dict[str, Any]] = {
    "Defaults": {},
    "ε = 0.01": {"eps": 0.01},
    "ε = 0.03": {"eps": 0.03},
    "α = 500 m": {"alpha": 500},
    "α = 5 km": {"alpha": 5000},
}


def main() -> None:
    tracks = beijing(10_000)
    print(machine())
    print_header("Model", "Shape", *_TUNINGS)
    for model, shape in CELLS:
        plantings = [
            trajscan.plant(tracks, model=model, shape=shape, seed=s) for s in range(_SEEDS)
        ]
        cells = []
        for tuning in _TUNINGS.values():
            ratios, seconds = [], []
            for planted in plantings:
                cell: dict[str, Any] = {"recorded": planted.recorded, "model": model}
                result = afresh(tracks, shape=shape, permutations=0, **cell, **tuning)
                goal = trajscan.score(tracks, planted.region, **cell).phi
                ratios.append(result.best.phi / goal if result.best else 0)
                seconds.append(result.seconds["scan"])
            cells.append(f"{mean(ratios):.0%}, {median(seconds) * 1000:.0f} ms")
        print_row(model, shape, *cells)


if __name__ == "__main__":
    main()
