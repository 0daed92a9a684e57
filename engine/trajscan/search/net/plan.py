"""Which scanner serves a model and shape, and how long it will take."""

from dataclasses import replace

from trajscan.coresets.base import check_size
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.scores.objective import Objective
from trajscan.search.net import axes, disk, halfplane, rectangle
from trajscan.search.net.jobs import Job
from trajscan.search.net.levels import TwoLevelSample
from trajscan.search.net.points import SamplePoints

_AFFORDABLE_SECONDS = 0.8
_EPS_LADDER = [each / 1000 for each in (4, 5, 6, 8, 10, 12, 15, 20, 30, 40, 50, 60, 80, 100, 150)]
_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


def plan(model: Model, settings: Settings, levels: TwoLevelSample) -> list[Job]:
    objective = model.objective(settings)
    if settings.shape == "disk":
        return _disk_jobs(settings, levels, objective)
    sample = SamplePoints.of(levels.sample())
    if settings.shape == "halfplane":
        return [halfplane.job(levels.net(), sample, objective)]
    if sample.once:
        limits = settings.eps, settings.alpha, settings.max_side
        across, upward = (axes.by_weight(each, sample, *limits) for each in (sample.x, sample.y))
    else:
        net = levels.net()
        across = axes.on_net(sample.x, net[:, 0], settings.max_side)
        upward = axes.on_net(sample.y, net[:, 1], settings.max_side)
    return [rectangle.job(across, upward, sample, objective)]


def seconds_for(model: Model, settings: Settings) -> float:
    """An estimate of the scanner's time on one core."""
    return sum(job.seconds for job in plan(model, settings, TwoLevelSample(model, settings)))


def affordable(model: Model, settings: Settings) -> Settings:
    """The settings with ε raised as far as it takes for an answer in about a second."""
    if (settings.model, settings.shape) == ("full", "rectangle"):
        return settings  # α sets the size of their grid, and a smaller sample saves little.
    coarser = [eps for eps in _EPS_LADDER if eps > settings.eps]
    while coarser and (excess := seconds_for(model, settings) / _AFFORDABLE_SECONDS) > 1:
        # No scanner costs more than the fourth power of 1/ε, so the steps before this are in vain.
        hopeful = min(settings.eps * (excess / 2) ** 0.25, coarser[-1])
        eps, *coarser = (eps for eps in coarser if eps >= hopeful)
        settings = replace(settings, eps=eps)
    return settings


def _disk_jobs(settings: Settings, levels: TwoLevelSample, objective: Objective) -> list[Job]:
    ranges = [disk.Radii(settings.min_radius, settings.max_radius)]
    if settings.coreset == "grid-kernel":
        ranges = disk.octaves(settings.min_radius, settings.max_radius, settings.alpha)
    jobs: list[Job] = []
    for radii in ranges:
        sample = SamplePoints.of(levels.sample(radii.least))
        jobs.append(disk.job(levels.net(radii.least), sample, objective, radii))
        check_size(sum(len(job.sample.x) for job in jobs))
    return jobs


def duration(seconds: float) -> str:
    """A rough time in words."""
    for unit, size in _UNITS:
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,.0f} {unit}"
    return "a second"
