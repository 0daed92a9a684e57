"""The trajectories that a test runs on, where there are more than ε pays for.

Which are taken may depend on their labels, but never on where they go. Those of one class then stay
exchangeable. A rare label needs this: a plain sample would drop nearly all that are recorded.
"""

from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats, Ints
from trajscan.data.groups import Grouping
from trajscan.data.labels import Labels
from trajscan.models.base import Model
from trajscan.options.table import Settings
from trajscan.sampling.draws import uniforms
from trajscan.search.problem import MOST_BUDGET

_FEWEST_GROUPS = 200
_POOLED_FOR_EACH_TESTED = 16
"""The partial model's search pools one labelling, and can afford so many times the test's size."""


class Subset(NamedTuple):
    places: Ints
    labels: Labels
    """With the baseline that the null expects among these trajectories."""
    is_everything: bool
    is_enriched: bool
    """Whether the recorded had a better chance of being taken."""


def subset_for_test(model: Model, settings: Settings, grouping: Grouping) -> Subset:
    labels, size = model.labels, settings.sample_size
    if settings.model == "partial" and settings.shape != "zones":
        size = min(size, max(size // _POOLED_FOR_EACH_TESTED, MOST_BUDGET))
    usable = np.flatnonzero(labels.known & (model.baseline + model.recorded > 0))
    if len(usable) <= size:
        return Subset(usable, labels.take(usable), True, False)
    randoms = uniforms(model.tracks, settings.seed)
    is_recorded = np.zeros(len(randoms), bool)
    if labels.recorded is not None and not model.is_measurement(settings):
        is_recorded = labels.recorded > 0
    if grouping.groups is not None and grouping.shuffle != "within" and is_recorded.any():
        chosen = _of_groups(usable, is_recorded, grouping, randoms, size)
    else:
        is_chosen = np.zeros(len(randoms), bool)
        for among in (usable, usable[is_recorded[usable]]):
            is_chosen[_lowest(among, randoms, size)] = True
        chosen = np.flatnonzero(is_chosen)
    taken = labels.take(chosen)
    before, after = (np.bincount(is_recorded[each], minlength=2) for each in (usable, chosen))
    if not (before.all() and after.all()) or taken.recorded is None:
        return Subset(chosen, taken, False, False)
    if np.ptp(taken.baseline):  # A trajectory's chance of being recorded, given that it was taken.
        odds_of_others = (after[0] / before[0]) / (after[1] / before[1])
        chance = np.minimum(taken.baseline * before[1] / labels.baseline[usable].sum(), 1.0)
        baseline = taken.baseline / (chance + (1 - chance) * odds_of_others)
        taken = Labels(
            taken.recorded, baseline * taken.baseline.sum() / baseline.sum(), taken.known
        )
    return Subset(chosen, taken, False, True)


def _lowest(among: Ints, randoms: Floats, size: int) -> Ints:
    if len(among) <= size:
        return among
    return np.sort(among[np.argpartition(randoms[among], size)[:size]])


def _of_groups(
    usable: Ints, is_recorded: np.ndarray, grouping: Grouping, randoms: Floats, size: int
) -> Ints:
    """Whole groups, more of them among the recorded; and then, if need be, fewer of each."""
    groups = grouping.take(usable).groups
    assert groups is not None
    sizes = np.bincount(groups)
    has_recorded = np.bincount(groups, is_recorded[usable]) > 0
    # The digits far down are as good as a second random number, unrelated to the first.
    by_group = randoms[usable[np.unique(groups, return_index=True)[1]]] * 2**20 % 1
    share = max(size / len(usable), _FEWEST_GROUPS / len(sizes))
    shares = np.where(has_recorded, max(share, size / sizes[has_recorded].sum()), share)
    chosen = usable[(by_group < shares)[groups]]
    return _lowest(chosen, randoms, size if has_recorded.mean() > share else 2 * size)
