"""Draw the manual's figures into `docs/images`: `python docs/figures.py`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import NDArray

import trajscan

Floats = NDArray[np.float64]

IMAGES = Path(__file__).parent / "images"
BLUE, ORANGE, GREY, INK, YELLOW = "#0072b2", "#e65500", "#aab2ba", "#15202b", "#fdf3cd"
LATE = "month >= 10"
MAX_RADIUS = "1000km"


def models() -> Figure:
    """Four trajectories and one disk. The library works out what each trajectory counts."""
    along = np.linspace(0, 1, 400)
    paths = [
        np.column_stack([start + (end - start) * along, height + bend * np.sin(5 * along)])
        for start, end, height, bend in [
            (-1.7, 1.6, 1.25, 0.08),
            (-1.7, 1.6, 0.55, 0.12),
            (-0.1, 1.6, -0.05, 0.1),
            (-1.7, 0.1, -0.6, -0.1),
        ]
    ]
    disk = trajscan.Disk(0, 0, 1)
    x, y = np.concatenate(paths).T
    table = pd.DataFrame({"id": np.repeat(np.arange(len(paths)), len(along)), "x": x, "y": y})
    tracks = trajscan.read(table, crs="planar")
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    titles: dict[Any, str] = {
        "full": "Full: 1 if it touches",
        "partial": "Partial: its length inside",
        "flux": "Flux: +1 for a start, −1 for an end",
    }
    for axes, (model, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        axes.add_patch(Circle((disk.x, disk.y), disk.radius, facecolor=YELLOW, edgecolor=INK))
        for path, only in zip(paths, np.eye(len(paths)), strict=True):
            counts = trajscan.score(tracks, disk, recorded=only, model=model).recorded_inside
            _draw_path(axes, path, disk.contains(*path.T), model)
            text = f"{counts:+.0f}" if model == "flux" and counts else f"{counts:.2g}"
            colour = ORANGE if counts else INK
            axes.text(1.85, path[-1, 1], text.replace("-", "−"), color=colour, va="center", size=12)
        axes.set(xlim=(-1.9, 2.3), ylim=(-1.1, 1.5), aspect="equal", title=title)
        axes.set_axis_off()
    return figure


def _draw_path(axes: Axes, path: Floats, inside: NDArray[np.bool_], model: str) -> None:
    """What counts is orange. A dot is the start, and an arrowhead the end."""
    counted = {"full": np.full(len(path), inside.any()), "partial": inside}.get(
        model, inside & False
    )
    axes.plot(*path.T, color=GREY, linewidth=1.5)
    axes.plot(*path[counted].T, color=ORANGE, linewidth=2.5)
    for end, marker in ((0, "o"), (-1, ">")):
        axes.plot(*path[end], marker, color=ORANGE if counted[end] or inside[end] else GREY, ms=8)


def replicates(storms: trajscan.Trajectories) -> Figure:
    """A label that survives shuffling among storms of like length, and one that does not."""
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    titles = {LATE: "Storms after September", "major": "Major storms"}
    for axes, (label, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        result = trajscan.scan(storms, recorded=label, max_radius=MAX_RADIUS, strata="length")
        assert result.test
        assert result.best
        axes.hist(result.test.replicates, bins=20, color=BLUE, label="Shuffled labels")
        axes.axvline(result.test.statistics[0], color=ORANGE, linewidth=2.5, label="True labels")
        axes.set(title=f"{title}: p = {result.best.p_value:.2g}", xlabel="Best score in the test")
        axes.set_ylabel("Replicates")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False, loc="upper center")
    return figure


def stability(storms: trajscan.Trajectories) -> Figure:
    """The share of bootstrap resamples whose disk holds each place."""
    best = trajscan.scan(storms, recorded=LATE, max_radius=MAX_RADIUS, permutations=0)
    resampled = trajscan.stability(storms, 40, recorded=LATE, max_radius=MAX_RADIUS)
    plane = pyproj.Proj(storms.plane)
    longitudes, latitudes = np.meshgrid(np.linspace(-100, -62, 500), np.linspace(-2, 27, 400))
    shares = resampled.share_inside(*plane(longitudes, latitudes))
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    shading = axes.pcolormesh(longitudes, latitudes, shares, cmap="Oranges", vmin=0, vmax=1)
    axes.set(xlim=(-100, -62), ylim=(-2, 27))
    for ring in trajscan.land(np.array([[-100.0, -2], [-62, 27]]), (-81, 12), 0.05):
        axes.plot(*ring.T, color="#5b6670", linewidth=0.6)
    edge = shapely.get_coordinates(best.to_geodataframe().to_crs(4326).geometry)
    axes.plot(*edge.T, color=INK, linewidth=2)
    axes.set(aspect="equal", xlabel="Longitude", ylabel="Latitude")
    figure.colorbar(shading, label="Share of resamples whose disk holds the place")
    return figure


def draw_all(folder: Path) -> None:
    storms = trajscan.SAMPLES["atlantic-storms"].tracks
    late = trajscan.scan(storms, recorded=LATE, max_radius=MAX_RADIUS, permutations=0)
    late.to_image().quantize(128).save(folder / "tutorial-map.png", optimize=True)
    models().savefig(folder / "models.png")
    replicates(storms).savefig(folder / "tutorial-replicates.png")
    stability(storms).savefig(folder / "tutorial-stability.png")


if __name__ == "__main__":
    draw_all(IMAGES)
