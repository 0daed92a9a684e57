import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan

HOUR = 3600
START = pd.Timestamp("2025-02-03", tz="UTC")
BOX = trajscan.Rectangle(-3, -3, 4, 2)


def walks(seed):
    """Sixty random walks over three days, some of a single point, and their rows."""
    rng, tables = np.random.default_rng(seed), []
    for number in range(60):
        size = rng.integers(1, 6)
        x, y = rng.normal(0, 3, (2, size)).cumsum(axis=1)
        seconds = rng.integers(60 * HOUR) + rng.integers(1, 2 * HOUR, size).cumsum()
        columns = {"id": number, "x": x, "y": y, "seconds": seconds, "ill": number % 3 == 0}
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables)
    table["time"] = START + pd.to_timedelta(table.pop("seconds"), unit="s")
    return trajscan.read(table, crs="planar"), [rows for _, rows in table.groupby("id")]


def seconds_of(rows):
    return np.array([moment.timestamp() for moment in rows["time"]])


def occurrences(step):
    if step.cycle is None:
        return [(step.start, step.end)]
    days = START.timestamp() + 24 * HOUR * np.arange(4)
    return [(day + step.start, day + (step.end or 24 * HOUR)) for day in days]


def touches(rows, start, end):
    times = seconds_of(rows)
    if times[0] >= end or times[-1] < start:
        return False
    then = np.clip(times, start, end)
    points = np.column_stack([np.interp(then, times, rows[axis]) for axis in "xy"])
    path = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
    return path.distance(shapely.box(-3, -3, 4, 2)) == 0


@pytest.mark.parametrize("when", ["window", "daily"])
@pytest.mark.parametrize("seed", range(2))
def test_each_steps_figures_are_a_naive_count(seed, when):
    tracks, tables = walks(seed)
    options = {"when": when, "time_step": "6h"}
    labelled = trajscan.timeline(tracks, BOX, recorded="ill", **options)
    surges = trajscan.timeline(tracks, BOX, **options)
    ill = np.array([rows["ill"].iloc[0] for rows in tables])
    ever = np.array([touches(rows, -np.inf, np.inf) for rows in tables])
    firsts, lasts = np.array([seconds_of(rows)[[0, -1]] for rows in tables]).T
    assert labelled.observed.sum() > 0
    for i, step in enumerate(labelled.steps):
        spans = occurrences(step)
        inside = np.array([any(touches(rows, *span) for span in spans) for rows in tables])
        active = np.any([(firsts < end) & (lasts >= start) for start, end in spans], axis=0)
        begun = np.any([(firsts < end) & (firsts >= start) for start, end in spans], axis=0)
        assert labelled.activity[i] == active.sum()
        assert labelled.observed[i] == (inside & ill).sum()
        assert labelled.expected[i] == pytest.approx(inside.sum() * ill.mean())
        assert surges.observed[i] == (ever & begun).sum()
        assert surges.expected[i] == pytest.approx(ever.sum() * begun.mean())


@pytest.mark.parametrize("recorded", ["ill", None])
@pytest.mark.parametrize("model", ["partial", "flux"])
def test_a_step_has_the_figures_that_score_gives(model, recorded):
    tracks, options = walks(0)[0], {"model": model, "recorded": recorded}
    line = trajscan.timeline(tracks, BOX.to_dict(), time_step="1d", **options)
    scores = [trajscan.score(tracks, BOX.during(step), **options).best for step in line.steps]
    assert line.observed.any()
    assert line.observed.tolist() == [each.observed for each in scores]
    assert line.expected.tolist() == [each.expected for each in scores]


def test_a_fine_grid_is_joined_into_fewer_steps_that_leave_no_gap():
    steps = trajscan.timeline(walks(0)[0], when="daily", time_step="1min").steps
    assert [step.start for step in steps] == list(range(0, 24 * HOUR, 240))
    assert [step.end for step in steps] == [*range(240, 24 * HOUR, 240), 0]


def test_data_without_times_is_refused():
    tracks = trajscan.read(pd.DataFrame({"id": 1, "x": [0, 1], "y": [0, 1]}), crs="planar")
    with pytest.raises(trajscan.TrajscanError, match="needs times"):
        trajscan.timeline(tracks)


def test_a_step_of_plain_numbers_can_be_selected_by_its_text():
    table = pd.DataFrame({"id": 1, "x": [0, 1, 2], "y": 0, "time": [1000, 2000.5, 3000]})
    tracks = trajscan.read(table, crs="planar")
    assert not trajscan.timeline(tracks).steps[0].dated
    assert trajscan.select(tracks, start="2000.5", end="2500").time.tolist() == [2000.5]
