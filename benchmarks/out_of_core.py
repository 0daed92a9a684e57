"""Scans of generated data on disk, on a local Dask cluster, beside a bare read of its Parquet."""

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import trajscan
from benchmarks.data import machine, peak_bytes, print_header, print_row
from trajscan.data.trajectories import Source
from trajscan.prepared import cluster
from trajscan.prepared.shuffling import ROWS_A_PARTITION
from trajscan.prepared.writing import Writer, replacing

WAYPOINTS = 200
"""A trajectory; the paper's Beijing data has 213."""
CITY, STEP = 40_000.0, 30.0
PLANTED = trajscan.Disk(24_000, 17_000, 900)
CASES: Any = (("full", "disk"), ("full", "halfplane"), ("partial", "disk"), ("flux", "disk"))


def trips(first: int, count: int) -> trajscan.Trajectories:
    """Winding trips of 6 km, recorded at rate 0.8 if they touch the planted disk and 0.5 if not."""
    rng = np.random.default_rng(first)
    turns = rng.random((count, WAYPOINTS), np.float32) - np.float32(0.5)
    turns[:, 0] *= 2 * np.pi
    headings = turns.cumsum(axis=1)
    starts = rng.normal(CITY / 2, CITY / 6, (2, count, 1)).clip(0, CITY)
    x, y = starts + STEP * np.array([np.cos(headings), np.sin(headings)]).cumsum(2, np.float64)
    tracks = trajscan.Trajectories(
        x=x.ravel(),
        y=y.ravel(),
        offsets=WAYPOINTS * np.arange(count + 1),
        linked=np.tile(np.arange(WAYPOINTS) < WAYPOINTS - 1, count),
        ids=pd.RangeIndex(first, first + count).astype(str),
        attributes=pd.DataFrame(index=pd.RangeIndex(count)),
        point_attributes=pd.DataFrame(),
    )
    recorded = trajscan.plant(tracks, region=PLANTED, seed=first).recorded
    return replace(tracks, attributes=pd.DataFrame({"recorded": recorded}))


def parts(points: int) -> list[tuple[int, int]]:
    total, size = points // WAYPOINTS, ROWS_A_PARTITION // WAYPOINTS
    return [(first, min(size, total - first)) for first in range(0, total, size)]


def generate(points: int, out: Path) -> None:
    with replacing(out) as folder:
        writer = Writer(folder)
        for first, count in parts(points):
            writer.add(trips(first, count), np.arange(first, first + count))
        writer.finish(None, Source("planar"))


def generate_log(points: int, path: Path) -> None:
    """The same trips as one Parquet file, with the rows of 40,000 trips at a time mixed."""
    schema = pa.schema({"id": "int64", "time": "int64", "x": "f8", "y": "f8", "recorded": "bool"})
    with pq.ParquetWriter(path, schema, use_dictionary=False) as writer:
        for first, count in parts(points):
            tracks = trips(first, count)
            rows = np.random.default_rng(first).permutation(tracks.point_count)
            owners, steps = np.divmod(rows, WAYPOINTS)
            recorded = tracks.attributes["recorded"].to_numpy()[owners]
            columns = [first + owners, steps, tracks.x[rows], tracks.y[rows], recorded]
            writer.write_table(pa.table(columns, schema=schema))


def bare_read_seconds(folder: Path) -> float:
    def read(path: Path) -> int:
        return len(pq.ParquetFile(path).read(["x", "y", "linked"], use_threads=False))

    started = time.perf_counter()
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        sum(pool.map(read, sorted((folder / "points").iterdir())))
    return time.perf_counter() - started


def measure(folder: Path) -> None:
    cluster.FEWEST_POINTS_FOR_DASK = 0
    bare, started = min(bare_read_seconds(folder) for _ in range(2)), time.perf_counter()
    with trajscan.open_prepared(folder) as tracks:
        opening, small = time.perf_counter() - started, trajscan.Disk(PLANTED.x, PLANTED.y, 1)
        for model, shape in CASES:
            cell: dict[str, Any] = {"recorded": "recorded", "model": model}
            # These start the cluster, and load the kernels here and on the workers.
            trajscan.score(tracks, small, **cell)
            trajscan.scan(tracks.overview, **cell, shape=shape, eps=0.02, permutations=0)
            tracks._folder.held.clear()
            result = trajscan.scan(tracks, **cell, shape=shape, permutations=0)
            goal, seconds = trajscan.score(tracks, PLANTED, **cell).phi, result.seconds["scan"]
            is_planted = (model, shape) == CASES[0]
            workers = tracks._folder.cluster.client.run(peak_bytes)
            print_row(
                f"{tracks.point_count:,}",
                f"{model} {shape}",
                f"{result.regions[0].phi / goal:.0%}" if is_planted else "",
                *(f"{each:.1f}" for each in (opening, seconds, bare, seconds / bare)),
                f"{max(workers.values()) / 1e9:.1f}",
                f"{peak_bytes() / 1e9:.1f}",
            )


def measure_preparing(points: int, scratch: Path) -> None:
    run("--write-log", scratch / "log.parquet", points)
    words = ["prepare", scratch / "log.parquet", "--crs", "planar", "--out", scratch / "prepared"]
    started = time.perf_counter()
    code = "from trajscan_app.cli import main; assert not main(); "
    code += "from benchmarks.data import peak_bytes; print(peak_bytes() / 1e9)"
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, words)], capture_output=True, check=True
    )
    print_row(
        f"{points:,}",
        f"{time.perf_counter() - started:.0f}",
        f"{float(done.stdout.split()[-1]):.1f}",
    )


def run(*words: object) -> None:
    """In a process of its own, so that each peak of memory is its own."""
    subprocess.run([sys.executable, "-m", "benchmarks.out_of_core", *map(str, words)], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "points", nargs="*", type=lambda text: int(float(text)), default=[10**7, 10**8]
    )
    parser.add_argument("--prepare", action="store_true", help="time 'trajscan prepare' instead")
    for step in ("--write", "--write-log", "--measure"):
        parser.add_argument(step, type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        return generate(options.points[0], options.write)
    if options.write_log:
        return generate_log(options.points[0], options.write_log)
    if options.measure:
        return measure(options.measure)

    print(machine())
    if options.prepare:
        print_header("Waypoints", "Seconds", "Peak GB")
    else:
        print_header(
            *(
                "Waypoints",
                "Cell",
                "Φ / planted",
                "Seconds: open",
                "scan",
                "bare read",
                "Scan / read",
            ),
            *("Peak GB: worker", "client"),
        )
    for points in options.points:
        with tempfile.TemporaryDirectory() as scratch:
            if options.prepare:
                measure_preparing(points, Path(scratch))
            else:
                run("--write", Path(scratch, "trips"), points)
                run("--measure", Path(scratch, "trips"))
    return None


if __name__ == "__main__":
    main()
