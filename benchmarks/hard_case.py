"""The paper's hard case: 0.5% planted at rates 0.8 and 0.5, in all the Beijing trips."""

import argparse
import math
from collections.abc import Iterator
from itertools import count, islice
from statistics import median
from typing import Any

import trajscan
from benchmarks.data import CELLS, beijing, machine, print_header, print_row
from benchmarks.planted import afresh

SHARE, QUALITY = 0.005, 0.9
SMALLEST = "disk of radius α to 1.25 α"


def plantings(tracks: trajscan.Trajectories, model: Any, kind: Any) -> Iterator[trajscan.Planted]:
    """Disks with a radius under α are passed over: by default they are not searched for."""
    alpha, shape = trajscan.settings_for(tracks).alpha, kind.split()[0]
    largest = 1.25 * alpha if kind == SMALLEST else math.inf
    for seed in count():
        planted = trajscan.plant(tracks, model=model, shape=shape, f=SHARE, seed=seed)
        region = planted.region
        if not isinstance(region, trajscan.Disk) or alpha <= region.radius <= largest:
            yield planted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first", type=int, default=0, help="how many plantings to pass over")
    parser.add_argument("--model", choices=trajscan.CHOICES["model"])
    options = parser.parse_args()
    tracks = beijing(None)

    print(machine())
    print_header(
        *("Model", "Shape", f"Reach {QUALITY:.0%}", "Φ / planted: least", "median"),
        *("Seconds: all threads", "one", "Ratio"),
    )
    for model, kind in [("full", SMALLEST), *CELLS]:
        if options.model not in (None, model):
            continue
        ratios: list[float] = []
        threaded, single = [], []
        for planted in islice(plantings(tracks, model, kind), options.first, None):
            cell: dict[str, Any] = {"recorded": planted.recorded, "model": model}
            scan: dict[str, Any] = {"shape": planted.region.shape, "permutations": 0, **cell}
            if not ratios:
                trajscan.scan(tracks, **scan, eps=0.01)  # Loads the kernels.
            result, alone = (afresh(tracks, threads=each, **scan) for each in (None, 1))
            if result.regions != alone.regions:
                raise AssertionError(f"Threads changed the result under {model}, {kind}.")
            ratios.append(
                result.regions[0].phi / trajscan.score(tracks, planted.region, **cell).phi
            )
            threaded.append(result.seconds["scan"])
            single.append(alone.seconds["scan"])
            if len(ratios) == options.seeds:
                break
        print_row(
            model,
            kind,
            f"{sum(ratio >= QUALITY for ratio in ratios)} of {len(ratios)}",
            *(f"{value:.0%}" for value in (min(ratios), median(ratios))),
            *(f"{median(seconds):.2f}" for seconds in (threaded, single)),
            f"{median(one / many for one, many in zip(single, threaded, strict=True)):.2f}",
        )


if __name__ == "__main__":
    main()
