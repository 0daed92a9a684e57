"""The paper's search: regions defined by a net, measured on a sample."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats
from trajscan._core.threads import Workers
from trajscan.errors import TrajscanError
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.results.result import SampleSummary
from trajscan.search.exclusions import exclusions_for
from trajscan.search.net.jobs import Best, Job
from trajscan.search.net.levels import TwoLevelSample
from trajscan.search.net.plan import duration, plan
from trajscan.search.net.points import SamplePoints
from trajscan.shapes import SHAPES, Rectangle, Region

_LONGEST_SECONDS = 86_400
_SECONDS_WORTH_TELLING = 2
_PROGRESS = 0.05, 0.9
_TASKS_A_REPORT = 32
_CANDIDATES_COMPARED, _POINTS_COMPARED, _MOST_OVERLAP = 200, 2000, 0.7
_MARGIN_IN_ALPHAS = 1e-3


class Found(NamedTuple):
    regions: list[Region]
    """Regions that differ from one another, the best on the sample first."""
    score: float
    """The scanner's maximum on the sample, or 0."""
    sample: SampleSummary


def search(
    model: Model, settings: Settings, count: int = 3, *, avoid: Floats | None = None
) -> Found:
    """Sample, scan, and return up to `count` regions that are clear of the exclusions `avoid`."""
    if avoid is None:
        avoid = exclusions_for([], model.tracks.core_bounds, settings.within)
    levels = TwoLevelSample(model, settings)
    jobs = plan(model, settings, levels)
    seconds = sum(job.seconds for job in jobs)
    if seconds > _LONGEST_SECONDS:
        raise TrajscanError(
            f"With eps (ε) {settings.eps:g} and alpha (α) {settings.alpha:g}, the net method would "
            f"take about {duration(seconds)}. Raise either, limit the region's size, or use the "
            "lattice method."
        )
    candidates = sorted(_run(jobs, avoid, model.workers), key=lambda best: -best[0])
    sample = jobs[0].sample
    kind = SHAPES[settings.shape]
    scoring = [kind(*row) for score, row in candidates[:_CANDIDATES_COMPARED] if score > 0]
    regions = [_with_margin(region, settings) for region in _distinct(scoring, sample, count)]
    return Found(regions, candidates[0][0], levels.summary(len(sample.x)))


def _run(jobs: list[Job], avoid: Floats, workers: Workers) -> list[Best]:
    total = left = sum(job.seconds for job in jobs)
    stage = "Scanning the net"
    if total >= _SECONDS_WORTH_TELLING:
        stage += f": about {duration(total)} on one core"
    candidates: list[Best] = []
    for job in jobs:
        tasks = [(job, task) for task in job.tasks()]
        for first, stop in pairwise([*range(0, len(tasks), _TASKS_A_REPORT), len(tasks)]):
            workers.report(float(np.interp(total - left, (0, total), _PROGRESS)), stage)
            candidates += workers.map(lambda each: each[0].run(each[1], avoid), tasks[first:stop])
            left -= job.seconds * (stop - first) / len(tasks)
    return candidates


def _distinct(regions: list[Region], sample: SamplePoints, count: int) -> list[Region]:
    """The first regions that do not hold much the same points as an earlier one."""
    some = slice(None, None, 1 + len(sample.x) // _POINTS_COMPARED)
    kept: dict[Region, Flags] = {}
    for region in regions:
        if len(kept) == count:
            break
        held = region.contains(sample.x[some], sample.y[some])
        if all((held & its).sum() <= _MOST_OVERLAP * (held | its).sum() for its in kept.values()):
            kept[region] = held
    return list(kept)


def _with_margin(region: Region, settings: Settings) -> Region:
    """A rectangle ends at sample points, so its side could run exactly along a straight road."""
    if not isinstance(region, Rectangle):
        return region
    spare = region.allowed_growth(settings)[1]
    return region.grown(min(_MARGIN_IN_ALPHAS * settings.alpha, max(spare, 0.0)))
