"""`scan` and `score`."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from trajscan._core.lengths import Length
from trajscan._core.threads import Progress, start_workers
from trajscan.api.study import Study, set_up
from trajscan.data.groups import length_warning
from trajscan.data.labels import Label
from trajscan.data.trajectory_set import TrajectorySet
from trajscan.errors import warn_of
from trajscan.options.table import Settings
from trajscan.results.result import DataSummary, Result, SampleSummary, Score, ScoredRegion
from trajscan.search.driver import find_regions, scored_regions
from trajscan.shapes.regions import Region
from trajscan.significance.inference import echo_warning, tested

_SEARCH_SHARE_OF_PROGRESS = 0.2

NO_REGION = (
    "No region scores above zero: within the size limits, the recorded trajectories stand out "
    "nowhere. Try another direction, model or shape, wider limits, or a smaller ε or α."
)


def scan(
    tracks: TrajectorySet,
    *,
    recorded: Label = None,
    baseline: Label = None,
    group: Label = None,
    strata: Label = None,
    model: str = "full",
    shape: str = "disk",
    score: str = "poisson",
    direction: str = "high",
    eps: float | None = None,
    alpha: Length | None = None,
    min_radius: Length | None = None,
    max_radius: Length | None = None,
    max_side: Length | None = None,
    max_share: float = 1.0,
    within: Sequence[float] | str | None = None,
    measure: str = "length",
    method: str = "lattice",
    coreset: str = "auto",
    sampling: str = "even",
    permutations: int = 999,
    regions: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    before_test: Callable[[Result], None] | None = None,
) -> Result:
    """Find the region in which the recorded trajectories differ most from all of them.

    `recorded` is a column, a rule such as `"wind >= 96"`, or a value for each of `tracks.ids`.
    The other options are those of `trajscan scan`; None takes the default for this data.

    `progress(fraction, stage)` may be called from any thread. Setting `cancel` ends the scan with
    `Cancelled`. `before_test(result)` gets the regions as soon as they are known.
    """
    options = {name: value for name, value in locals().items() if name in Settings.__annotations__}
    started = time.perf_counter()
    with start_workers(threads, progress, cancel) as workers:
        workers.report(0.0, "Sampling")
        study = set_up(tracks, options, workers)
        testing = study.settings.permutations > 0
        workers.span = 0.0, _SEARCH_SHARE_OF_PROGRESS if testing else 1.0
        sample, found = find_regions(study.model, study.settings)
        if not found:
            study.notes.append(NO_REGION)
        study.notes.extend(echo_warning(found, study))
        if found and strata is None:
            study.notes.extend(length_warning(tracks, study.model.labels))
        result = _result(study, found, sample, started)
        workers.span = workers.done, 1.0
        if testing and found:
            if before_test:
                before_test(result)
            result = tested(result, study)
        workers.report(1.0, "Done")
    warn_of(result.warnings)
    return result


def score(
    tracks: TrajectorySet,
    region: Region | Mapping[str, Any],
    *,
    recorded: Label = None,
    baseline: Label = None,
    model: str = "full",
    score: str = "poisson",
    direction: str = "high",
    measure: str = "length",
) -> Score:
    """Score one region exactly. It is in the data's plane, and size limits do not apply to it."""
    options = {name: value for name, value in locals().items() if name in Settings.__annotations__}
    started = time.perf_counter()
    if not isinstance(region, Region):
        region = Region.from_dict(region)
    with start_workers(None) as workers:
        study = set_up(tracks, {**options, "shape": region.shape, "permutations": 0}, workers)
        scored = scored_regions(study.model, [region], study.settings)
    warn_of(study.notes)
    return Score(**vars(_result(study, scored, None, started)))


def _result(
    study: Study, regions: list[ScoredRegion], sample: SampleSummary | None, started: float
) -> Result:
    model = study.model
    tracks, labels = model.tracks, model.labels
    data = DataSummary(
        trajectories=int(labels.known.sum()),
        points=int(tracks.sizes.sum(where=labels.known)),
        recorded=None if labels.recorded is None else int(np.count_nonzero(labels.recorded)),
        plane=tracks.plane,
        left_out=int((~labels.known).sum()),
        weighted=labels.weighted,
        recorded_total=model.recorded_total,
        baseline_total=model.baseline_total,
    )
    return Result(
        regions=tuple(regions),
        settings=study.settings,
        data=data,
        sample=sample,
        seconds={"scan": time.perf_counter() - started, "test": 0.0},
        warnings=tuple(study.notes),
        _tracks=tracks,
        _labels=labels,
    )
