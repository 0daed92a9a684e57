"""Scans in space and time: what they find, what they cost, and their false alarms."""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC
from functools import cache
from statistics import median
from typing import Any

import numpy as np

import trajscan
from benchmarks.data import CELLS, beijing, print_header, print_row

_DAY, _MONDAY = 86_400.0, 1_704_067_200.0
_METRES_A_SECOND = 6.0
_PLANTED_DAYS, _DAYS = 3, 30
_trips = cache(beijing)


def timed(tracks: trajscan.Trajectories, starts: np.ndarray) -> trajscan.Trajectories:
    """The Beijing trips have no times, so each gets a start and a steady speed."""
    along = np.append(0, np.cumsum(np.hypot(np.diff(tracks.x), np.diff(tracks.y))))
    along -= np.repeat(along[tracks.offsets[:-1]], tracks.sizes)
    times = np.repeat(_MONDAY + starts, tracks.sizes) + along / _METRES_A_SECOND
    return replace(tracks, time=times, source=replace(tracks.source, timezone=UTC))


@cache
def month() -> trajscan.Trajectories:
    return timed(_trips(20_000), np.random.default_rng(0).uniform(0, (_DAYS - 0.2) * _DAY, 20_000))


def planted(model: Any, shape: Any, seed: int) -> trajscan.Planted:
    start = _MONDAY + np.random.default_rng([1, seed]).integers(_DAYS - _PLANTED_DAYS) * _DAY
    end = start + _PLANTED_DAYS * _DAY
    return trajscan.plant(
        month(), model=model, shape=shape, f=0.08, seed=seed, start=start, end=end
    )


def _cpu_seconds(**options: Any) -> float:
    started = time.process_time()
    trajscan.scan(month(), **options, threads=1)
    return time.process_time() - started


def recovery(seeds: int) -> None:
    print_header("Model", "Shape", "Reach 95%", "Least share", "Scan, in plain scans")
    for model, shape in CELLS:
        shares, costs = [], []
        for seed in range(seeds):
            truth = planted(model, shape, seed)
            label: dict[str, Any] = {"recorded": truth.recorded, "model": model}
            options = {**label, "shape": shape, "permutations": 0}
            plain, started = _cpu_seconds(**options), time.process_time()
            best = trajscan.scan(month(), **options, when="window", threads=1).best
            costs.append((time.process_time() - started) / plain)
            goal = trajscan.score(month(), truth.region, **label).phi
            shares.append((best.phi if best else 0) / goal if goal else np.inf)
        reached = f"{sum(share >= 0.95 for share in shares)} of {seeds}"
        print_row(model, shape, reached, f"{min(shares):.0%}", f"{median(costs):.1f}")


def power(seeds: int) -> None:
    print_header("Model", "Significant with time", "Without")
    for model in trajscan.CHOICES["model"]:
        found = np.zeros(2, int)
        for seed, i in np.ndindex(seeds, 2):
            options: Any = {"model": model, "when": ("window", "none")[i], "permutations": 99}
            best = trajscan.scan(
                month(), recorded=planted(model, "disk", seed).recorded, **options
            ).best
            found[i] += best is not None and best.verdict == "significant"
        print_row(model, *(f"{each} of {seeds}" for each in found))


def cost(_seeds: int) -> None:
    """The label is strong enough that neither test stops early."""
    print_header("Model", "Shape", "Test, in plain tests")
    for model, shape in CELLS:
        recorded = trajscan.plant(month(), model=model, shape=shape, f=0.08, p=0.3, q=0.9).recorded
        options = {"recorded": recorded, "model": model, "shape": shape}
        _cpu_seconds(**options, eps=0.05, permutations=1)  # Loads the kernels.
        plain, in_time = (
            _cpu_seconds(**options, when=when) - _cpu_seconds(**options, when=when, permutations=0)
            for when in ("none", "window")
        )
        print_row(model, shape, f"{in_time / plain:.1f}")


def growth(_seeds: int) -> None:
    print_header("Steps", "Seconds", "Peak MB")
    options = {"recorded": planted("full", "disk", 0).recorded, "when": "window", "permutations": 0}
    _cpu_seconds(**options, eps=0.05)
    for steps in (_DAYS, 10 * _DAYS):
        seconds = _cpu_seconds(**options, time_step=_DAYS * _DAY / steps)
        tracemalloc.start()
        _cpu_seconds(**options, time_step=_DAYS * _DAY / steps)
        print_row(steps, f"{seconds:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")
        tracemalloc.stop()


def false_alarms(seeds: int) -> None:
    trips, runs = _trips(600), 20 * seeds
    is_east = trips.x[trips.offsets[:-1]] > np.median(trips.x)

    def evenly(rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(0, 13.8 * _DAY, len(trips))

    def east_at_weekends(rng: np.random.Generator) -> np.ndarray:
        days = np.where(
            is_east & (rng.random(len(trips)) < 0.7),
            5 + rng.random(len(trips)) * 1.8,
            rng.random(len(trips)) * 6.8,
        )
        return (days + 7 * rng.integers(2, size=len(trips))) * _DAY

    nulls: dict[str, tuple[Callable[..., np.ndarray], bool, str | None]] = {
        "A label": (evenly, True, None),
        "No label": (evenly, False, None),
        "No label, a weekly rhythm allowed for": (east_at_weekends, False, "start_weekday"),
    }
    options: Any = {
        "when": "window",
        "max_duration": "4d",
        "alpha": 1500,
        "permutations": 99,
        "threads": 1,
    }
    print_header("Null", "Runs", "p ≤ 0.05")
    for index, (name, (starts, has_label, adjust)) in enumerate(nulls.items()):
        alarms = 0
        for seed in range(runs):
            rng = np.random.default_rng([index, seed])
            recorded = rng.random(len(trips)) < 0.3 if has_label else None
            best = trajscan.scan(
                timed(trips, starts(rng)), recorded=recorded, adjust=adjust, seed=seed, **options
            ).best
            alarms += best is not None and best.verdict != "chance"
        print_row(name, runs, f"{alarms / runs:.1%}")


def main() -> None:
    parts = {each.__name__: each for each in (recovery, power, cost, growth, false_alarms)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--seeds", type=int, default=10, help="nulls take twenty times as many")
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options.seeds)


if __name__ == "__main__":
    main()
