"""How soon a proof comes within 2% of the best score, and the gap that it leaves."""

import argparse
import re
import threading
import time
from collections.abc import Iterator
from statistics import median
from typing import Any, NamedTuple

import trajscan
from benchmarks.data import CELLS, external, machine, print_header, print_row

CLOSE_PERCENT = 2
_SAMPLES = {
    "storms": ("atlantic-storms", "pacific-storms"),
    "harbour": ("new-york-harbour",),
    "porto": (),
}

Case = tuple[trajscan.TrajectorySet, dict[str, Any]]


class Outcome(NamedTuple):
    seconds: float | None
    """From the start of the proof until it was within `CLOSE_PERCENT`, if it got there."""
    gap: float
    gain: float
    """Of the region's Φ over the search's."""


def cases(data: str, *, with_limits: bool) -> Iterator[Case]:
    """Each label of a sample, with the sample's own options or with the defaults."""
    for sample in (trajscan.SAMPLES[name] for name in _SAMPLES[data]):
        for label in sample.labels:
            yield sample.tracks, {**(sample.options if with_limits else {}), "recorded": label}
    if data == "porto":
        yield trajscan.read(external("porto_taxis.parquet")), {"recorded": "night"}


def proved(case: Case, seconds: float, *, stop_when_close: bool, **cell: Any) -> Outcome:
    tracks, options = case[0], {**case[1], **cell, "permutations": 0}
    times: dict[str, float] = {}
    stop = threading.Event()

    def note(_done: float, stage: str) -> None:
        if stage.startswith("Proving"):
            times.setdefault("start", time.perf_counter())
        if (said := re.search(r"within (\d+)%", stage)) and int(said[1]) <= CLOSE_PERCENT:
            times.setdefault("close", time.perf_counter())
            if stop_when_close:
                stop.set()

    searched = trajscan.scan(tracks, **options).regions[0]
    found = trajscan.scan(tracks, **options, prove=seconds, progress=note, stop_proof=stop).best
    assert found is not None
    assert found.upper_bound is not None
    gap = found.upper_bound / found.phi - 1
    taken = times["close"] - times["start"] if "close" in times else None
    return Outcome(taken, gap, found.phi / searched.phi - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=_SAMPLES)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--shapes", nargs="+", default=["disk", "halfplane", "rectangle"])
    parser.add_argument("--models", nargs="+", default=trajscan.CHOICES["model"])
    parser.add_argument("--no-limits", action="store_true", help="not the sample's size limits")
    parser.add_argument("--stop", action="store_true", help=f"once within {CLOSE_PERCENT}%%")
    options = parser.parse_args()
    chosen = list(cases(options.data, with_limits=not options.no_limits))

    print(machine())
    print_header(
        *("Model", "Shape", f"Within {CLOSE_PERCENT}%", "Seconds to that: median", "most"),
        *("Gap: median", "most", "Most gain on the search"),
    )
    for model, shape in CELLS:
        if model not in options.models or shape not in options.shapes:
            continue
        cell = {"model": model, "shape": shape, "stop_when_close": options.stop}
        outcomes = [proved(case, options.seconds, **cell) for case in chosen]
        seconds = [each.seconds for each in outcomes if each.seconds is not None]
        print_row(
            *(model, shape, f"{len(seconds)} of {len(outcomes)}"),
            *(f"{summary(seconds):.2f}" if seconds else "" for summary in (median, max)),
            *(f"{summary([each.gap for each in outcomes]):.1%}" for summary in (median, max)),
            f"{max(each.gain for each in outcomes):.1%}",
        )


if __name__ == "__main__":
    main()
