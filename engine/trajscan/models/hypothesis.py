"""The null hypothesis: labels may depend on the terms, the groups and the strata, but not on place.

Terms become classes of trajectories with a similar expected label. Each trajectory's baseline is
scaled by its class's rate, and the test shuffles labels within classes. So the search, the expected
count and the test all rest on the same null, and nothing is fitted again for a replicate.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.adjustment.regression import Family, classes_of, fitted_rates
from trajscan.adjustment.terms import Term
from trajscan.data.groups import Grouping, crossed
from trajscan.data.labels import Labels
from trajscan.models.base import Model
from trajscan.models.during import During
from trajscan.scores.base import ScoreFunction
from trajscan.times.grid import TimeGrid, time_span
from trajscan.times.windows import Window

_MOST_CLASSES = 200
_FEWEST_CLASSES_WITHIN_GROUPS, _FEWEST_OF_A_GROUP_IN_A_CLASS = 4, 3


@dataclass(frozen=True, eq=False)
class Hypothesis:
    plain: Model
    """With the labels as they were given."""
    score: ScoreFunction
    grouping: Grouping
    terms: tuple[Term, ...] = ()
    classes: Ints | None = None
    """Of the trajectories that have a label: the terms' classes, crossed with `memberships`."""
    memberships: Ints | None = None
    """Which of the earlier regions each of them counts for."""
    grid: TimeGrid | None = None
    """For a scan in time."""
    is_surge: ClassVar[bool] = False

    def during(self, window: Window | None, model: Model | None = None) -> Model:
        """The hypothesis's `model`, or another with its trajectories, in a window of time."""
        model = model or self.model
        return model if window is None else During(model, self.intervals(window))

    def intervals(self, window: Window) -> Floats:
        tracks = self.plain.tracks
        span = self.grid.span if self.grid else time_span(tracks, window.cycle or "window")
        return window.intervals(*span, tracks.source.timezone)

    def allowing_for(self, *terms: Term) -> "Hypothesis":
        """With further terms, all fitted together."""
        labels, terms = self._labels, (*self.terms, *terms)
        r, b = self._recorded, labels.baseline
        family: Family = "logistic" if labels.is_binary and not labels.weighted else "poisson"
        family = "linear" if self.score.is_measurement else family
        events = int(np.count_nonzero(r))
        if labels.is_binary or family == "linear":
            events = min(events, len(r) - events) if labels.is_binary else len(r)
        rates = self._by_group(fitted_rates(terms, r, b, family, events))
        groups, size = self._grouping.groups, len(r)
        count = min(0.7 * size**0.5, events / 2, _MOST_CLASSES)
        if groups is not None and self.grouping.shuffle == "between":
            count = min(count, 0.7 * (groups.max() + 1) ** 0.5)
        elif groups is not None:  # Labels move only where a group has several in one class.
            usual = np.bincount(groups)[groups].mean() / _FEWEST_OF_A_GROUP_IN_A_CLASS
            count = min(count, max(usual, _FEWEST_CLASSES_WITHIN_GROUPS))
        classes = classes_of(rates, max(int(count), 2), None if family == "linear" else rates * b)
        return replace(self, terms=terms, classes=crossed(self.memberships, classes))

    def given(self, involvement: Floats) -> "Hypothesis":
        """With the members of a region compared only with one another."""
        part = self._by_group(involvement[self.plain.labels.known])
        membership = np.sign(part).astype(np.int64) + 1
        if (part % 1).any():  # Membership is a matter of degree.
            membership[part > 0] += classes_of(part[part > 0], 4)
        classes, memberships = (
            crossed(self.classes, membership),
            crossed(self.memberships, membership),
        )
        return replace(self, classes=classes, memberships=memberships)

    @cached_property
    def model(self) -> Model:
        """What the search sees: an adjusted baseline, or a measurement's residuals.

        Residuals are shifted to start at 0, so that they can be weights like any label.
        """
        labels, r, b = self.plain.labels, self._recorded, self._labels.baseline
        is_risk = self.score.name == "bernoulli" and bool((r > b).any())
        classes, groups = self.classes, self._grouping.groups
        if classes is not None and self.grouping.shuffle != "between":
            classes = crossed(groups, classes)  # Labels that stay in a group keep its rate too.
        if self.score.is_measurement:
            r = r if classes is None else r - self._means(classes)
            r = r - r.min()
        elif classes is not None or is_risk:
            total = len(b) if is_risk else b.sum()  # A risk says nothing of the number of trials.
            b = b if classes is None else self._means(classes)
            b = b * (total / b.sum())
        else:
            return self.plain
        return self.plain.relabelled(Labels(self._of_all(r), self._of_all(b), labels.known))

    @cached_property
    def blocks(self) -> Grouping:
        """How the test may move labels: the user's groups and strata, and the classes."""
        if self.classes is None:
            return self.grouping
        classes = self._of_all(self.classes).astype(np.int64)
        return replace(self.grouping, strata=crossed(self.grouping.strata, classes))

    @cached_property
    def expected_labels(self) -> Floats | None:
        """Each label's mean over the replicates. None where it simply follows the baseline."""
        blocks = self.blocks
        if self.plain.labels.recorded is None or (
            blocks.groups is None and not blocks.strata.any()
        ):
            return None
        return self._of_all(self._means(blocks.take(self._known).exchangeable()))

    def _means(self, classes: Ints) -> Floats:
        """Each trajectory's baseline times its class's rate. Groups that move whole count alike."""
        r, b, groups = self._recorded, self._labels.baseline, self._grouping.groups
        weights = np.ones(len(b))
        if groups is not None and self.grouping.shuffle == "between":
            weights /= np.bincount(groups)[groups]
        sums, sizes = np.bincount(classes, r * weights), np.bincount(classes, b * weights)
        return np.asarray(b * np.divide(sums, sizes, out=0 * sums, where=sizes > 0)[classes])

    def _by_group(self, values: Floats) -> Floats:
        """Each group's mean, where whole groups are shuffled and so must share a class."""
        groups = self._grouping.groups
        if groups is None or self.grouping.shuffle != "between":
            return values
        return np.asarray((np.bincount(groups, values) / np.bincount(groups))[groups])

    def _of_all(self, values: np.ndarray) -> Floats:
        spread = np.zeros(len(self.plain.tracks))
        spread[self._known] = values
        return spread

    @cached_property
    def _known(self) -> Ints:
        return np.flatnonzero(self.plain.labels.known)

    @cached_property
    def _labels(self) -> Labels:
        labels = self.plain.labels
        return labels if labels.known.all() else labels.take(self._known)

    @property
    def _recorded(self) -> Floats:
        return self._labels.baseline if self._labels.recorded is None else self._labels.recorded

    @cached_property
    def _grouping(self) -> Grouping:
        return self.grouping.take(self._known)
