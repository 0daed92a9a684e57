"""Two journeys of five points, far apart, for tests that spell their columns in many ways."""

import warnings

import numpy as np
import pandas as pd

import trajscan

STEP = 5.0
X = np.concatenate([np.arange(5) * 3.0, 900 - np.arange(5) * 3.0])
Y = np.concatenate([np.arange(5) * 4.0, 700 + np.arange(5) * 4.0])
OWNERS = np.repeat(["ann", "bob"], 5)
COUNT = np.tile(np.arange(5), 2)
STAMPS = pd.Series(pd.Timestamp("2021-06-14 22:00") + pd.to_timedelta(COUNT, "h"))
SECONDS = (1623708000 + 3600 * COUNT).tolist()
SHUFFLED = [3, 0, 8, 4, 5, 1, 9, 6, 2, 7]


def table(rows=slice(None), **columns):
    """As text, the way a file has it."""
    return pd.DataFrame({"x": X, "y": Y, **columns}).iloc[rows].to_csv(index=False)


def assert_are_the_journeys(tracks):
    assert (tracks.x.tolist(), tracks.lengths.tolist()) == (X.tolist(), [4 * STEP] * 2)


def notes(tracks):
    return " ".join(tracks.source.warnings)


def planar(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", trajscan.TrajscanWarning)
        return trajscan.read(source, crs="planar", **options)
