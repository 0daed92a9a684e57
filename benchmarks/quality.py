"""The default search on small and crowded data, against the best region that any search has found.

Those regions are kept in a file, and scored afresh in each run. The search was tuned on the
`tuning` labels, and not on the `fresh` ones.
"""

import argparse
import json
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import chain, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import trajscan
from benchmarks.data import CELLS, external, machine, print_header, print_row

BEST_KNOWN = Path(__file__).with_name("best_known.json")


def _random(*rates: float) -> list[str]:
    return [f"random {rate}" for rate in rates]


LABELS = {
    "tuning": {
        "atlantic-storms": [
            *("major", "month >= 10", "month <= 7", "season < 1995", "season >= 2005"),
            *("wind >= 64", *_random(0.07, 0.15, 0.21, 0.3, 0.43, 0.51)),
        ],
        "pacific-storms": [
            *("major", "month >= 10", "month <= 7", "season >= 2005", "wind >= 64"),
            *_random(0.1, 0.24, 0.33),
        ],
        "new-york-harbour": [
            *("fast", "night", "weekend", "passenger", "start_hour < 9", "start_hour >= 12"),
            *_random(0.11, 0.14, 0.18, 0.2, 0.27, 0.34, 0.4, 0.47, 0.6),
        ],
        "porto 300": ["call_type == C"],
        "porto 400": ["night"],
        "porto 500": ["night", "random 0.2"],
        "porto 600": ["call_type == A"],
        "porto 700": ["call_type == B", "random 0.35"],
        "porto 900": ["random 0.23"],
        "porto 1000": ["night", "random 0.5"],
        "porto 1200": ["call_type == B", "random 0.28"],
        "porto 1500": ["call_type == A"],
        "porto 1700": ["night"],
        "porto 2000": ["random 0.12"],
    },
    "fresh": {
        "atlantic-storms": ["month == 9", "random 0.37"],
        "pacific-storms": ["season < 1990", "random 0.17"],
        "new-york-harbour": ["start_hour >= 18", *_random(0.25, 0.53)],
        "porto 450": ["call_type == B"],
        "porto 800": ["random 0.31"],
        "porto 1400": ["call_type == C"],
    },
}
NEAR, FAR = 0.98, 0.9


class Case(NamedTuple):
    name: str
    tracks: trajscan.Trajectories
    options: dict[str, Any]

    def found(self, **changes: Any) -> trajscan.Region | None:
        best = trajscan.scan(self.tracks, permutations=0, threads=1, **self.options | changes).best
        return best.region if best else None

    def phi(self, region: trajscan.Region | None) -> float:
        labels = {name: self.options[name] for name in ("recorded", "model")}
        return trajscan.score(self.tracks, region, **labels).phi if region else 0.0


@cache
def _data(name: str) -> tuple[trajscan.Trajectories, dict[str, Any]]:
    """The trajectories, and the α and the limits that a scan of them starts with."""
    if name in trajscan.SAMPLES:
        sample = trajscan.SAMPLES[name]
        return sample.tracks, {k: v for k, v in sample.options.items() if k != "recorded"}
    porto, trips = trajscan.read(external("porto_taxis.parquet")), int(name.split()[1])
    return porto.take(np.random.default_rng(trips).choice(len(porto), trips, replace=False)), {}


def cases(labels: str) -> Iterator[Case]:
    for data, names in LABELS[labels].items():
        tracks, options = _data(data)
        for name, (model, shape) in product(names, CELLS):
            recorded: Any = name
            if name.startswith("random"):
                rate = float(name.split()[1])
                recorded = np.random.default_rng(round(100 * rate)).random(len(tracks)) < rate
            cell = {"recorded": recorded, "model": model, "shape": shape}
            yield Case(f"{data}, {name}, {model} {shape}", tracks, options | cell)


def long_searches(case: Case, seconds: float) -> Iterator[trajscan.Region | None]:
    """A branch and bound, and a search at a finer α under the same limits."""
    settings = trajscan.settings_for(case.tracks, **case.options)
    yield case.found(prove=seconds)
    yield case.found(alpha=settings.alpha / 4, min_radius=settings.min_radius)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labels", choices=list(LABELS), default="fresh")
    parser.add_argument("--search", type=float, default=0, help="seconds for each long search")
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    options = parser.parse_args()
    known = json.loads(BEST_KNOWN.read_text())
    outcomes, improved = defaultdict[Any, list[tuple[float, float]]](list), {}
    print(machine())
    for case in cases(options.labels):
        if options.only not in case.name:
            continue
        cell = case.options["model"], case.options["shape"]
        if not outcomes[cell]:
            case.found()  # Loads the kernels.
        started = time.thread_time()
        regions = [case.found()]
        seconds = time.thread_time() - started
        regions += long_searches(case, options.search) if options.search else ()
        before = case.phi(trajscan.Region.from_dict(known[case.name])) if case.name in known else 0
        scores = list(map(case.phi, regions))
        if max(scores) > before and (best := regions[int(np.argmax(scores))]):
            improved[case.name] = best.to_dict()
        ratio = scores[0] / max(before, *scores, 1e-300)
        outcomes[cell].append((ratio, seconds))
        if ratio < NEAR:
            print(f"{ratio:.1%}: {case.name}", flush=True)
    _keep(improved)
    print_header("Model", "Shape", "Within 2%", "Within 10%", "Least", "CPU seconds: median")
    for cell, rows in [*outcomes.items(), (("all", ""), list(chain(*outcomes.values())))]:
        ratios, times = np.transpose(rows)
        counts = (f"{np.sum(ratios >= least)} of {len(ratios)}" for least in (NEAR, FAR))
        print_row(*cell, *counts, f"{ratios.min():.1%}", f"{np.median(times):.2f}")


def _keep(improved: dict[str, Any]) -> None:
    known = json.loads(BEST_KNOWN.read_text()) | improved
    lines = (f"{json.dumps(name)}: {json.dumps(known[name])}" for name in sorted(known))
    BEST_KNOWN.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
