"""Nulls that keep a group's labels in their order. Each draws exactly the listed labellings."""

from collections import Counter
from itertools import permutations, product

import numpy as np
from scipy import stats

from trajscan.data.groups import Grouping
from trajscan.significance.relabelling import relabelling


def assert_draws_evenly(values, groups, shuffle, labellings):
    grouping = Grouping(np.array(groups), np.zeros(len(groups), int), shuffle)
    null = relabelling(np.array(values, float), np.ones(len(groups)), grouping, "poisson")
    drawn = Counter(map(tuple, null.draw(np.random.default_rng(0), 2000).tolist()))
    assert set(drawn) == set(map(tuple, labellings))
    assert stats.chisquare(list(drawn.values())).pvalue > 0.001
    assert round(null.ways) == len(drawn)


def test_labels_rotate_along_each_track_on_its_own():
    one, other = [1, 1, 0, 0, 0], [0, 1, 2]
    turns = [[*np.roll(one, i), *np.roll(other, j)] for i, j in product(range(5), range(3))]
    assert_draws_evenly(one + other, [0] * 5 + [1] * 3, "along", turns)


def test_whole_groups_swap_their_runs_of_labels():
    runs = [1, 1, 1], [0, 0, 0], [1, 1, 0]
    swaps = [np.ravel(order, "F") for order in permutations(runs)]
    assert_draws_evenly(swaps[0], [0, 1, 2] * 3, "between", swaps)


def test_labels_stretch_to_a_group_of_another_size():
    labellings = [1, 0, 2, 2, 3, 3], [2, 3, 1, 1, 0, 0]
    assert_draws_evenly(labellings[0], [0, 0, 1, 1, 1, 1], "between", labellings)
