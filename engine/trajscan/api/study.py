"""From a caller's options to a labelled model."""

from collections.abc import Mapping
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
from trajscan.options.settings import resolve
from trajscan.options.table import Settings
from trajscan.scores.objective import SCORES
from trajscan.search.net.plan import affordable

NO_GROUP = "none"
_LITTLE_LEFT = 0.15  # Of the labels' variance.


class Study(NamedTuple):
    """Checked settings, and the null hypothesis that they ask about."""

    settings: Settings
    hypothesis: Hypothesis
    notes: list[str]


def set_up(tracks: TrajectorySet, options: Mapping[str, Any], workers: Workers) -> Study:
    if not isinstance(tracks, TrajectorySet):
        raise TrajscanError(
            f"Expected trajectories, not a {type(tracks).__name__}. Pass it to trajscan.read first."
        )
    if options.get("group") is None:
        options = {**options, "group": tracks.source.group}
    settings, notes = resolve(tracks, options)
    score = SCORES[settings.score]
    recorded, baseline = options.get("recorded"), options.get("baseline")
    is_normal = options.get("score") == "normal"
    labels = label(tracks, recorded, baseline, any_sign=is_normal)
    if is_normal and not score.is_measurement and _has_negatives(labels):
        raise TrajscanError(
            "Flux takes a measurement as a weight, and so cannot have negative values. Use the "
            "full or the partial model."
        )
    model = build_model(settings.model, tracks, labels, workers, settings.measure)
    if score.is_measurement:
        _check_measurement(labels, has_baseline=baseline is not None)
    else:
        model.check_comparable(settings.score)
    group = (
        None if settings.group == NO_GROUP and NO_GROUP not in tracks.columns else options["group"]
    )
    grouping = grouping_of(tracks, labels, group, options.get("strata"), settings.shuffle, notes)
    hypothesis = Hypothesis(model, score, grouping)
    if settings.adjust:
        hypothesis = _adjusted(hypothesis, settings.terms, notes)
    if score.is_measurement:
        hypothesis.model.check_comparable(settings.score)
    if settings.method == "net" and options.get("eps") is None:
        settings = affordable(hypothesis.model, settings)
    return Study(settings, hypothesis, [*labels.warnings, *notes])


def _has_negatives(labels: Labels) -> bool:
    return labels.recorded is not None and bool((labels.recorded < 0).any())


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
