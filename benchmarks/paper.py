"""The paper's experiments on the Beijing trips. Prints tables and draws the manual's plots."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import trajscan
from benchmarks.data import CELLS, beijing, machine, print_header, print_row
from trajscan import coresets
from trajscan._core.arrays import Flags
from trajscan.previews import estimate_seconds

_ALPHA = 100.0
# The paper's name, ours, a Grid Kernel's radius, and the paper's mean size on its Beijing data.
_SIZES = [
    ("Grid Kernel, r = 0.1 km", "grid-kernel", 100, 489),
    ("Even", "even", None, 395),
    ("Gridding", "gridding", None, 389),
    ("Grid Kernel, r = 0.2 km", "grid-kernel", 200, 286),
    ("Grid Kernel, r = 0.4 km", "grid-kernel", 400, 191),
    ("Grid Kernel, r = 0.8 km", "grid-kernel", 800, 134),
    ("Grid Kernel, r = 1.6 km", "grid-kernel", 1600, 96.9),
    ("Grid Kernel, r = 3.2 km", "grid-kernel", 3200, 71.8),
    ("Douglas-Peucker", "dp", None, 24.6),
    ("Convex Hull", "hull", None, 10.0),
    ("Approx Hull", "approx-hull", None, 7.27),
    ("Random Sampling", "random", None, ""),
    ("All Waypoints", "waypoints", None, ""),
    ("Lifting and Convex Hull", "lifted-hull", None, ""),
]
_WARM_UP: dict[str, Any] = {"eps": 0.2}
_INVERSE_EPS = (10, 20, 40, 80, 160, 320, 640, 1280)
_INVERSE_ALPHA = (50, 125, 250, 500, 1000, 2000, 4000)
_POINT_SCANNERS: dict[str, dict[str, Any]] = {
    "disk": {"shape": "disk"},
    "rectangle": {"shape": "rectangle"},
    "halfplane": {"shape": "halfplane"},
    "halfplane, Ham": {"shape": "halfplane", "sampling": "ham"},
}
_FULL_SCANNERS: dict[str, dict[str, Any]] = {
    "disk, MultiScale": {"shape": "disk"},
    "rectangle, Gridding": {"shape": "rectangle"},
    "halfplane, Approx Hull": {"shape": "halfplane"},
    "halfplane, Convex Hull": {"shape": "halfplane", "coreset": "hull"},
    "disk, Even": {"shape": "disk", "coreset": "even"},
}


class Experiments:
    """Each curve ends once a scan is expected to take, or takes, more than `limit` CPU seconds."""

    def __init__(self, trips: int, seeds: int, limit: float) -> None:
        self.tracks, self.seeds, self.limit = beijing(trips), seeds, limit
        self.labels = trajscan.plant(self.tracks).recorded

    def curve(
        self, recorded: Flags, steps: list[dict[str, Any]], **options: Any
    ) -> Iterator[tuple[float, float]]:
        """The CPU seconds and the exact Φ of each step."""
        options |= {"recorded": recorded, "permutations": 0}
        for index, step in enumerate(steps):
            if (estimate_seconds(self.tracks, **options | step) or 0) > self.limit:
                return
            if index == 0:  # Loads the kernels.
                trajscan.scan(self.tracks, **options | step | _WARM_UP)
            started = time.process_time()
            best = trajscan.scan(self.tracks, threads=1, **options | step).best
            seconds = time.process_time() - started
            yield seconds, best.phi if best else 0.0
            if seconds > self.limit:
                return

    def coreset_sizes(self) -> None:
        print_header("Coreset", "Mean size here", "In the paper")
        for title, name, radius, published in _SIZES:
            sizes = coresets.build(name, self.tracks, _ALPHA, radius=radius).sizes
            print_row(title, f"{sizes.mean():.1f}", published)

    def times(self) -> Figure:
        figure = Figure(figsize=(10, 7), layout="constrained")
        flux, partial, by_eps, by_alpha = figure.subplots(2, 2, sharey=True).flat
        extent = self.tracks.extent
        each_eps = {inverse: {"eps": 1 / inverse} for inverse in _INVERSE_EPS}
        for axes, model in ((flux, "flux"), (partial, "partial")):
            axes.set(title=model.capitalize(), xlabel="1/ε")
            self._time(axes, _POINT_SCANNERS, each_eps, model=model)
        limits = {"min_radius": extent / 500, "max_radius": extent / 50, "max_side": extent / 25}
        by_eps.set(title="Full, 1/α = 500", xlabel="1/ε")
        self._time(by_eps, _FULL_SCANNERS, each_eps, alpha=extent / 500, **limits)
        by_alpha.set(title="Full, 1/ε = 20", xlabel="1/α, with the data's width as 1")
        each_alpha = {inverse: {"alpha": extent / inverse} for inverse in _INVERSE_ALPHA}
        self._time(by_alpha, _FULL_SCANNERS, each_alpha, eps=1 / 20, **limits)
        figure.supylabel("CPU seconds")
        return figure

    def _time(
        self,
        axes: Axes,
        scanners: dict[str, dict[str, Any]],
        steps: dict[int, dict[str, float]],
        **options: Any,
    ) -> None:
        for title, scanner in scanners.items():
            curve = self.curve(self.labels, [*steps.values()], method="net", **scanner, **options)
            seconds = [each for each, _ in curve]
            axes.loglog([*steps][: len(seconds)], seconds, "o-", label=title, markersize=4)
        axes.legend(fontsize="small")
        axes.grid(alpha=0.3)

    def power(self) -> Figure:
        figure = Figure(figsize=(10, 8), layout="constrained")
        print_header(
            "Model", "Shape", "Net: 1/ε", "Φ / planted", "s", "Lattice: 1/ε", "Φ / planted", "s"
        )
        steps = [{"eps": 1 / inverse} for inverse in _INVERSE_EPS]
        for axes, (model, shape) in zip(
            figure.subplots(3, 3, sharex=True).flat, CELLS, strict=True
        ):
            cell: dict[str, Any] = {"model": model, "shape": shape}
            plantings = [trajscan.plant(self.tracks, seed=s, **cell) for s in range(self.seeds)]
            goal = mean(
                trajscan.score(self.tracks, each.region, recorded=each.recorded, model=model).phi
                for each in plantings
            )
            axes.axhline(goal, color="grey", linestyle="--", label="planted")
            row: list[object] = [model, shape]
            for method, colour in (("net", "C1"), ("lattice", "C0")):
                curves = [
                    list(self.curve(each.recorded, steps, method=method, seed=seed, **cell))
                    for seed, each in enumerate(plantings)
                ]
                shared = list(zip(*curves, strict=False))
                seconds, phis = ([mean(run[i] for run in runs) for runs in shared] for i in (0, 1))
                axes.semilogx(seconds, phis, "o-", color=colour, label=method, markersize=4)
                # The first step that reaches 95% of the planted score, or else the last.
                step = next((i for i, phi in enumerate(phis) if phi >= 0.95 * goal), len(phis) - 1)
                row += [_INVERSE_EPS[step], f"{phis[step] / goal:.0%}", f"{seconds[step]:.2f}"]
            print_row(*row)
            axes.set(title=f"{model.capitalize()}, {shape}", ylim=(0, None))
        figure.axes[0].legend(fontsize="small")
        figure.supxlabel("CPU seconds")
        figure.supylabel("Measured discrepancy: exact Φ of the region found")
        return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=10_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=1.5, help="CPU seconds for one scan")
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs" / "images")
    options = parser.parse_args()
    experiments = Experiments(options.trips, options.seeds, options.limit)
    options.out.mkdir(parents=True, exist_ok=True)
    print(machine())
    experiments.coreset_sizes()
    experiments.times().savefig(options.out / "paper-times.png", dpi=90)
    print()
    experiments.power().savefig(options.out / "paper-power.png", dpi=90)


if __name__ == "__main__":
    main()
