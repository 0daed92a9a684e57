"""How a scan's time and memory grow with the data, and what the first run spends on compiling."""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import trajscan
from benchmarks.data import CELLS, beijing, machine, peak_bytes, print_header, print_row
from benchmarks.planted import afresh
from trajscan.search import lattice_search, thorough

SIZES = (1_000, 50_000, 150_000, None)
FIXED: dict[str, Any] = {"eps": 0.003, "alpha": 50, "permutations": 0}
"""This ε draws 27,778 trips twice, which 50,000 can supply."""


def split_seconds(tracks: trajscan.Trajectories, **options: Any) -> tuple[float, float]:
    """Those of the search on the sample, and those of all the rest."""
    spent = []

    def timed(search: Any, *arguments: Any) -> Any:
        started = time.perf_counter()
        found = search(*arguments)
        spent.append(time.perf_counter() - started)
        return found

    with (
        mock.patch.object(lattice_search, "search", partial(timed, lattice_search.search)),
        mock.patch.object(thorough, "search", partial(timed, thorough.search)),
    ):
        total = afresh(tracks, **options).seconds["scan"]
    return sum(spent), total - sum(spent)


def measure(path: Path) -> None:
    with path.open("rb") as stream:
        tracks = pickle.load(stream)
    times = []
    for model, shape in CELLS:
        recorded = trajscan.plant(tracks, model=model, shape=shape, f=0.005).recorded
        options = {"recorded": recorded, "model": model, "shape": shape, **FIXED}
        times.append(min(split_seconds(tracks, **options) for _ in range(2)))
    print_row(
        f"{len(tracks):,}",
        *(f"{sum(each):.2f} s" for each in zip(*times, strict=True)),
        *(f"{size / 1e6:.0f} MB" for size in (tracks.x.nbytes + tracks.y.nbytes, peak_bytes())),
    )


def print_compiling() -> None:
    print_header("First run of", "Seconds")
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-m", "trajscan_app", "scan", "--sample", "atlantic-storms"]
        for name, words in (
            ("a scan", ["--permutations", "0"]),
            ("then its p-value", []),
            ("then another shape", ["--shape", "rectangle"]),
            ("then another model", ["--model", "partial"]),
            ("the same again", ["--model", "partial"]),
        ):
            started, fresh = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": empty}
            subprocess.run([*command, *words], env=fresh, check=True, capture_output=True)
            print_row(name, f"{time.perf_counter() - started:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    if path := parser.parse_args().measure:
        return measure(path)
    print(machine())
    print_header("Trips", "Nine searches", "All the rest", "Coordinates", "Peak of the process")
    for trips in SIZES:
        with tempfile.NamedTemporaryFile() as file:  # For a process of its own, with its own peak.
            pickle.dump(beijing(trips), file)
            file.flush()
            subprocess.run(
                [sys.executable, "-m", "benchmarks.growth", "--measure", file.name], check=True
            )
    return print_compiling()


if __name__ == "__main__":
    main()
