"""Scores and scans in space and time."""

import math
from dataclasses import replace
from datetime import UTC
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import trajscan
from tests import oracles
from tests.makers import CELLS, awkward_paths, random_region, tracks_of, walks
from trajscan import Disk, Window

DAY = 86_400.0
MONDAY = 1_704_067_200.0  # 1 January 2024.
QUICK = {"alpha": 40, "permutations": 39}


def timed(paths, times):
    tracks = tracks_of(paths)
    return replace(tracks, time=np.concatenate(times), source=replace(tracks.source, timezone=UTC))


def town_over(days, count=1200, seed=0):
    starts = MONDAY + np.random.default_rng([2, seed]).uniform(0, days * DAY - 600, count)
    return timed(walks(seed, count), starts[:, None] + 60.0 * np.arange(6))


@pytest.fixture(scope="module")
def town():
    return town_over(12)


def days(first, stop):
    return Window(MONDAY + first * DAY, MONDAY + stop * DAY)


def naive_stretch(path, times, start, end):
    """The waypoints in the window, and where a segment crosses either end of it."""
    points = [(t, *p) for t, p in zip(times, path, strict=True) if start <= t < end]
    for (t0, p0), (t1, p1) in pairwise(zip(times, path, strict=True)):
        if t0 < start < t1:
            points.insert(0, (start, *(p0 + (p1 - p0) * (start - t0) / (t1 - t0))))
        if t0 < end <= t1:
            points.append((end, *(p0 + (p1 - p0) * (end - t0) / (t1 - t0))))
    return np.array(points).reshape(-1, 3)[:, 1:]


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_exact_scores_equal_those_of_paths_cut_by_hand(model, shape, cyclic, seed):
    rng, paths = np.random.default_rng(seed), awkward_paths(seed, 32)
    # Whole hours give repeated times, and waypoints exactly on the window's ends.
    hours = [rng.integers(0, 24) + rng.choice([0, 1, 5, 9], len(path)).cumsum() for path in paths]
    tracks = timed(paths, [MONDAY + 3600.0 * each for each in hours])
    if cyclic:
        window, spans = (
            Window(22 * 3600, 5 * 3600, "daily"),
            [(h - 2, h + 5) for h in range(0, 240, 24)],
        )
    else:
        window, spans = Window(MONDAY + 3600 * 14, MONDAY + 3600 * 29), [(14, 29)]
    region, recorded = random_region(rng, shape), rng.random(32) < 0.5
    inside = np.zeros(32)
    for i, span in np.ndindex(32, len(spans)):
        if len(stretch := naive_stretch(np.asarray(paths[i]), hours[i], *spans[span])):
            inside[i] += oracles.counts([stretch], [1], [1], region, model)[1]
    inside = np.minimum(inside, 1) if model == "full" else inside
    *_, recorded_total, total = oracles.counts(paths, recorded, np.ones(32), region, model)
    found = trajscan.score(
        tracks, region.during(window), recorded=recorded, model=model, direction="both"
    )
    r, b = inside @ recorded / recorded_total, inside.sum() / total
    assert (found.r, found.b) == pytest.approx((r, b), abs=1e-6)
    expected = oracles.phi(r, b, "linear" if model == "flux" else "poisson", "both")
    assert found.phi == pytest.approx(expected, abs=1e-5)


def test_the_time_measure_counts_the_seconds_of_the_window():
    tracks = timed([[(0, 0), (100, 0)], [(0, 50), (0, 60)]], [[0.0, 100.0], [0.0, 100.0]])
    region = Disk(0, 0, 30).during(Window(10, 90))
    found = trajscan.score(tracks, region, recorded=[1, 0], model="partial", measure="time")
    assert (found.recorded_inside, found.r, found.b) == pytest.approx((20, 0.2, 0.1))


@pytest.mark.parametrize(("model", "shape"), CELLS)
@pytest.mark.slow
def test_a_planted_place_and_time_are_found_and_scored_as_printed(town, model, shape):
    window, cell = days(4, 7), {"model": model, "shape": shape}
    planted = trajscan.plant(town, **cell, f=0.3, p=0.05, q=1, seed=1, **window.to_dict())
    options = {"recorded": planted.recorded, "model": model}
    best = trajscan.scan(town, **options, shape=shape, when="window", time_step="1d", **QUICK).best
    assert best.phi >= 0.9 * trajscan.score(town, planted.region, **options).phi
    assert best.region.window == window or model == "flux"
    assert best.p_value == 1 / 40 or model == "flux"
    again = trajscan.score(town, best.to_dict()["region"], **options).best
    assert (again.phi, again.expected, again.ids) == (best.phi, best.expected, best.ids)


def test_a_nightly_anomaly_wraps_round_midnight(town):
    night = {"cycle": "daily", "start": "21:00", "end": "03:00"}
    planted = trajscan.plant(town, f=0.3, p=0.05, q=1, seed=1, **night)
    best = trajscan.scan(
        town, recorded=planted.recorded, when="daily", time_step="3h", **QUICK
    ).best
    assert (best.region.window.to_dict(), best.verdict) == (night, "significant")


def test_a_label_that_merely_drifts_is_confounded(town):
    late = town.timing.starts > MONDAY + 9 * DAY
    recorded = np.random.default_rng(5).random(len(town)) < np.where(late, 0.7, 0.2)
    options = {"recorded": recorded, "when": "window", "time_step": "1d", **QUICK}
    result = trajscan.scan(town, **options)
    assert (result.best.p_value, result.best.verdict) == (1 / 40, "confounded")
    assert "`adjust='time'`" in result.warnings[-1]
    adjusted = trajscan.scan(town, **options, adjust="time").best
    assert adjusted.verdict == "chance"
    again = trajscan.score(town, adjusted.region, recorded=recorded, adjust="time", time_step="1d")
    assert again.phi == adjusted.phi


def test_one_place_can_be_found_at_two_times(town):
    place, rng = Disk(500, 500, 250), np.random.default_rng(5)
    is_hit = [
        trajscan.plant(town, region=place.during(window), p=0, q=1).recorded
        for window in (days(1, 3), days(9, 11))
    ]
    recorded = np.any(is_hit, axis=0) | (rng.random(len(town)) < 0.05)
    result = trajscan.scan(
        town, recorded=recorded, when="window", time_step="1d", regions=2, **QUICK
    )
    assert {each.region.window for each in result.regions} == {days(1, 3), days(9, 11)}
    assert [each.verdict for each in result.regions] == ["significant"] * 2


def with_crowd(tracks, place, moved_to):
    """Every other trajectory that meets the place is moved to another day."""
    members = trajscan.score(tracks, place, recorded=np.arange(len(tracks)) % 2).best.members[::2]
    shifts = np.zeros(len(tracks))
    shifts[members] = (moved_to(members) - (tracks.timing.starts[members] - MONDAY) // DAY) * DAY
    return replace(tracks, time=tracks.time + np.repeat(shifts, tracks.sizes))


def test_a_surge_with_no_label_has_satscans_statistic(town):
    place = Disk(500, 500, 150)
    tracks = with_crowd(town, place, lambda _: 11)
    result = trajscan.scan(tracks, when="latest", time_step="1d", **QUICK)
    best, total = result.best, len(tracks)
    assert (best.region.window, best.p_value, result.data.recorded) == (days(11, 12), 1 / 40, None)
    assert best.recurrence_interval == 40 * DAY
    meets = np.array([oracles.touches(best.region, path) for path in walks(0, total)])
    during = tracks.timing.starts >= MONDAY + 11 * DAY
    c, e = np.sum(meets & during), meets.sum() * during.sum() / total
    llr = c * math.log(c / e) + (total - c) * math.log((total - c) / (total - e))
    assert (best.observed, best.expected, best.llr) == pytest.approx((c, e, llr))
    assert np.array_equal(best.members, np.flatnonzero(meets & during))
    low, high = best.relative_risk_interval
    assert 1 < low < best.relative_risk < high


def test_steps_in_which_nothing_starts_are_passed_over(town):
    tracks = with_crowd(town, Disk(500, 500, 150), lambda _: 14)
    best = trajscan.scan(tracks, when="window", time_step="1d", alpha=40, permutations=0).best
    assert best.region.window == days(14, 15)


def test_a_sunday_market_is_no_news_once_weekdays_are_allowed_for():
    tracks = with_crowd(
        town_over(21, 900), Disk(500, 500, 200), lambda members: 6 + 7 * (members % 3)
    )
    options = {"when": "latest", "time_step": "1d", "max_duration": "3d", **QUICK}
    assert trajscan.scan(tracks, **options).best.verdict == "significant"
    assert trajscan.scan(tracks, **options, adjust="start_weekday").best.verdict == "chance"


@pytest.mark.slow
def test_false_alarms_allow_for_all_the_windows():
    """Without that allowance most of these runs would raise one."""
    options, p = {"when": "window", "time_step": "1d", "alpha": 120, "permutations": 19}, []
    for seed in range(60):
        tracks = town_over(6, 150, seed)
        recorded = np.random.default_rng([1, seed]).random(150) < 0.3 if seed % 2 else None
        p.append(trajscan.scan(tracks, recorded=recorded, seed=seed, **options).best.p_value)
    assert np.sum(np.array(p) <= 0.1) <= 12
    assert np.mean(p) == pytest.approx(0.55, abs=0.13)


def test_the_surface_and_the_resamples_follow_the_window(town):
    planted = trajscan.plant(town, region=Disk(300, 300, 200).during(days(4, 7)), p=0.05, q=1)
    options = {"recorded": planted.recorded, "when": "window", "time_step": "1d", "alpha": 40}
    assert {each.window for each in trajscan.stability(town, 2, **options).regions} == {days(4, 7)}
    plain = trajscan.surface(town, recorded=planted.recorded, alpha=40)
    assert trajscan.surface(town, **options).at(300, 300) > 1.5 * plain.highest


def test_satscans_fever_cases(external):
    cases = trajscan.read(external / "satscan/nyc_fever.csv", plane="EPSG:32618")
    window = Window(
        *(pd.Timestamp(day, tz=UTC).timestamp() for day in ("2001-11-22", "2001-11-25"))
    )
    found = trajscan.score(cases, Disk(598697, 4506027, 2930).during(window)).best
    assert (found.observed, found.expected, found.llr) == pytest.approx((4, 0.670103, 3.845418))
    for when, least in (("latest", 3.845418), ("window", 8.119520)):
        options = {"when": when, "max_radius": "3km", "max_duration": "7d", "permutations": 0}
        assert trajscan.scan(cases, **options).best.llr >= least
