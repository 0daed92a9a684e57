"""Time to quality beside pyscan: the quickest run of a sweep that reaches 95% of the planted Φ."""

import argparse
import json
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from statistics import median
from typing import Any

import trajscan
from benchmarks import peer
from benchmarks.data import CELLS, beijing, machine, print_header, print_row
from trajscan._core import kept

QUALITY = 0.95
EPSILONS = [0.08 / 2 ** (step / 2) for step in range(13)]
STEPS_ACROSS = (50, 150, 500)
REPEATS = 5


@dataclass(frozen=True)
class Case:
    tracks: trajscan.Trajectories
    planted: trajscan.Planted
    options: dict[str, Any]

    def reached_by(self, region: trajscan.Region | None) -> bool:
        return region is not None and self._phi(region) >= QUALITY * self._phi(self.planted.region)

    def _phi(self, region: trajscan.Region) -> float:
        labels: dict[str, Any] = {"recorded": self.planted.recorded, "model": self.options["model"]}
        return float(trajscan.score(self.tracks, region, direction="both", **labels).phi)

    def alphas(self) -> list[float]:
        return [self.tracks.extent / steps for steps in STEPS_ACROSS]


def cases(tracks: trajscan.Trajectories, model: Any, shape: Any) -> Iterator[Case]:
    """Plantings that both programs are able to find, under limits that both can keep."""
    extent = tracks.extent
    limits = {"min_radius": extent / 128, "max_radius": extent / 8}
    limits["max_side"] = extent / 4 if model == "full" else extent
    for seed in count():
        planted = trajscan.plant(tracks, model=model, shape=shape, seed=seed)
        region = planted.region
        if isinstance(region, trajscan.Disk):
            fair = limits["min_radius"] <= region.radius <= limits["max_radius"]
        elif isinstance(region, trajscan.Rectangle):
            fair = max(region.xmax - region.xmin, region.ymax - region.ymin) <= limits["max_side"]
        else:  # Under the full model, pyscan tries only halfplanes that face down.
            fair = model != "full" or region.to_dict()["ny"] < 0
        if fair:
            options = {"model": model, "shape": shape, "direction": "both", "seed": seed}
            yield Case(tracks, planted, options | limits)


def peer_time(case: Case, limit: float) -> float:
    """pyscan's point scanners have no α, but its halfplanes may use the Ham coreset."""
    settings = trajscan.settings_for(case.tracks, **case.options)
    variants = [settings]
    if settings.model == "full":
        variants = [replace(settings, alpha=alpha) for alpha in case.alphas()]
    elif settings.shape == "halfplane":
        variants.append(replace(settings, sampling="ham"))
    best = math.inf
    for variant in variants:
        for eps in EPSILONS:
            allowed = min(limit, best)
            run = peer.run(case.tracks, case.planted.recorded, replace(variant, eps=eps), allowed)
            if run and run.scan_seconds >= min(best, limit):
                break
            if run and case.reached_by(run.region):
                best = run.scan_seconds
                break
    return best


def own_time(case: Case, threads: int | None, **tuning: Any) -> float:
    """The median of a few runs. Each starts with nothing kept but the trajectories' boxes."""
    scan: Callable[..., trajscan.Result] = partial(
        trajscan.scan,
        recorded=case.planted.recorded,
        permutations=0,
        threads=threads,
        **case.options,
        **tuning,
    )
    found = scan(case.tracks).best
    if not case.reached_by(found.region if found else None):
        return math.inf
    return median(_seconds(partial(scan, case.tracks)) for _ in range(REPEATS))


def own_best_time(case: Case) -> float:
    def first_to_reach(alpha: float) -> float:
        times = (own_time(case, 1, eps=eps, alpha=alpha) for eps in EPSILONS)
        return next(filter(math.isfinite, times), math.inf)

    return min(map(first_to_reach, case.alphas()))


def _seconds(work: Callable[[], object]) -> float:
    kept.forget()
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=2, help="CPU seconds for a pyscan run")
    parser.add_argument("--keep", type=Path, help="a file that keeps pyscan's times for next time")
    options = parser.parse_args()
    known = json.loads(options.keep.read_text()) if options.keep and options.keep.exists() else {}
    tracks = beijing(10_000)

    print(machine())
    print_header(
        *("Model", "Shape", "pyscan: reached", "time", "trajscan: tuned"),
        *("defaults, 1 thread", "defaults", "Times faster: median", "least"),
    )
    for model, shape in CELLS:
        chosen, theirs = list(islice(cases(tracks, model, shape), options.seeds)), []
        for case in chosen:
            key = f"{model} {shape} {case.options['seed']} {options.limit:g}"
            known[key] = known.get(key) or peer_time(case, options.limit)
            theirs.append(known[key])
            if options.keep:
                options.keep.write_text(json.dumps(known))
        _print_cell(chosen, theirs, options.limit)


def _print_cell(chosen: list[Case], theirs: list[float], limit: float) -> None:
    """The ratios are those of the default settings. A pyscan run that was stopped bounds one."""
    tuned = list(map(own_best_time, chosen))
    single, defaults = ([own_time(case, threads) for case in chosen] for threads in (1, None))
    ratios = sorted(
        (min(seconds, limit) / own, math.isinf(seconds))
        for seconds, own in zip(theirs, defaults, strict=True)
    )
    print_row(
        chosen[0].options["model"],
        chosen[0].options["shape"],
        f"{sum(map(math.isfinite, theirs))} of {len(theirs)}",
        f"{median(theirs):.2f} s" if math.isfinite(median(theirs)) else f"> {limit:g} s",
        *(f"{1000 * median(times):.0f} ms" for times in (tuned, single, defaults)),
        *(
            f"{'> ' * is_bound}{ratio:,.{0 if ratio >= 20 else 1}f}"
            for ratio, is_bound in (ratios[(len(ratios) - 1) // 2], ratios[0])
        ),
    )


if __name__ == "__main__":
    main()
