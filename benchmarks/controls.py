"""A scan after each change of a control, and 999 replicates, side by side with another checkout.

Each side is a child process that keeps its data, as the dashboard's server does. They take turns.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import trajscan
from benchmarks.data import CELLS, beijing, machine, print_header, print_row

CHECKOUT = Path(__file__).parents[1]
SHARES = 0.005, 0.05
STEPS = "Label", "Direction", "Size limit", "999 replicates"


class Side:
    def __init__(self, checkout: Path, trips: int | None) -> None:
        path = os.pathsep.join(map(str, (checkout / "engine", checkout / "app")))
        command = [sys.executable, "-m", __spec__.name, str(checkout), "--serve"]
        self.child = subprocess.Popen(
            [*command, *(["--trips", str(trips)] if trips else [])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=CHECKOUT,
            env=os.environ | {"PYTHONPATH": path},
        )

    def seconds(self, options: dict[str, Any]) -> float:
        assert self.child.stdin
        assert self.child.stdout
        print(json.dumps(options), file=self.child.stdin, flush=True)
        return float(self.child.stdout.readline())


def serve(checkout: Path, tracks: trajscan.Trajectories) -> None:
    """Answer each line of options with the seconds of the scan, or of its test if it has one."""
    assert Path(trajscan.__file__).is_relative_to(checkout.resolve())
    for line in sys.stdin:
        options = json.loads(line)
        options["recorded"] = np.load(options["recorded"])
        # One thread's CPU time is little affected by other work on the machine.
        clock = time.thread_time if options["threads"] == 1 else time.perf_counter
        times = [clock()]
        trajscan.scan(tracks, **options, before_test=lambda _: times.append(clock()))  # noqa: B023
        print(clock() - times[-1], flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout of the version to compare with")
    parser.add_argument("--trips", type=int, help="by default, all")
    parser.add_argument("--labels", type=int, default=4)
    parser.add_argument("--tests", type=int, default=1, help="how many of the labels to test")
    parser.add_argument("--threads", type=int, help="with 1, times are CPU times")
    parser.add_argument("--model", choices=trajscan.CHOICES["model"])
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve(options.other, beijing(options.trips))
        return
    sides = [Side(checkout.resolve(), options.trips) for checkout in (options.other, CHECKOUT)]
    tracks = beijing(options.trips)
    print(machine())
    print_header("Model", "Shape", *STEPS)
    with tempfile.TemporaryDirectory() as folder:
        for model, shape in CELLS:
            if options.model in (None, model):
                cell = {"model": model, "shape": shape}
                times = _times(sides, tracks, cell, Path(folder, "labels.npy"), options)
                print_row(model, shape, *(_compared(times[step]) for step in STEPS))
    for side in sides:
        side.child.communicate()


def _times(
    sides: list[Side],
    tracks: trajscan.Trajectories,
    cell: dict[str, Any],
    file: Path,
    options: argparse.Namespace,
) -> dict[str, list[list[float]]]:
    """For each step, both sides' seconds under each label. The first label only loads kernels."""
    times = defaultdict(list)
    limits = {"max_radius": tracks.extent / 5, "max_side": tracks.extent / 3, "max_share": 0.5}
    for seed in range(options.labels + 1):
        np.save(file, trajscan.plant(tracks, **cell, f=SHARES[seed % 2], seed=seed).recorded)
        scan = cell | {"recorded": str(file), "permutations": 0, "threads": options.threads}
        steps = [scan, scan | {"direction": "both"}, scan | {"direction": "both"} | limits]
        if not seed:
            steps = [scan | {"permutations": min(options.tests, 1)}]
        elif seed % 2 and seed < 2 * options.tests:  # The strong anomalies, so no test stops early.
            steps.append(scan | {"permutations": 999})
        for name, step in zip(STEPS, steps, strict=False):
            times[name if seed else "Loading"].append([side.seconds(step) for side in sides])
    return times


def _compared(pairs: list[list[float]]) -> str:
    if not pairs:
        return ""
    theirs, ours = (median(side) for side in zip(*pairs, strict=True))
    return f"{ours:.2f} / {theirs:.2f} s = {ours / theirs:.2f}"


if __name__ == "__main__":
    main()
