"""Activity, and a region's figures, step by step in time."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.threads import start_workers
from trajscan.api.study import set_up
from trajscan.data.trajectories import TrajectorySet
from trajscan.options.table import OPTIONS
from trajscan.options.zones import outlined
from trajscan.results.figures import scored_region
from trajscan.shapes import Region
from trajscan.times.cutting import are_active
from trajscan.times.grid import grid_for
from trajscan.times.windows import Window

_MOST_STEPS = 400
_STEPS_OF_ACTIVITY = 250


@dataclass(frozen=True, eq=False)
class Timeline:
    """Figures for each step of time. Get one from `timeline`.

    A trajectory may count in several steps, so they need not add up to a longer window's figures.

    Attributes
    ----------
    steps : tuple of Window
        In order, each starting where the last one ends.
    activity : ndarray of int
        How many trajectories are under way in each, anywhere.
    observed, expected : ndarray or None
        What `score` gives for the region during each. None without a region.
    """

    steps: tuple[Window, ...]
    activity: Ints
    observed: Floats | None = None
    expected: Floats | None = None


def timeline(
    tracks: TrajectorySet,
    region: Region | Mapping[str, Any] | None = None,
    *,
    threads: int | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Timeline:
    """Count the trajectories in each step of time, and compare a region with what is expected.

    Parameters
    ----------
    tracks : TrajectorySet
        Data with times. On disk, each step of a region takes a pass over the nearby trajectories.
    region : Region or mapping, optional
        The place to follow through time. Of its window, only the cycle is used.
    threads, cancel
        As for `scan`.
    **options
        Those of `scan`. `when` and `time_step` give the steps, and neighbours are joined where
        there would be over 400. With neither a region nor a `time_step`, an interval has finer
        steps than in a scan, up to about 250. With no `recorded`, the figures are a surge's.

    Returns
    -------
    Timeline

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> months = trajscan.timeline(storms, when="yearly")
    >>> months.steps[months.activity.argmax()].to_dict()
    {'cycle': 'yearly', 'start': '09-01', 'end': '10-01'}
    """
    if region is not None and not isinstance(region, Region):
        region = Region.from_dict(region)
    when = OPTIONS["when"].checked(options.get("when") or "none")
    if when == "none":
        when = (region and region.window and region.window.cycle) or "window"
    usual = {"usual_steps": _STEPS_OF_ACTIVITY} if region is None else {}
    grid = grid_for(tracks, when, options.get("time_step"), None, **usual)
    joined = math.ceil(len(grid) / _MOST_STEPS)
    steps = tuple(
        grid.window((first, min(joined, len(grid) - first)))
        for first in range(0, len(grid), joined)
    )
    activity = np.array(
        [are_active(tracks, step.intervals(*grid.span, grid.zone)).sum() for step in steps]
    )
    if region is None:
        return Timeline(steps, activity)

    figures = []
    with start_workers(threads, None, cancel) as workers:
        study = set_up(tracks, {**options, "when": when, "shape": region.shape}, workers)
        null, region = study.hypothesis, outlined(region, tracks, study.settings)
        # In a surge the window changes the labels, and not who is in the region.
        always = null.plain.involvement(region.during(None)) if null.is_surge else None
        for done, step in enumerate(steps):
            workers.report(done / len(steps), "Counting")
            then = region.during(step)
            involvement = null.during(step).involvement(then) if always is None else always
            scored = scored_region(then, involvement, study.settings, null, null)
            figures.append((scored.observed, scored.expected))
    observed, expected = np.array(figures).T
    return Timeline(steps, activity, observed, expected)
