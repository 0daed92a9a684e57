"""Windows and their grid, against the clock on the wall."""

from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import trajscan
from trajscan import Disk, Region, TrajscanError, Window
from trajscan.times.cutting import are_within
from trajscan.times.grid import grid_for

ZONES = [UTC, *map(ZoneInfo, ("Europe/Lisbon", "America/Sao_Paulo", "Australia/Lord_Howe"))]
CYCLIC = [
    ("daily", "22:00", "02:00", lambda t: (t.hour >= 22) | (t.hour < 2)),
    ("daily", "01:00", "01:30", lambda t: (t.hour == 1) & (t.minute < 30)),
    ("daily", "00:00", "23:30", lambda t: (t.hour < 23) | (t.minute < 30)),
    (
        "weekly",
        "Sat",
        "Mon 06:00",
        lambda t: (t.day_of_week >= 5) | (t.day_of_week == 0) & (t.hour < 6),
    ),
    ("yearly", "12-01", "03-01", lambda t: (t.month == 12) | (t.month < 3)),
    ("yearly", "02-29", "03-02", lambda t: np.isin(t.strftime("%m-%d"), ("02-29", "03-01"))),
]


def local(seconds, zone):
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(zone)


def points_at(times, zone="UTC"):
    table = pd.DataFrame(
        {"id": range(len(times)), "x": np.arange(len(times)), "y": 0, "time": times}
    )
    return trajscan.read(table, id="id", crs="planar", timezone=str(zone))


@pytest.mark.parametrize("zone", ZONES, ids=str)
@pytest.mark.parametrize(("cycle", "start", "end", "by_clock"), CYCLIC)
def test_a_cyclic_window_holds_what_the_local_clock_says(zone, cycle, start, end, by_clock):
    step = 4 * 3600 if cycle == "yearly" else 900
    seconds = np.arange(1.42e9 // 3600 * 3600, 1.46e9, step)  # 2015, and February 2016.
    window = Window.from_dict({"cycle": cycle, "start": start, "end": end})
    intervals = window.intervals(seconds[0], seconds[-1], zone)
    assert np.array_equal(are_within(seconds, intervals), by_clock(local(seconds, zone)))
    assert (np.diff(intervals.ravel()) > 0).all()


@pytest.mark.parametrize("zone", ZONES, ids=str)
@pytest.mark.parametrize(
    ("when", "step"),
    [
        ("window", "1d"),
        ("window", "1w"),
        ("window", "1mo"),
        ("daily", "90min"),
        ("weekly", None),
        ("yearly", None),
        ("yearly", "1w"),
    ],
)
def test_each_moment_is_in_the_window_of_its_own_step(zone, when, step):
    seconds = np.random.default_rng(0).uniform(1.42e9, 1.46e9, 400).round()
    grid = grid_for(points_at(local(seconds, UTC), zone), when, step, None)
    steps = grid.steps_of(seconds)
    for first in np.unique(steps)[:: 1 + len(grid) // 12]:
        intervals = grid.window((first, 1)).intervals(*grid.span, zone)
        assert np.array_equal(are_within(seconds, intervals), steps == first)
    if when == "window":
        borders = local(grid.edges, zone)
        assert ((borders - pd.Timedelta("1s")).date != borders.date).all()
        assert step != "1w" or set(borders.day_of_week) == {0}
        assert step != "1mo" or set(borders.day) == {1}


@pytest.mark.parametrize("when", ["window", "daily"])
def test_some_window_of_the_lattice_is_close_to_every_window(when):
    grid = grid_for(points_at(pd.date_range("2024-01-01", periods=40)), when, None, None)

    def steps(first, count):
        return {step % len(grid) for step in range(first, first + count)}

    lattice = [steps(*each) for each in grid.lattice(10_000)]
    assert len(lattice) < 4 * len(grid)
    for first, count in np.ndindex(len(grid), grid.longest + 1):
        if grid.allowed(first, count):
            own = steps(first, count)
            assert max(len(own & each) / len(own | each) for each in lattice) >= 0.55


@pytest.mark.parametrize(
    "window",
    [
        {"start": "2025-02-04T00:00:00Z", "end": "2025-02-07T12:30:00Z"},
        {"start": 5.0, "end": 7.5},
        {"cycle": "weekly", "start": "Fri 18:00", "end": "Mon 06:00"},
        {"cycle": "yearly", "start": "11-15", "end": "02-01 12:00"},
    ],
)
def test_a_region_keeps_its_window_through_json(window):
    description = {**Disk(1, 2, 3).to_dict(), **window}
    region = Region.from_dict(description)
    assert region.to_dict() == description
    assert region != Disk(1, 2, 3) == region.during(None)
    assert len({region, Region.from_dict(description), Disk(1, 2, 3)}) == 2


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ({"start": "2025-02-04"}, "both"),
        ({"start": "2025-02-04", "end": "2025-02-01"}, "after its start"),
        ({"start": "soon", "end": "later"}, "'soon' is not a time"),
        ({"cycle": "monthly", "start": "1", "end": "2"}, "daily, weekly or yearly"),
        ({"cycle": "yearly", "start": "02-30", "end": "03-01"}, "look like 08-15"),
    ],
)
def test_a_bad_window_names_its_fault(window, cause):
    with pytest.raises(TrajscanError, match=cause):
        Region.from_dict({**Disk(1, 2, 3).to_dict(), **window})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time_step": "1min"}, "56,160 steps"),
        ({"time_step": "1y"}, "in one step"),
        ({"time_step": "soon"}, "must be a duration"),
        ({"time_step": "1w", "max_duration": "1d"}, "less than one time_step"),
        ({"method": "net"}, "know nothing of time"),
        ({"adjust": "time"}, "allows for time already"),
        ({"score": "bernoulli"}, "no use for the bernoulli"),
    ],
)
def test_a_scan_that_cannot_work_says_why(options, cause):
    with pytest.raises(TrajscanError, match=cause):
        trajscan.scan(points_at(pd.date_range("2024-01-01", periods=40)), when="window", **options)


def test_data_without_useful_times_says_so():
    with pytest.raises(TrajscanError, match="has none"):
        trajscan.scan(
            trajscan.read(pd.DataFrame({"x": [0, 1], "y": 0}), crs="planar"), when="window"
        )
    with pytest.raises(TrajscanError, match="one and the same time"):
        trajscan.scan(points_at(pd.to_datetime(["2024-01-01"] * 3)), when="window")
    times = pd.date_range("2024-01-01", periods=20)
    trips = pd.DataFrame({"id": np.arange(20) // 2, "x": range(20), "y": 0, "time": times})
    with pytest.warns(trajscan.TrajscanWarning, match="times only at their ends"):
        trajscan.scan(trajscan.read(trips, crs="planar"), when="window", permutations=0)
