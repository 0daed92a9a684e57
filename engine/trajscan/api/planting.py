"""Labels with a known anomaly, as in the paper's experiments."""

import math
from dataclasses import dataclass

import numpy as np

from trajscan._core.arrays import Flags, Floats
from trajscan._core.option import fraction, whole_number
from trajscan._core.threads import start_workers
from trajscan.data.labels import label
from trajscan.data.trajectory_set import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.models import build_model
from trajscan.models.base import Model
from trajscan.models.passes import FIXED
from trajscan.options.table import OPTIONS, ModelName, ShapeName
from trajscan.shapes.regions import Disk, Halfplane, Rectangle, Region

_BISECTIONS = 30
_LONGEST_ASPECT = 2.0


@dataclass(frozen=True, eq=False)
class Planted:
    """A region, and a label for each trajectory that makes it anomalous."""

    region: Region
    recorded: Flags


def plant(
    tracks: TrajectorySet,
    *,
    model: ModelName = "full",
    shape: ShapeName = "disk",
    f: float = 0.05,
    p: float = 0.5,
    q: float = 0.8,
    region: Region | None = None,
    seed: int = 0,
) -> Planted:
    """Record trajectories at rate `q` in a region that holds a share `f`, and at `p` elsewhere.

    The region is placed at a random waypoint, unless one is given. Under the full model its
    trajectories are those that touch it, and under flux those that start in it and end outside.
    Under the partial model the rate rises from p to q with the share of a trajectory's length
    that is inside, and `f` is a share of all length.
    """
    for name, rate in (("p", p), ("q", q)):
        if rate != 0:
            fraction(name, rate)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    with start_workers(None) as workers:
        everyone = label(tracks, np.ones(len(tracks)))
        measured = build_model(OPTIONS["model"].checked(model), tracks, everyone, workers)
        if region is None:
            share = fraction("f", f)
            region = _place(measured, OPTIONS["shape"].checked(shape), share, rng)
        rates = p + (q - p) * np.maximum(measured.involvement(region), 0.0)
    return Planted(region, rng.random(len(tracks)) < rates)


def _place(model: Model, shape: str, share: float, rng: np.random.Generator) -> Region:
    tracks = model.tracks
    if model.baseline_total == 0:
        raise TrajscanError("These trajectories have no length, so plant under the full model.")
    point = rng.integers(tracks.point_count)
    owner = int(np.searchsorted(tracks.offsets, point, side="right")) - 1
    path, point = tracks.take(owner), point - tracks.offsets[owner]
    x, y = float(path.x[point]), float(path.y[point])
    angle, stretch = rng.uniform(0, 2 * math.pi), _LONGEST_ASPECT ** rng.uniform(-0.5, 0.5)
    xmin, ymin, xmax, ymax = tracks.bounds
    diagonal = math.hypot(xmax - xmin, ymax - ymin) or 1.0

    def sized(size: float) -> Region:
        if shape == "disk":
            return Disk(x, y, size)
        if shape == "rectangle":
            across, upward = size * stretch, size / stretch
            return Rectangle(x - across, y - upward, x + across, y + upward)
        nx, ny = math.cos(angle), math.sin(angle)
        return Halfplane(nx, ny, nx * x + ny * y + diagonal - size)

    small, large = 0.0, 2.1 * diagonal
    for _ in range(_BISECTIONS):
        middle = (small + large) / 2
        small, large = (middle, large) if _held(model, sized(middle)) < share else (small, middle)
    # Bisection ends on the trajectory that tips the share; step clear of it.
    return sized(large * (1 + 1e-6))


def _held(model: Model, region: Region) -> float:
    """The share that a region holds. Under flux it is that of the starts, which only grows."""
    steps = model.steps(region, FIXED)
    if steps is None:
        return model.inside(region)[1] / model.baseline_total
    depths: Floats = steps.depths[: len(model.tracks)]
    return float(np.mean(depths >= 0))
