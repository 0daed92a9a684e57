"""Labels with a known anomaly, as in the paper's experiments."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import cast

import numpy as np

from trajscan._core.arrays import Flags, Floats
from trajscan._core.lengths import Length
from trajscan._core.option import fraction, whole_number
from trajscan._core.threads import start_workers
from trajscan.data.labels import label
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.models import build_model
from trajscan.models.base import Model
from trajscan.models.during import During
from trajscan.models.passes import FIXED
from trajscan.options.settings import settings_for
from trajscan.options.table import OPTIONS, ModelName, Settings, ShapeName, ZoneSource
from trajscan.options.zones import outlined, zoning_for
from trajscan.shapes import SHAPES, Region
from trajscan.times.grid import time_span
from trajscan.times.windows import Cycle, Window
from trajscan.zones.planting import bent_unions

_BISECTIONS = 30
_LONGEST_ASPECT = 2.0


@dataclass(frozen=True, eq=False)
class Planted:
    """A region, and labels that make it anomalous.

    Attributes
    ----------
    region : Region
        Where the anomaly is.
    recorded : ndarray of bool
        A label for each of `tracks.ids`, to pass to `scan`.
    """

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
    start: str | float | None = None,
    end: str | float | None = None,
    cycle: Cycle | None = None,
    zones: ZoneSource = None,
    zone_id: str | None = None,
    zone_buffer: Length | None = None,
    max_zones: int = 1,
) -> Planted:
    """Make labels with a known anomaly, to see what a scan can find.

    Parameters
    ----------
    tracks : TrajectorySet
        The trajectories to label.
    model : {"full", "partial", "flux"}
        Who belongs to the region: those that touch it (full), or those that start in it and end
        outside (flux). Under the partial model the rate rises from p to q with the share of a
        trajectory's length that is inside.
    shape : {"disk", "rectangle", "halfplane", "ellipse", "zones"}
        The region's. It is placed at a random waypoint. An ellipse has an aspect of 4. Zones
        join in the form of an L, until they hold `f` or number `max_zones`.
    f : float
        The share that the region holds: of the trajectories, of their length, or of their starts.
    p, q : float
        The chance of being recorded outside the region, and in it.
    region : Region, optional
        A region to use, in place of `shape` and `f`.
    seed : int
        Fixes the place and the labels.
    start, end, cycle : optional
        A window of time, as in a region's JSON: the anomaly is there only then. `f` stays a share
        of all time. A given `region` may bring its own.
    zones, zone_id, zone_buffer, max_zones
        As for `scan`.

    Returns
    -------
    Planted
        The region and the labels.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> planted = trajscan.plant(storms, f=0.25, p=0, q=1)
    >>> int(planted.recorded.sum()), len(storms)
    (182, 728)
    """
    for name, rate in (("p", p), ("q", q)):
        if rate != 0:
            fraction(name, rate)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    with start_workers(None) as workers:
        everyone = label(tracks, np.ones(len(tracks)))
        measured = build_model(OPTIONS["model"].checked(model), tracks, everyone, workers)
        settings = settings_for(
            tracks,
            shape=shape if region is None else cast(ShapeName, region.shape),
            zones=zones,
            zone_id=zone_id,
            zone_buffer=zone_buffer,
            max_zones=max_zones,
        )
        if region is None:
            region = _place(measured, settings, fraction("f", f), rng)
        region = outlined(region, tracks, settings)
        if (start, end, cycle) != (None, None, None):
            region = region.during(Window.from_dict({"start": start, "end": end, "cycle": cycle}))
        if window := region.window:
            span = time_span(tracks, window.cycle or "window")
            measured = During(measured, window.intervals(*span, tracks.source.timezone))
        rates = p + (q - p) * measured.involvement(region).clip(0, 1)
    return Planted(region, rng.random(len(tracks)) < rates)


def _place(model: Model, settings: Settings, share: float, rng: np.random.Generator) -> Region:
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
    if settings.shape == "zones":
        unions = bent_unions(zoning_for(tracks, settings), (x, y), angle, diagonal)
        for union in islice(unions, settings.max_zones):
            if _held(model, union) >= share:
                break
        return union

    def sized(size: float) -> Region:
        return SHAPES[settings.shape].planted((x, y), size, angle, stretch, diagonal)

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
