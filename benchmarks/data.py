"""The outside data that benchmarks use, and the machine that they run on."""

import argparse
import os
import platform
import re
import resource
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import trajscan

warnings.simplefilter("ignore", trajscan.TrajscanWarning)

_PAPERS_SHAPES: tuple[Any, ...] = "disk", "rectangle", "halfplane"
CELLS = list(product(trajscan.CHOICES["model"], _PAPERS_SHAPES))


def external(name: str) -> Path:
    folder = os.environ.get("TRAJSCAN_EXTERNAL_DATA")
    if not folder:
        sys.exit(f"Set TRAJSCAN_EXTERNAL_DATA to the folder that holds {name}.")
    return Path(folder) / name


@cache
def _beijing_points() -> pd.DataFrame:
    return pd.read_parquet(external("beijing_taxis.parquet"))


def beijing(trips: int | None, seed: int = 0) -> trajscan.Trajectories:
    """A random choice of the Beijing trips, or all of them."""
    points = _beijing_points()
    if trips is not None:
        chosen = np.random.default_rng(seed).choice(points["trip"].unique(), trips, replace=False)
        points = points[points["trip"].isin(chosen)]
    return trajscan.read(points, crs="planar")


def machine() -> str:
    details = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = name[1] if name else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the parent's peak too.
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def print_tables(
    description: str, tables: Sequence[Callable[[int], None]], runs: int, runs_help: str
) -> None:
    """A benchmark's command: all its tables, or the one that `--table` names."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--table", choices=list(by_name), help="only this one")
    parser.add_argument("--runs", type=int, default=runs, help=runs_help)
    options = parser.parse_args()
    print(machine())
    for name in [options.table] if options.table else by_name:
        by_name[name](options.runs)
