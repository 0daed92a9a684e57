"""`scan` and `score`: label, sample, reduce, search, and score exactly."""

import threading
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from trajscan.errors import TrajscanError, warn_of
from trajscan.labels import Label, label
from trajscan.models import build_model
from trajscan.models.base import Model
from trajscan.regions import Region
from trajscan.result import DataSummary, Result, SampleSummary, Score, ScoredRegion
from trajscan.sampling import draw, sample_size
from trajscan.scores import Objective, phis
from trajscan.search import lattice
from trajscan.search.problem import Problem
from trajscan.settings import Settings, resolve, whole_number
from trajscan.settling import settle
from trajscan.trajectories import Trajectories
from trajscan.units import Length
from trajscan.workers import Progress, Workers, start_workers

_TOLERANCE_IN_ALPHAS = 1 / 4

NO_REGION = (
    "No region scores above zero: within the size limits, the recorded trajectories stand out "
    "nowhere. Try another direction, model or shape, wider limits, or a smaller ε or α."
)


def scan(
    tracks: Trajectories,
    *,
    recorded: Label = None,
    baseline: Label = None,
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
    measure: str = "length",
    method: str = "lattice",
    permutations: int | None = None,
    regions: int = 1,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """Find the region in which the recorded trajectories differ most from all of them.

    `recorded` is a column, a rule such as `"wind >= 96"`, or a value for each of `tracks.ids`.
    The other options are those of `trajscan scan`; None takes the default for this data.

    `progress(fraction, stage)` may be called from any thread. Setting `cancel` ends the scan with
    `Cancelled`.
    """
    options = {name: value for name, value in locals().items() if name in Settings.__annotations__}
    started = time.perf_counter()
    threads = None if threads is None else whole_number("threads", threads, least=1)
    with start_workers(threads, progress, cancel) as workers:
        workers.report(0.0, "Sampling")
        settings, labelled, notes = _prepare(tracks, options, workers)
        sample, candidates = _search(labelled, settings)
        workers.report(0.9, "Scoring on all the data")
        settled = [settle(labelled, region, settings) for region in candidates]
        scored = [_scored(labelled, region, settings) for region in settled if region]
        found = sorted((each for each in scored if each.phi > 0), key=lambda each: -each.phi)[:1]
        workers.report(1.0, "Done")
    if not found:
        notes.append(NO_REGION)
    warn_of(notes)
    return _result(labelled, settings, found, sample, notes, started)


def score(
    tracks: Trajectories,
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
        settings, labelled, notes = _prepare(tracks, {**options, "shape": region.shape}, workers)
        scored = _scored(labelled, region, settings)
    warn_of(notes)
    return Score(**vars(_result(labelled, settings, [scored], None, notes, started)))


def _prepare(
    tracks: Trajectories, options: dict[str, Any], workers: Workers
) -> tuple[Settings, Model, list[str]]:
    if not isinstance(tracks, Trajectories):
        raise TrajscanError(
            f"Expected trajectories, not a {type(tracks).__name__}. Pass it to trajscan.read first."
        )
    settings, notes = resolve(tracks, options)
    labels = label(tracks, options["recorded"], options["baseline"])
    model = build_model(settings.model, tracks, labels, workers)
    model.check_comparable(settings.score)
    return settings, model, [*labels.warnings, *notes]


def _search(model: Model, settings: Settings) -> tuple[SampleSummary, list[Region]]:
    tracks = model.tracks
    sample = draw(tracks, model.recorded, model.baseline, sample_size(settings.eps), settings.seed)
    pieces = model.reduce(sample, _TOLERANCE_IN_ALPHAS * settings.alpha)
    objective = Objective.of(settings.score, settings.direction, settings.max_share)
    problem = Problem(pieces, objective, settings, tracks.bounds, tracks.core_bounds, model.workers)
    summary = SampleSummary(
        trajectories=len(sample.tracks),
        recorded=sample.recorded_size,
        baseline=sample.baseline_size,
        pieces=len(pieces.rows),
    )
    return summary, lattice.search(problem)


def _scored(model: Model, region: Region, settings: Settings) -> ScoredRegion:
    recorded, baseline = model.inside(region)
    r, b = recorded / model.recorded_total, baseline / model.baseline_total
    objective = Objective.of(settings.score, settings.direction)
    phi = float(phis(objective, np.array([r]), np.array([b]))[0])
    # Metres are not counts, so a likelihood of them would mean nothing.
    counted = settings.score == "poisson" and settings.model == "full"
    return ScoredRegion(
        region=region,
        phi=phi,
        r=r,
        b=b,
        recorded_inside=recorded,
        baseline_inside=baseline,
        llr=model.recorded_total * phi if counted else None,
    )


def _result(
    model: Model,
    settings: Settings,
    regions: list[ScoredRegion],
    sample: SampleSummary | None,
    notes: list[str],
    started: float,
) -> Result:
    tracks, labels = model.tracks, model.labels
    data = DataSummary(
        trajectories=int(labels.known.sum()),
        points=int(np.diff(tracks.offsets)[labels.known].sum()),
        recorded=None if labels.recorded is None else int(np.count_nonzero(labels.recorded)),
        plane=tracks.plane,
        left_out=int((~labels.known).sum()),
        weighted=labels.weighted,
        recorded_total=model.recorded_total,
        baseline_total=model.baseline_total,
    )
    return Result(
        regions=tuple(regions),
        settings=settings,
        data=data,
        sample=sample,
        seconds={"scan": time.perf_counter() - started, "test": 0.0},
        warnings=tuple(notes),
        _bounds=tracks.bounds,
    )
