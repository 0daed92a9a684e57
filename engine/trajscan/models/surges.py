"""With no label: where and when traffic surged or fell, against its own pattern.

This is SaTScan's space-time permutation model. A trajectory belongs to the time of its start. In a
window, those that start in it are the recorded, and each trajectory's baseline is its chance of
being one of them. Both are shares of all the trajectories, so that windows can be compared.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.adjustment.regression import classes_of
from trajscan.adjustment.terms import Term
from trajscan.data.groups import crossed
from trajscan.data.labels import Labels
from trajscan.models.base import Model
from trajscan.models.hypothesis import Hypothesis
from trajscan.times.cutting import are_within
from trajscan.times.windows import Window

_MOST_LEVELS, _CLASSES_OF_A_NUMBER = 25, 5


@dataclass(frozen=True, eq=False)
class SurgeHypothesis(Hypothesis):
    """Where trajectories go has nothing to do with when they start, within each class."""

    is_surge = True

    def allowing_for(self, *terms: Term) -> Hypothesis:
        """There is no label to fit, so each combination of the terms' levels is a class."""
        classes = self.classes
        for term in terms:
            is_fine = term.values is not None and term.size > _MOST_LEVELS
            levels = (
                classes_of(term.levels.astype(np.float64), _CLASSES_OF_A_NUMBER)
                if is_fine
                else term.levels
            )
            classes = crossed(classes, levels)
        return replace(self, terms=(*self.terms, *terms), classes=classes)

    @cached_property
    def model(self) -> Model:
        return self.plain

    def during(self, window: Window | None, model: Model | None = None) -> Model:
        model = model or self.model
        assert window is not None
        assert model.tracks.timing is not None
        weights, classes = model.labels.baseline, self._exchangeable
        recorded = weights * are_within(model.tracks.timing.starts, self.intervals(window))
        sums, sizes = np.bincount(classes, recorded), np.bincount(classes, weights)
        baseline = weights * np.divide(sums, sizes, out=0 * sums, where=sizes > 0)[classes]
        total, expected = (
            float(np.einsum("i,i", each, model.exposure)) for each in (recorded, baseline)
        )
        labels = Labels(
            recorded, baseline * (total / expected if total else 1.0), model.labels.known
        )
        return model.relabelled(labels).as_part_of(model.baseline_total)

    @cached_property
    def expected_labels(self) -> Floats | None:
        return None

    @cached_property
    def _exchangeable(self) -> Ints:
        return self.blocks.exchangeable()
