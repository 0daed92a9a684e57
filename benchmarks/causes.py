"""Where other causes shape the labels: false alarms, power, intervals and cost."""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import rankdata

import trajscan
from benchmarks.data import beijing, external, print_header, print_row

_OPTIONS: dict[str, Any] = {"alpha": 500, "permutations": 199, "threads": 1}
_SECOND_TEST = "trajscan.significance.length.length_predicts_label"
_MODELS: tuple[Any, ...] = trajscan.CHOICES["model"]
Case = Callable[[np.random.Generator, int], bool | None]
"""One run: whether it counts, or None if it has no say."""


@cache
def trips(count: int = 3000) -> trajscan.Trajectories:
    """Each has a `fleet` that mostly follows the side of town where it starts, as a depot would."""
    tracks = beijing(count)
    sides = rankdata(tracks.x[tracks.offsets[:-1]]) / count
    fleets = np.digitize(sides + np.random.default_rng(0).normal(0, 0.15, count), (1 / 3, 2 / 3))
    return replace(tracks, attributes=pd.DataFrame({"fleet": np.array(list("abc"))[fleets]}))


@cache
def _porto() -> trajscan.Trajectories:
    return trajscan.read(external("porto_taxis.parquet"))


def log_odds(tracks: trajscan.Trajectories, length: float, fleet: float = 0.0) -> np.ndarray:
    """With so much effect of each standard deviation of log length, and of each step in fleet."""
    logs = np.log(tracks.lengths + 100)
    steps = tracks.attributes["fleet"].map({"a": -1, "b": 0, "c": 1}).to_numpy()
    return np.asarray(-1.2 + length * (logs - logs.mean()) / logs.std() + fleet * steps)


def _scan(tracks: trajscan.Trajectories, seed: int, **options: Any) -> trajscan.Result:
    return trajscan.scan(tracks, **{**_OPTIONS, "seed": seed, **options})


def _is_significant(result: trajscan.Result, rank: int = 0) -> bool:
    return len(result.regions) > rank and result.regions[rank].verdict == "significant"


def _by_causes(length: float, fleet: float = 0.0, count: int = 3000, **options: Any) -> Case:
    """The runs take the three models in turn."""

    def run(rng: np.random.Generator, seed: int) -> bool:
        recorded = rng.random(count) < expit(log_odds(trips(count), length, fleet))
        model = _MODELS[seed % 3]
        return _is_significant(_scan(trips(count), seed, recorded=recorded, model=model, **options))

    return run


def _lumpy(events: float, sizes: tuple[int, ...]) -> Case:
    def run(rng: np.random.Generator, seed: int) -> bool:
        km = trips().lengths / 1000 + 0.1
        owners = rng.choice(len(km), rng.poisson(events), p=km / km.sum())
        counts = np.bincount(owners, rng.choice(sizes, len(owners)), len(km))
        return _is_significant(_scan(trips(), seed, recorded=counts, baseline=km))

    return run


def _over_a_risk(rng: np.random.Generator, seed: int) -> bool:
    risk, score = expit(log_odds(trips(), 1.0, 0.8)), ("poisson", "bernoulli")[seed % 2]
    recorded = rng.random(len(risk)) < risk
    return _is_significant(_scan(trips(), seed, recorded=recorded, baseline=risk, score=score))


def _second_region(_rng: np.random.Generator, seed: int) -> bool:
    planted = trajscan.plant(trips(), f=0.08, p=0.2, q=0.7, seed=seed)
    return _is_significant(_scan(trips(), seed, recorded=planted.recorded, regions=2), rank=1)


def _heavy_tails(rng: np.random.Generator, seed: int) -> bool:
    values = rng.standard_t(2, 3000) if seed % 4 < 2 else rng.lognormal(0, 1.5, 3000)
    result = _scan(trips(), seed, recorded=values, score="normal", model=_MODELS[seed % 2])
    return _is_significant(result)


def _beside_causes(**options: Any) -> Case:
    def run(rng: np.random.Generator, seed: int) -> bool:
        tracks = trips()
        planted = trajscan.plant(tracks, f=0.08, p=0, q=1, seed=seed)
        recorded = rng.random(len(tracks)) < expit(
            log_odds(tracks, 1.5, 1.5) + 1.3 * planted.recorded
        )
        result = _scan(tracks, seed, recorded=recorded, **options)
        found = set(result.best.members if result.best else ())
        truth = set(np.flatnonzero(planted.recorded))
        return _is_significant(result) and len(found & truth) > 0.5 * len(found | truth)

    return run


def _true_hot_spot(_rng: np.random.Generator, seed: int) -> bool | None:
    planted = trajscan.plant(trips(), f=0.08, p=0.3, q=0.6, seed=seed)
    best = _scan(trips(), seed, recorded=planted.recorded).best
    return None if best is None or best.verdict == "chance" else best.verdict == "significant"


def _interval_holds(p: float, q: float, f: float) -> Case:
    def run(_rng: np.random.Generator, seed: int) -> bool | None:
        planted = trajscan.plant(trips(), f=f, p=0, q=1, seed=seed)
        rates = np.where(planted.recorded, q, p)
        best = _scan(trips(), seed, recorded=_rng.random(len(rates)) < rates).best
        if best is None or best.verdict == "chance" or best.relative_risk_interval is None:
            return None
        risk = rates[best.members].mean() / np.delete(rates, best.members).mean()
        low, high = best.relative_risk_interval
        return bool(low <= risk <= (high or np.inf))

    return run


def _on_porto(score: Any) -> Case:
    def run(_rng: np.random.Generator, seed: int) -> bool:
        planted = trajscan.plant(_porto(), model="partial", f=0.03, p=0.3, q=0.8, seed=seed)
        options = {"recorded": planted.recorded, "model": "partial", "score": score, "alpha": None}
        return _is_significant(_scan(_porto(), seed, **options))

    return run


_BOTH: dict[str, Any] = {"adjust": "length,fleet"}
NULLS: dict[str, Case] = {
    "Length alone, mildly": _by_causes(0.25),
    "Length alone, strongly": _by_causes(1.5),
    "Two confounders, adjusted": _by_causes(1.0, 0.8, **_BOTH),
    "Two confounders, adjusted, 100,000 trips": _by_causes(1.0, 0.8, 100_000, **_BOTH),
    "Rare events of 1 to 4 people, over kilometres": _lumpy(150, (1, 2, 3, 4)),
    "Common counts with 1.7 times the variance": _lumpy(6000, (1, 1, 1, 1, 2, 2, 2, 2, 2)),
    "Yes/no labels over a fitted risk": _over_a_risk,
    "A second region beside a true one": _second_region,
    "Heavy-tailed measurements": _heavy_tails,
}
POWERS: dict[str, Case] = {
    "A disk beside stronger causes is found: plain": _beside_causes(),
    "A disk beside stronger causes is found: adjusted": _beside_causes(**_BOTH),
    "A true hot spot stays significant": _true_hot_spot,
    "The interval holds: risk 2, 3% planted": _interval_holds(0.2, 0.4, 0.03),
    "The interval holds: risk 2, 10% planted": _interval_holds(0.1, 0.2, 0.1),
    "Porto, partial: poisson": _on_porto("poisson"),
    "Porto, partial: normal": _on_porto("normal"),
}
_CASES = NULLS | POWERS


def _run(job: tuple[str, int]) -> bool | None:
    name, seed = job
    return _CASES[name](np.random.default_rng([list(_CASES).index(name), seed]), seed)


def print_shares(pool: ProcessPoolExecutor, names: list[str], runs: int) -> None:
    print_header("Case", "Runs", "Share")
    for name in names:
        outcomes = pool.map(_run, [(name, seed) for seed in range(runs)], chunksize=4)
        counted = [outcome for outcome in outcomes if outcome is not None]
        print_row(name, len(counted), f"{np.mean(counted):.1%}" if counted else "")


def print_costs(repeats: int = 2) -> None:
    """CPU time on one thread, at the default α, with an anomaly so strong that no test stops early.

    The plain scan leaves out the verdict's second test, which would flatter the comparison.
    """
    print_header("Trips", "Plain (s)", "Adjusted (s)", "Multiple")
    for count in (3000, 100_000):
        tracks = trips(count)
        inside = trajscan.plant(tracks, f=0.05, p=0, q=1).recorded
        rates = expit(log_odds(tracks, 0.0, 0.8) + 4 * inside)
        options: dict[str, Any] = {
            "recorded": np.random.default_rng(0).random(count) < rates,
            "threads": 1,
        }
        seconds = np.empty((repeats, 2))
        for repeat, which in np.ndindex(seconds.shape):
            started = time.process_time()
            with patch(_SECOND_TEST, return_value=False):
                result = trajscan.scan(tracks, **options, adjust=_BOTH["adjust"] if which else None)
            seconds[repeat, which] = time.process_time() - started
            assert result.test
            assert not result.test.stopped_early
        plain, adjusted = seconds.min(axis=0)
        print_row(f"{count:,}", f"{plain:.2f}", f"{adjusted:.2f}", f"{adjusted / plain:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="null runs; the rest take half")
    parser.add_argument("--only", default="", help="the cases whose names hold this, or Cost")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        for cases, runs in ((NULLS, options.runs), (POWERS, options.runs // 2)):
            print_shares(pool, [name for name in cases if options.only in name], runs)
    if options.only in "Cost":
        print_costs()


if __name__ == "__main__":
    main()
