"""Time and memory to read a CSV file, against pyarrow's bare read of it.

python -m benchmarks.reading [POINTS...]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

import trajscan
from benchmarks.data import machine, peak_bytes, print_header, print_row

_POINTS_A_TRIP = 50
_BATCH_POINTS = 500_000
_RUNS = 3
_READERS = {"bare": pyarrow.csv.read_csv, "trajscan": trajscan.read}


def write_trips(path: Path, points: int, *, interleaved: bool) -> None:
    """Trips one after the other, or a fleet's log in which they take turns."""
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, points, _BATCH_POINTS):
            count = min(_BATCH_POINTS, points - start)
            trips = count // _POINTS_A_TRIP
            trip, step = np.divmod(np.arange(count), _POINTS_A_TRIP)
            walks = rng.normal(0, 1e-3, (2, trips, _POINTS_A_TRIP)).cumsum(axis=2)
            lon, lat = (rng.normal(0, 0.05, (2, trips, 1)) + walks).reshape(2, count)
            table = pa.table(
                {
                    "trip": start // _POINTS_A_TRIP + trip,
                    "time": (1_700_000_000 + start + 15 * step).astype("datetime64[s]"),
                    "lon": (lon - 8.6).round(6),
                    "lat": (lat + 41.2).round(6),
                    "night": trip % 5 == 0,
                }
            )
            options = pyarrow.csv.WriteOptions(include_header=start == 0, quoting_header="none")
            pyarrow.csv.write_csv(table.sort_by("time") if interleaved else table, file, options)


def _measure_here(reader: str, small: str, large: str) -> None:
    """Libraries are loaded by reading a small file first, and count in neither figure."""
    _READERS[reader](small)
    before, started = peak_bytes(), time.perf_counter()
    _READERS[reader](large)
    print(json.dumps([time.perf_counter() - started, peak_bytes() - before, before]))


def _measure(reader: str, small: Path, large: Path) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.reading", "--one", reader, str(small), str(large)]
    return [float(each) for each in json.loads(subprocess.check_output(command))]


def main(sizes: list[int]) -> None:
    print(machine(), end="\n\n")
    print_header(
        "Points", "Rows", "File", "pyarrow", "trajscan", "Ratio", "Peak memory", "To the file"
    )
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        write_trips(small, 1000, interleaved=False)
        for interleaved in (False, True):
            for points in sizes:
                write_trips(large, points, interleaved=interleaved)
                runs = np.array(
                    [[_measure(reader, small, large) for reader in _READERS] for _ in range(_RUNS)]
                )
                (bare, _, _), (seconds, peak, idle) = np.median(runs, axis=0)
                size = large.stat().st_size
                print_row(
                    f"{points:,}",
                    "by time" if interleaved else "by trip",
                    f"{size / 1e6:.0f} MB",
                    f"{bare:.2f} s",
                    f"{seconds:.2f} s",
                    f"{seconds / bare:.1f}×",
                    f"{peak / 1e6:.0f} MB",
                    f"{peak / size:.1f}×",
                )
    print(f"\nMedians of {_RUNS} runs. Memory is beyond the {idle / 1e6:.0f} MB of the libraries.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        _measure_here(*sys.argv[2:])
    else:
        main([int(size) for size in sys.argv[1:]] or [1_000_000, 10_000_000])
