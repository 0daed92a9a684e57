"""The shapes' power and overlap; and the recovery, cost and false alarms of ellipses."""

import math
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

import trajscan
from benchmarks.data import beijing, print_header, print_row, print_tables

_MODELS: tuple[Any, ...] = trajscan.CHOICES["model"]
_SHAPES: tuple[Any, ...] = "disk", "ellipse", "rectangle", "halfplane"
_HEXAGONS_ACROSS = 40
_SHARE, _RATE_OUTSIDE, _RATE_INSIDE = 0.1, 0.2, 0.45


def _bend(x: float, y: float, width: float, angle: float) -> list[trajscan.Region]:
    """Two arms that leave a corner at right angles."""
    return [
        trajscan.Ellipse(
            x + 3 * width * math.cos(math.radians(turn)),
            y + 3 * width * math.sin(math.radians(turn)),
            4 * width,
            width,
            turn,
        )
        for turn in (angle, angle + 90)
    ]


_ANOMALIES: dict[str, Callable[[float, float, float, float], list[trajscan.Region]]] = {
    "Round": lambda x, y, width, _: [trajscan.Disk(x, y, width)],
    "Long": lambda x, y, width, angle: [trajscan.Ellipse(x, y, 4 * width, width, angle)],
    "Bent": _bend,
}


def _planted(
    tracks: trajscan.Trajectories, anomaly: str, rng: np.random.Generator
) -> tuple[shapely.Geometry, NDArray[np.bool_]]:
    """An anomaly at a random waypoint, sized to hold `_SHARE`, and the trips that touch it."""
    point, angle = rng.integers(tracks.point_count), rng.uniform(0, 360)
    narrow, wide = 0.0, tracks.extent
    for _ in range(12):
        width = (narrow + wide) / 2
        parts = _ANOMALIES[anomaly](tracks.x[point], tracks.y[point], width, angle)
        touching = [trajscan.plant(tracks, region=part, p=0, q=1).recorded for part in parts]
        members = np.asarray(np.any(touching, axis=0))
        narrow, wide = (width, wide) if members.mean() < _SHARE else (narrow, width)
    return shapely.union_all([part.to_polygon(tracks.bounds) for part in parts]), members


def power(runs: int) -> None:
    tracks = beijing(1000)
    options: dict[str, Any] = {"eps": 0.015, "alpha": tracks.extent / 100, "permutations": 39}
    searches: dict[str, dict[str, Any]] = {
        shape.capitalize(): {"shape": shape} for shape in _SHAPES
    }
    hexagons = {"shape": "zones", "zones": tracks.extent / _HEXAGONS_ACROSS}
    searches |= {
        f"Hexagons, up to {most}": {**hexagons, "max_zones": most} for most in (1, 4, 8, 30)
    }
    table = {name: [name] for name in searches}
    for anomaly in _ANOMALIES:
        outcomes = np.zeros((runs, len(searches), 3))
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            truth, members = _planted(tracks, anomaly, rng)
            recorded = rng.random(len(tracks)) < np.where(members, _RATE_INSIDE, _RATE_OUTSIDE)
            for i, search in enumerate(searches.values()):
                found = trajscan.scan(tracks, recorded=recorded, seed=seed, **search, **options)
                if best := found.best:
                    both = members[best.members].sum()
                    overlap = both / (members.sum() + len(best.members) - both)
                    area = best.region.to_polygon(tracks.bounds)
                    ground = area.intersection(truth).area / area.union(truth).area
                    outcomes[seed, i] = (best.p_value or 1) <= 0.05, overlap, ground
        for row, means in zip(table.values(), outcomes.mean(axis=0), strict=True):
            row.append(", ".join(f"{mean:.0%}" for mean in means))
    print_header("Shape", *(f"{anomaly}: power, trips, area" for anomaly in _ANOMALIES))
    for row in table.values():
        print_row(*row)


def _timed(tracks: trajscan.Trajectories, **options: Any) -> tuple[float, float]:
    """Φ, and the CPU seconds of the scan."""
    started = time.process_time()
    phi = trajscan.scan(tracks, threads=1, **options).regions[0].phi
    return phi, time.process_time() - started


def recovery(runs: int) -> None:
    data = [beijing(10_000, seed) for seed in range(min(runs, 10))]
    costs = "CPU seconds", "Disk scans: median", "most", "with the test"
    print_header("Model", "Φ / planted: least", "Best disk's Φ / Φ: median", *costs)
    for model in _MODELS:
        rows = []
        for seed, tracks in enumerate(data):
            planted = trajscan.plant(tracks, model=model, shape="ellipse", p=0.2, q=0.8, seed=seed)
            cell: dict[str, Any] = {"recorded": planted.recorded, "model": model}
            if seed == 0:
                _timed(tracks, shape="ellipse", permutations=1, **cell)  # Loads the kernels.
                tested = [_timed(tracks, shape=shape, **cell)[1] for shape in _SHAPES[:2]]
            (disk, disk_seconds), (phi, seconds) = (
                _timed(tracks, shape=shape, permutations=0, **cell) for shape in _SHAPES[:2]
            )
            goal = trajscan.score(tracks, planted.region, **cell).phi
            rows.append((phi / goal, disk / phi, seconds, seconds / disk_seconds))
        reached, by_disk, times, ratios = zip(*rows, strict=True)
        in_disks = (f"{each:.1f}" for each in (median(ratios), max(ratios), tested[1] / tested[0]))
        quality = f"{min(reached):.1%}", f"{median(by_disk):.0%}"
        print_row(model, *quality, f"{median(times):.2f}", *in_disks)


def alarms(runs: int) -> None:
    tracks, runs = beijing(200), 5 * runs
    options: dict[str, Any] = {"eps": 0.035, "alpha": tracks.extent / 40, "permutations": 39}
    print_header("Model", f"Ellipses with p ≤ 0.05, of {runs}")
    for model in _MODELS:
        count = 0
        for seed in range(runs):
            recorded = np.random.default_rng([seed, 7]).random(len(tracks)) < 0.3
            best = trajscan.scan(
                tracks, recorded=recorded, model=model, shape="ellipse", seed=seed, **options
            ).best
            count += best is not None and (best.p_value or 1) <= 0.05
        print_row(model, f"{count / runs:.1%}")


if __name__ == "__main__":
    print_tables(__doc__, (power, recovery, alarms), 40, "false alarms take five times as many")
