"""`scan` and `score`."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trajscan._core.lengths import Length
from trajscan._core.threads import Progress, start_workers
from trajscan.api.study import Study, set_up
from trajscan.data.labels import Label, Labels
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import warn_of
from trajscan.options import table
from trajscan.options.proofs import why_no_proof
from trajscan.options.zones import outlined
from trajscan.proving import proof
from trajscan.results.figures import scored_region
from trajscan.results.result import DataSummary, Result, SampleSummary, Score, ScoredRegion
from trajscan.search.driver import Best, Finding, find_regions
from trajscan.shapes import Region
from trajscan.significance.cautions import cautions
from trajscan.significance.inference import tested

_SEARCH_SHARE_OF_PROGRESS, _PROOF_SHARE_OF_PROGRESS = 0.2, 0.8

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
    model: table.ModelName = "full",
    shape: table.ShapeName = "disk",
    score: table.ScoreName = "poisson",
    direction: table.Direction = "high",
    eps: float | None = None,
    alpha: Length | None = None,
    min_radius: Length | None = None,
    max_radius: Length | None = None,
    max_side: Length | None = None,
    max_aspect: float = 5.0,
    max_share: float = 1.0,
    within: Sequence[float] | str | None = None,
    measure: table.Measure = "length",
    method: table.Method = "lattice",
    coreset: table.CoresetChoice = "auto",
    sampling: table.Sampling = "even",
    permutations: int = 999,
    regions: int = 1,
    seed: int = 0,
    adjust: str | Sequence[str] | None = None,
    shuffle: table.Shuffle = "auto",
    further: table.Further = "iterative",
    min_recorded: int = 0,
    when: table.When = "none",
    time_step: str | float | None = None,
    max_duration: str | float | None = None,
    prove: float | None = None,
    zones: table.ZoneSource = None,
    zone_id: str | None = None,
    zone_buffer: Length | None = None,
    max_zones: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    before_test: Callable[[Result], None] | None = None,
    early_verdict: Callable[[Result], None] | None = None,
    stop_proof: threading.Event | None = None,
) -> Result:
    """Find the region in which the recorded trajectories differ most from all of them.

    Lengths are in metres, or in the data's own units if it is planar. They may be text with a unit,
    such as "2km". An option that is None takes its default for this data.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    recorded : str or array_like, optional
        The trajectories of interest: a yes/no or count column, a rule such as "wind >= 96", or a
        value for each of `tracks.ids`. Only flux and scans in time work without it.
    baseline : str or array_like, optional
        Each trajectory's baseline weight, such as a population. By default it is 1.
    group : str or array_like, optional
        The vehicle, person or animal behind each trajectory, which the test keeps together. By
        default it is the original id of tracks that were split into trips; "none" turns that off.
    strata : str or array_like, optional
        Classes within which the test shuffles labels, or "length" for classes of similar length.
    model : {"full", "partial", "flux"}
        A trajectory counts if it touches the region, by its length inside, or by where it starts
        and ends.
    shape : {"disk", "rectangle", "halfplane", "ellipse", "zones"}
        The regions to search.
    score : {"poisson", "bernoulli", "linear", "normal"}
        How the two shares become Φ. "normal" compares the means of a measurement of any sign, given
        as `recorded`. Flux is always linear.
    direction : {"high", "low", "both"}
        Look for more of the recorded than expected, for fewer, or for either.
    eps : float, optional
        ε, at most 0.5. The search samples 1 / (2ε)² trajectories.
    alpha : float or str, optional
        α, the spatial resolution. By default it is about 1/500 of the data's extent.
    min_radius, max_radius, max_side : float or str, optional
        Limits on the size of a disk, and of a rectangle. The radii bound both of an ellipse's
        semi-axes.
    max_aspect : float
        The most that an ellipse's length may be over its width, from 1 to 100.
    max_share : float
        The largest share of the baseline that a region may hold.
    within : sequence of float or str, optional
        xmin, ymin, xmax, ymax in the plane: a box that regions must lie in.
    measure : {"length", "time", "trajectory"}
        What the partial model adds up.
    method : {"lattice", "net"}
        The search. "net" is the paper's, and slower.
    coreset : str
        The points that stand for a trajectory under the full model; see `trajscan.coresets`.
    sampling : {"even", "random", "ham"}
        How the net method samples points.
    permutations : int
        The number of replicates behind the p-value. 0 skips the test.
    regions : int
        How many regions to find, without overlap.
    seed : int
        Fixes the sample and the replicates.
    adjust : str or list of str, optional
        Other causes of the label to allow for: columns, "length", "duration", "start_hour",
        "start_weekday", or "time" for a drift over the whole period. The region, Φ, the expected
        count, the relative risk and p all change together.
    shuffle : {"auto", "within", "between"}
        Whether the test moves labels within each group, or between whole groups. "auto" takes
        whole groups if each has nearly one label.
    further : {"iterative", "apart"}
        Whether each further region allows for those before it, or only keeps clear of them.
    min_recorded : int
        The fewest recorded trajectories that a region may hold; under "normal", the fewest of any.
    when : {"none", "window", "latest", "daily", "weekly", "yearly"}
        Search in time too: any interval, one that ends with the data, or a part of each cycle in
        the data's time zone. With no `recorded`, it finds where and when traffic surged, or fell.
    time_step, max_duration : str or float, optional
        The grid of windows and the longest one, such as "1d" and "7d", or in seconds. By default
        there are at most 48 steps, and a window has at most half of them.
    prove : float, optional
        Spend up to this many seconds on each region's `upper_bound`: a Φ that no disk, halfplane or
        rectangle within the limits exceeds. A better region that turns up replaces the search's.
    zones : path, GeoDataFrame, float or str, optional
        For the shape "zones": polygons, lines or points, in any file that `read_shapes` takes; or
        the width of hexagons, such as "500m". By default, some 25 to 60 hexagons span the data.
    zone_id : str, optional
        The column of the zones' names. Shapes with the same name make one zone.
    zone_buffer : float or str, optional
        How far a zone reaches around a line or a point.
    max_zones : int
        How many zones may join, up to 30. Each must overlap another, or share some of its border.
    threads : int, optional
        By default, one for each core. Results do not depend on it.
    progress : callable, optional
        Called as `progress(fraction, stage)`, from any thread.
    cancel : threading.Event, optional
        Setting it ends the scan.
    before_test : callable, optional
        Called with a `Result` as soon as the regions are known, before their p-values.
    early_verdict : callable, optional
        Called with a `Result` if the best region's verdict is settled before the test ends. Its p
        comes from the replicates so far.
    stop_proof : threading.Event, optional
        Setting it ends the proof with the bound that it has reached, and the scan goes on.

    Returns
    -------
    Result
        The regions, the best first, each scored exactly on all the data.

    Raises
    ------
    TrajscanError
        If an option or a label makes no sense. The message names the cause.
    Cancelled
        If `cancel` was set.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> result = trajscan.scan(storms, recorded="month <= 7", max_radius="1000km")
    >>> result.best.region.shape, result.best.r > result.best.b, result.best.p_value
    ('disk', True, 0.001)
    """
    options = {name: value for name, value in locals().items() if name in table.OPTIONS}
    started = time.perf_counter()
    with start_workers(threads, progress, cancel) as workers:
        workers.report(0.0, "Sampling")
        study = set_up(tracks, options, workers)
        testing = study.settings.permutations > 0
        share = _PROOF_SHARE_OF_PROGRESS if study.settings.prove else _SEARCH_SHARE_OF_PROGRESS
        workers.span = 0.0, share if testing else 1.0
        sample, found = _found(study, stop_proof)
        if not found:
            study.notes.append(NO_REGION)
        study.notes.extend(cautions(found, study.hypothesis, study.settings, sample))
        result = _result(study, [each.scored for each in found], sample, started)
        workers.span = workers.done, 1.0
        if testing and found:
            if before_test:
                before_test(result)
            result = tested(result, found, study.hypothesis, early_verdict)
        workers.report(1.0, "Done")
    warn_of(result.warnings)
    return result


def score(
    tracks: TrajectorySet,
    region: Region | Mapping[str, Any],
    *,
    recorded: Label = None,
    baseline: Label = None,
    model: table.ModelName = "full",
    score: table.ScoreName = "poisson",
    direction: table.Direction = "high",
    measure: table.Measure = "length",
    adjust: str | Sequence[str] | None = None,
    group: Label = None,
    strata: Label = None,
    shuffle: table.Shuffle = "auto",
    time_step: str | float | None = None,
    zones: table.ZoneSource = None,
    zone_id: str | None = None,
    zone_buffer: Length | None = None,
) -> Score:
    """Score one given region exactly, on all the data.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    region : Region or mapping
        In the data's plane, or as `Region.to_dict` describes it. It may have a window of time.
        Size limits do not apply.
    recorded, baseline, model, score, direction, measure, adjust
        As for `scan`.
    group, strata, shuffle
        As for `scan`. They decide the expected count.
    time_step
        As for `scan`. It matters only to a region with a window, when "time" is allowed for.
    zones, zone_id, zone_buffer
        As for `scan`, for a region that names zones.

    Returns
    -------
    Score
        The region's figures. It has no p-value, since nothing says how the region was chosen.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> everywhere = trajscan.score(storms, trajscan.Disk(0, 0, 2e7), recorded="major")
    >>> everywhere.recorded_inside, everywhere.baseline_inside, everywhere.phi
    (129.0, 728.0, 0.0)
    """
    options = {name: value for name, value in locals().items() if name in table.OPTIONS}
    started = time.perf_counter()
    if not isinstance(region, Region):
        region = Region.from_dict(region)
    options |= {"shape": region.shape, "permutations": 0}
    if region.shape != "zones":
        options |= dict.fromkeys(("zones", "zone_id", "zone_buffer"))
    window, terms = region.window, table.terms_in(adjust) if isinstance(adjust, str) else adjust
    if window and isinstance(terms, list | tuple) and "time" in terms:
        options["when"] = window.cycle or "window"
    with start_workers(None) as workers:
        study = set_up(tracks, options, workers, in_time=window is not None)
        null, region = study.hypothesis, outlined(region, tracks, study.settings)
        involvement = null.during(window).involvement(region)
        scored = [scored_region(region, involvement, study.settings, null, null)]
    warn_of(study.notes)
    return Score(**vars(_result(study, scored, None, started)))


def _found(study: Study, stop_proof: threading.Event | None) -> tuple[SampleSummary, list[Finding]]:
    """The regions, with their upper bound if a proof is asked for and is possible."""
    settings, hypothesis, notes = study
    if settings.prove is None:
        return find_regions(hypothesis, settings)
    if obstacle := why_no_proof(hypothesis.plain.tracks, settings):
        notes.append(obstacle)
        return find_regions(hypothesis, settings)
    bound = None

    def proved(best: Best | None) -> Best | None:
        nonlocal bound
        best, bound = proof.prove(hypothesis.model, settings, best, stop=stop_proof)
        if best is None:  # The factor makes up for rounding down.
            notes.append(
                f"No {settings.shape} within the limits scores more than {1.01 * bound:.3g}."
            )
        return best

    sample, found = find_regions(hypothesis, settings, proved)
    return sample, [each._replace(scored=replace(each.scored, upper_bound=bound)) for each in found]


def _result(
    study: Study, regions: list[ScoredRegion], sample: SampleSummary | None, started: float
) -> Result:
    model = study.hypothesis.plain
    tracks, labels = model.tracks, _given_labels(study)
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
        _labels=_shown(study),
    )


def _given_labels(study: Study) -> Labels:
    labels = study.hypothesis.plain.labels
    return replace(labels, recorded=None) if study.hypothesis.is_surge else labels


def _shown(study: Study) -> Labels:
    """What a map colours: for a measurement, whether it is above the mean."""
    labels = _given_labels(study)
    if labels.recorded is None or not study.hypothesis.score.is_measurement:
        return labels
    return replace(labels, recorded=(labels.recorded > labels.recorded[labels.known].mean()) + 0.0)
