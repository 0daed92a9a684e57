"""Recovery of planted regions in the Beijing trips, and the time of a warm scan."""

import argparse
from statistics import median
from typing import Any

import trajscan
from benchmarks.data import CELLS, beijing, machine, print_header, print_row
from trajscan._core import kept


def afresh(tracks: trajscan.Trajectories, **options: Any) -> trajscan.Result:
    """A scan with nothing kept from those before it."""
    kept.forget()
    return trajscan.scan(tracks, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=10_000, help="0 for all")
    parser.add_argument("--share", type=float, default=0.05)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--eps", type=float)
    parser.add_argument("--alpha", type=float)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    tuning = {
        "eps": options.eps,
        "alpha": options.alpha,
        "threads": options.threads,
        "permutations": 0,
    }
    everything = None if options.trips else beijing(None)
    data = [everything or beijing(options.trips, seed) for seed in range(options.seeds)]

    print(machine())
    print_header("Model", "Shape", "Φ / planted: least", "median", "Seconds: median", "most")
    for model, shape in CELLS:
        ratios, seconds = [], []
        for seed, tracks in enumerate(data):
            planted = trajscan.plant(tracks, model=model, shape=shape, f=options.share, seed=seed)
            cell: dict[str, Any] = {"recorded": planted.recorded, "model": model}
            if seed == 0:
                trajscan.scan(tracks, shape=shape, **cell, **tuning)  # Loads the kernels.
            result = afresh(tracks, shape=shape, seed=seed, **cell, **tuning)
            ratios.append(
                result.regions[0].phi / trajscan.score(tracks, planted.region, **cell).phi
            )
            seconds.append(result.seconds["scan"])
        quality = (f"{value:.1%}" for value in (min(ratios), median(ratios)))
        print_row(model, shape, *quality, f"{median(seconds):.3f}", f"{max(seconds):.3f}")


if __name__ == "__main__":
    main()
