"""Zones: the recovery of planted bends, the cost, and false alarms."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import geopandas
import numpy as np
import shapely

import trajscan
from benchmarks.data import beijing, print_header, print_row, print_tables

_MODELS: tuple[Any, ...] = trajscan.CHOICES["model"]
_ARM, _SQUARES_ACROSS = 4, 40
_ZONES, _CORNERS_A_ZONE = 5000, 40


def _squares(tracks: trajscan.Trajectories) -> geopandas.GeoDataFrame:
    (left, bottom, _, _), side = tracks.core_bounds, tracks.extent / _SQUARES_ACROSS
    column, row = np.indices((_SQUARES_ACROSS,) * 2).reshape(2, -1)
    x, y = (
        start + side * np.array([each, each + 1]) for start, each in ((left, column), (bottom, row))
    )
    names = [f"{each}:{other}" for each, other in zip(column, row, strict=True)]
    return geopandas.GeoDataFrame({"name": names}, geometry=shapely.box(x[0], y[0], x[1], y[1]))


def _letter_l(tracks: trajscan.Trajectories, rng: np.random.Generator) -> trajscan.Zones:
    """Two arms of squares from the one that holds a random waypoint."""
    point, (across, upward) = rng.integers(tracks.point_count), rng.choice([-1, 1], 2)
    place = np.subtract((tracks.x[point], tracks.y[point]), tracks.core_bounds[:2]) / tracks.extent
    column, row = np.clip(place * _SQUARES_ACROSS, _ARM, _SQUARES_ACROSS - _ARM).astype(int)
    arms = [(column + across * i, row) for i in range(_ARM)]
    arms += [(column, row + upward * i) for i in range(_ARM)]
    return trajscan.Zones([f"{each}:{other}" for each, other in arms])


def recovery(runs: int) -> None:
    data = [beijing(10_000, seed) for seed in range(10)]
    print_header("Model", "Zones", "Reach 95%", "Φ / planted: least", "Planted zones found: mean")
    for model in _MODELS:
        for kind in ("squares", "hexagons"):
            reached, shared = [], []
            for seed, tracks in enumerate(data):
                zones: dict[str, Any] = {
                    "shape": "zones",
                    "max_zones": 2 * _ARM - 1,
                    "model": model,
                }
                zones["zones"], region = tracks.extent / _SQUARES_ACROSS, None
                if kind == "squares":
                    zones["zones"] = _squares(tracks)
                    region = _letter_l(tracks, np.random.default_rng(seed))
                planted = trajscan.plant(
                    tracks, region=region, f=1, p=0.2, q=0.8, seed=seed, **zones
                )
                goal = trajscan.score(
                    tracks, planted.region, recorded=planted.recorded, model=model
                )
                found = trajscan.scan(tracks, recorded=planted.recorded, permutations=0, **zones)
                truth, ids = (
                    each.to_dict()["ids"] for each in (goal.region, found.regions[0].region)
                )
                reached.append(found.regions[0].phi / goal.phi if goal.phi else math.inf)
                shared.append(len({*truth} & {*ids}) / len(truth))
            enough = sum(each >= 0.95 for each in reached)
            print_row(
                model, kind, f"{enough} of 10", f"{min(reached):.1%}", f"{np.mean(shared):.0%}"
            )


def _districts(tracks: trajscan.Trajectories, folder: Path) -> Path:
    """Cells around random waypoints, so that they are small where traffic is dense."""
    points = np.random.default_rng(0).choice(tracks.point_count, _ZONES, replace=False)
    sites = shapely.multipoints(np.column_stack([tracks.x[points], tracks.y[points]]))
    cells = shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(sites)), shapely.box(*tracks.bounds)
    )
    cells = shapely.segmentize(cells, shapely.length(cells) / _CORNERS_A_ZONE)
    geopandas.GeoDataFrame(geometry=cells).to_parquet(folder / "districts.parquet")
    return folder / "districts.parquet"


def cost(runs: int) -> None:
    tracks = beijing(100_000)
    (left, bottom, right, top), cell = tracks.bounds, math.sqrt(3) / 2
    width = math.sqrt((right - left) * (top - bottom) / _ZONES / cell)
    columns = "First scan", "Next label", "Its test", "Up to 5: first", "next label", "its test"
    print_header("Zones", "Model", *columns)
    with tempfile.TemporaryDirectory() as folder:
        for kind, zones in (("hexagons", width), ("a file", _districts(tracks, Path(folder)))):
            for model in _MODELS:
                labels = [
                    trajscan.plant(tracks, model=model, seed=seed).recorded for seed in (0, 1)
                ]
                options: dict[str, Any] = {"shape": "zones", "zones": zones, "model": model}
                trajscan.scan(tracks.take(range(99)), recorded=labels[0][:99], **options)
                cells = []
                for most in (1, 5):
                    seconds = [
                        _seconds(tracks, labels, max_zones=most, **options) for _ in range(3)
                    ]
                    cells += [f"{median(each):.2f}" for each in zip(*seconds, strict=True)]
                print_row(kind, model, *cells)


def _seconds(tracks: trajscan.Trajectories, labels: list[Any], **options: Any) -> list[float]:
    tracks = replace(tracks)  # A copy, for which nothing is kept yet.
    first = trajscan.scan(tracks, recorded=labels[0], permutations=0, **options).seconds
    second = trajscan.scan(tracks, recorded=labels[1], **options).seconds
    return [first["scan"], second["scan"], second["test"]]


def alarms(runs: int) -> None:
    tracks = beijing(10_000)
    options: dict[str, Any] = {"shape": "zones", "zones": tracks.extent / 20, "permutations": 39}
    print_header("Model", f"One zone: p ≤ 0.05, of {runs}", "Up to 5")
    for model in _MODELS:
        counts = dict.fromkeys((1, 5), 0)
        for seed in range(runs):
            recorded = np.random.default_rng([seed, 7]).random(len(tracks)) < 0.3
            for most in counts:
                best = trajscan.scan(
                    tracks, recorded=recorded, model=model, max_zones=most, seed=seed, **options
                ).best
                counts[most] += best is not None and (best.p_value or 1) <= 0.05
        print_row(model, *(f"{count / runs:.1%}" for count in counts.values()))


if __name__ == "__main__":
    print_tables(__doc__, (recovery, cost, alarms), 600, "for false alarms")
