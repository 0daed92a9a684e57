"""From a caller's options to a labelled model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan._core.threads import Workers
from trajscan.adjustment.terms import TRACK_LENGTH, refuse_giveaway, term_of, term_values
from trajscan.data.groups import grouping_of
from trajscan.data.labels import Labels, label
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.models import build_model
from trajscan.models.hypothesis import Hypothesis
from trajscan.models.surges import SurgeHypothesis
from trajscan.options.settings import resolve
from trajscan.options.table import Settings
from trajscan.options.zones import zoning_for
from trajscan.scores.objective import SCORES
from trajscan.search.net.plan import affordable
from trajscan.significance.drift import time_term
from trajscan.times.grid import grid_for

NO_GROUP = "none"
_LITTLE_LEFT = 0.15  # Of the labels' variance.


class Study(NamedTuple):
    """Checked settings, and the null hypothesis that they ask about."""

    settings: Settings
    hypothesis: Hypothesis
    notes: list[str]


def set_up(
    tracks: TrajectorySet, options: Mapping[str, Any], workers: Workers, *, in_time: bool = False
) -> Study:
    """`in_time` is for a given window, which needs no grid of others."""
    if not isinstance(tracks, TrajectorySet):
        raise TrajscanError(
            f"Expected trajectories, not a {type(tracks).__name__}. Pass it to trajscan.read first."
        )
    if options.get("group") is None:
        options = {**options, "group": tracks.source.group}
    settings, notes = resolve(tracks, options)
    recorded, baseline, grid = options.get("recorded"), options.get("baseline"), None
    if settings.when != "none":
        grid = grid_for(tracks, settings.when, settings.time_step, settings.max_duration)
    is_surge = recorded is None and (in_time or grid is not None)
    if is_surge:
        _check_surge(settings, has_baseline=baseline is not None)
    score = SCORES[settings.score]
    is_normal = options.get("score") == "normal"
    labels = label(
        tracks, np.ones(len(tracks)) if is_surge else recorded, baseline, any_sign=is_normal
    )
    if is_normal and not score.is_measurement and _has_negatives(labels):
        raise TrajscanError(
            "Flux takes a measurement as a weight, and so cannot have negative values. Use the "
            "full or the partial model."
        )
    model = build_model(settings.model, tracks, labels, workers, settings.measure)
    if score.is_measurement:
        _check_measurement(labels, has_baseline=baseline is not None)
    elif not is_surge:
        model.check_comparable(settings.score)
    elif not model.baseline_total:
        raise TrajscanError(f"These trajectories have no {settings.measure}. Use the full model.")
    group = (
        None if settings.group == NO_GROUP and NO_GROUP not in tracks.columns else options["group"]
    )
    moved = replace(labels, recorded=tracks.timing.starts) if is_surge and tracks.timing else labels
    grouping = grouping_of(tracks, moved, group, options.get("strata"), settings.shuffle, notes)
    hypothesis = (SurgeHypothesis if is_surge else Hypothesis)(model, score, grouping, grid=grid)
    if settings.adjust:
        hypothesis = _adjusted(hypothesis, settings.terms, notes)
    if score.is_measurement:
        hypothesis.model.check_comparable(settings.score)
    if settings.shape == "zones":
        notes += zoning_for(tracks, settings).notes
    if settings.method == "net" and options.get("eps") is None:
        settings = affordable(hypothesis.model, settings)
    return Study(settings, hypothesis, [*labels.warnings, *notes])


def _has_negatives(labels: Labels) -> bool:
    return labels.recorded is not None and bool((labels.recorded < 0).any())


def _check_surge(settings: Settings, *, has_baseline: bool) -> None:
    if has_baseline or settings.score not in ("poisson", "linear"):
        what = "a baseline" if has_baseline else f"the {settings.score} score"
        raise TrajscanError(
            "With no label, a scan in time compares traffic with its own pattern, and has no use "
            f"for {what}. Leave it out, or give a label with `recorded=`."
        )
    if "time" in settings.terms:
        raise TrajscanError("A scan for surges allows for time already. Leave it out of `adjust=`.")


def _check_measurement(labels: Labels, *, has_baseline: bool) -> None:
    if has_baseline:
        raise TrajscanError(
            "The normal score compares means, and takes no baseline. To allow for that column, "
            "give it as `adjust=`."
        )
    if labels.recorded is not None and not np.ptp(labels.recorded[labels.known]):
        raise TrajscanError(
            "Every trajectory has the same value. Choose a measurement that varies."
        )


def _adjusted(hypothesis: Hypothesis, names: list[str], notes: list[str]) -> Hypothesis:
    tracks, labels = hypothesis.plain.tracks, hypothesis.plain.labels
    if labels.recorded is None:
        raise TrajscanError(
            "`adjust=` allows for other causes of a label. Give one with `recorded=`."
        )
    if "length" in names and "length" in tracks.columns:
        notes.append(f"'length' is a column of this data. The tracks' own is {TRACK_LENGTH!r}.")
    recorded, terms = labels.recorded[labels.known], []
    for name in names:
        if name == "time" and hypothesis.grid is not None and name not in tracks.columns:
            terms.append(time_term(hypothesis))
            continue
        values = term_values(tracks, name, notes)
        terms.append(term_of(name, values, labels.known, notes))
        refuse_giveaway(name, values[labels.known], recorded)
    hypothesis = hypothesis.allowing_for(*terms)
    assert hypothesis.classes is not None
    unexplained = _share_within(hypothesis.classes, recorded)
    if unexplained < 1e-12:
        raise TrajscanError(
            f"Allowing for {', '.join(names)} gives the label away: nothing is left to explain. "
            "Leave a term out of `adjust=`."
        )
    if labels.is_binary and unexplained < _LITTLE_LEFT:
        notes.append(
            f"Allowing for {', '.join(names)} nearly gives the label away, so little is left for a "
            "region to explain. Allow only for what is not itself a result of the label."
        )
    return hypothesis


def _share_within(classes: Ints, values: Floats) -> float:
    """The share of the values' variance that lies within classes."""
    if not np.ptp(values):
        return 1.0
    values = values / np.ptp(values)
    means = np.bincount(classes, values) / np.bincount(classes)
    return float((values - means[classes]).var() / values.var())
