"""What data with no label opens on."""

import numpy as np
import pandas as pd
import pytest

import trajscan
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.dashboard.state import Opened, without_a_label
from trajscan_app.dashboard.suggestions import can_surge

SURGE, FLUX = {"when": "window"}, {"model": "flux"}


def opened(starts, *, has_times=True):
    ids, later = np.repeat(np.arange(len(starts)), 2), np.tile([0, 1], len(starts))
    table = pd.DataFrame({"id": ids, "x": ids + later, "y": ids % 7})
    if has_times:
        table["time"] = pd.to_datetime(np.repeat(starts, 2) + later, unit="h", origin="2025-02-03")
    tracks = trajscan.read(table, crs="planar")
    dataset = Dataset.of_files(["trips.csv"], tracks, {})
    return Opened(dataset, tracks, {}, [], trajscan.settings_for(tracks), can_surge(tracks))


@pytest.mark.parametrize(
    ("starts", "has_times", "options", "changes"),
    [
        (range(40), True, {}, SURGE),
        (range(40), True, {"model": "partial"}, SURGE),
        (range(40), True, {"when": "daily"}, {}),
        (range(40), True, {"model": "flux"}, {}),
        (range(40), True, {"when": "none"}, FLUX),
        (range(40), True, {"method": "net"}, FLUX),
        (range(40), False, {}, FLUX),
        (range(5), True, {}, FLUX),
        ([0] * 40, True, {}, FLUX),
    ],
)
def test_surges_come_first_where_they_can_show(starts, has_times, options, changes):
    assert without_a_label(opened(list(starts), has_times=has_times), options) == changes
