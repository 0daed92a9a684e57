"""How much the region's place depends on which trajectories happened to be observed."""

import threading
from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from trajscan._core.arrays import Floats
from trajscan._core.option import whole_number
from trajscan._core.threads import Progress, start_workers
from trajscan.api.study import set_up
from trajscan.data.labels import Labels
from trajscan.data.trajectories import TrajectorySet
from trajscan.options.table import ScanOptions
from trajscan.search.driver import searcher
from trajscan.shapes import Region

_MOST_RESAMPLES = 10_000


@dataclass(frozen=True)
class Stability:
    """The best region of each bootstrap resample.

    Attributes
    ----------
    regions : tuple of Region or None
        None where a resample had no region above 0.
    """

    regions: tuple[Region | None, ...]

    def share_inside(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """The share of the resamples whose region holds each point of the plane."""
        counts = np.zeros(np.broadcast_shapes(np.shape(x), np.shape(y)))
        for region in filter(None, self.regions):
            counts += region.contains(x, y)
        return counts / len(self.regions)


def stability(
    tracks: TrajectorySet,
    resamples: int = 40,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **options: Unpack[ScanOptions],
) -> Stability:
    """Scan bootstrap resamples, to see how far the region depends on what happened to be observed.

    Parameters
    ----------
    tracks : TrajectorySet
        Trajectories are resampled, or whole groups if there are any.
    resamples : int
        How many.
    threads, progress, cancel, **options
        As for `scan`.

    Returns
    -------
    Stability
        Each resample's region. Their overlap is not the probability that the true region is there.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> len(trajscan.stability(storms, 3, recorded="major").regions)
    3
    """
    resamples = whole_number("resamples", resamples, least=1, most=_MOST_RESAMPLES)
    regions: list[Region | None] = []
    with start_workers(threads, progress, cancel) as workers:
        study = set_up(tracks, options, workers.quiet())
        whole, settings = study.hypothesis.model, study.settings
        labels = whole.labels
        known = np.flatnonzero(labels.known)
        groups = study.hypothesis.grouping.take(known).groups
        groups = np.arange(len(known)) if groups is None else groups
        count = int(groups.max()) + 1
        for index in range(resamples):
            workers.report(index / resamples, "Scanning resamples")
            rng = np.random.default_rng([settings.seed, 2, index])
            times = np.zeros(len(tracks))
            times[known] = np.bincount(rng.integers(count, size=count), minlength=count)[groups]
            recorded = None if labels.recorded is None else labels.recorded * times
            model = whole.relabelled(Labels(recorded, labels.baseline * times, times > 0))
            usable = model.recorded_total > 0 and model.baseline_total > 0
            found = usable and searcher(study.hypothesis, settings, model)(())[1]
            regions.append(found[0] if found else None)
    return Stability(tuple(regions))
