"""Questions to which a plain permutation test gives a confident, wrong answer."""

from functools import cache

import numpy as np
import pytest
from scipy.special import expit

import trajscan
from tests.makers import tracks_of, walks
from trajscan.search import net

pytestmark = pytest.mark.compiled

STORMS = trajscan.SAMPLES["atlantic-storms"].tracks
QUICK = {"alpha": 25, "permutations": 39}
SPOT, ELSEWHERE = trajscan.Disk(250, 300, 110), trajscan.Disk(400, 800, 110)


@cache
def town(count=1000):
    """Short walks everywhere, and a quarter of long ones that start in the east."""
    rng = np.random.default_rng(0)
    is_long = np.arange(count) % 4 == 0
    starts = rng.uniform(0, 1000, (count, 1, 2))
    starts[is_long, :, 0] = 700 + starts[is_long, :, 0] * 0.3
    strides = np.where(is_long, 90, 15) * rng.uniform(0.7, 1.3, count)
    paths = starts + (rng.normal(size=(count, 5, 2)) * strides[:, None, None]).cumsum(axis=1)
    return tracks_of(paths, parity=np.arange(count) // 4 % 2)


@cache
def crossings(count):
    """Long straight lines, so that those which share one place share others."""
    rng = np.random.default_rng(0)
    middles, halves = rng.uniform(0, 1000, (count, 1, 2)), rng.normal(0, 200, (count, 1, 2))
    return tracks_of(np.concatenate([middles - halves, middles + halves], axis=1))


def by_length(tracks, strength):
    logs = np.log(tracks.lengths)
    return -1.2 + strength * (logs - logs.mean()) / logs.std()


def draw(rates, seed=0):
    return np.random.default_rng(seed).random(len(rates)) < rates


def members(tracks, region):
    return trajscan.plant(tracks, region=region, p=0, q=1).recorded


def overlap(found, truth):
    held = np.isin(np.arange(len(truth)), found.members)
    return (held & truth).sum() / (held | truth).sum()


@pytest.fixture(scope="module")
def major_storms():
    return trajscan.scan(STORMS, recorded="major", max_radius="1000km", permutations=99)


def test_major_storms_are_confounded_by_length(major_storms):
    best = major_storms.best
    assert (best.observed, best.p_value, best.verdict) == (88, 0.01, "confounded")
    assert best.p_given_length > 0.3
    assert "2.3 times as long" in major_storms.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize("strata", [None, "parity"])
def test_a_mild_effect_of_length_is_no_finding_whatever_the_strata(strata):
    tracks, alarms, findings = town(), 0, 0
    for seed in range(8):
        recorded = draw(expit(by_length(tracks, 0.45)), seed)
        result = trajscan.scan(tracks, recorded=recorded, strata=strata, **QUICK)
        if result.best.p_value <= 0.05:
            alarms += 1
            findings += not any("times as long" in note for note in result.warnings)
            assert (result.best.verdict == "confounded") == (
                "times as long" in str(result.warnings)
            )
    assert alarms >= 5
    assert findings <= 1


def test_a_hot_spot_beside_an_effect_of_length_is_found_by_adjusting():
    tracks, truth = town(), members(town(), SPOT)
    recorded = draw(expit(by_length(tracks, 2.0) + 2.5 * truth))
    plain = trajscan.scan(tracks, recorded=recorded, strata="length", **QUICK).best
    adjusted = trajscan.scan(tracks, recorded=recorded, adjust="length", **QUICK).best
    assert overlap(plain, truth) < 0.1
    assert overlap(adjusted, truth) > 0.5
    assert adjusted.verdict == "significant"


@pytest.mark.parametrize("option", ["strata", "group"])
def test_the_expected_count_is_that_of_the_null(option):
    best = trajscan.scan(STORMS, recorded="major", permutations=0, **{option: "month"}).best
    rates = STORMS.attributes.groupby("month")["major"].transform("mean").to_numpy()
    assert best.expected == pytest.approx(rates[best.members].sum())
    assert best.expected > 1.05 * best.b * 129


@pytest.mark.slow
@pytest.mark.parametrize("score", ["poisson", "bernoulli"])
def test_yes_no_labels_over_a_risk_are_not_redrawn_as_counts(score):
    risk = expit(by_length(town(), 1.0) + 1.5)
    options = {"baseline": risk, "score": score, **QUICK}
    p = [trajscan.scan(town(), recorded=draw(risk, s), **options).best.p_value for s in range(12)]
    assert 0.2 < np.median(p) < 0.8


def test_lumpy_counts_raise_few_alarms():
    km, alarms = town().lengths / 100, 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        owners = rng.choice(len(km), 120, p=km / km.sum())
        people = np.bincount(owners, rng.integers(1, 5, 120), len(km))
        alarms += trajscan.scan(town(), recorded=people, baseline=km, **QUICK).best.p_value <= 0.05
    assert alarms <= 2


@pytest.mark.parametrize(
    "options",
    [
        {"max_share": 0.5},
        {"baseline": np.random.default_rng(0).uniform(0.99, 1.01, 8000)},
        {"group": np.arange(8000) // 2},
    ],
    ids=["max_share", "baseline", "group"],
)
def test_a_sampled_test_keeps_a_rare_label(options):
    paths = np.array(walks(0, 8000, steps=2))
    paths[:10] = 500 + paths[:10] / 100
    recorded = np.arange(8000) < 20
    options = {"eps": 0.025, "alpha": 10, "permutations": 99, **options}
    assert trajscan.scan(tracks_of(paths), recorded=recorded, **options).best.p_value == 0.01


@pytest.mark.slow
def test_a_second_region_is_no_echo_of_the_first():
    tracks, echoes = crossings(1000), 0
    for seed in range(5):
        planted = trajscan.plant(tracks, region=trajscan.Disk(500, 500, 80), p=0.1, q=1, seed=seed)
        first, second = trajscan.scan(
            tracks, recorded=planted.recorded, regions=2, max_radius=100, **QUICK
        ).regions
        assert first.p_value <= 0.05
        echoes += second.p_value <= 0.05
    assert echoes <= 1


def test_a_second_true_region_is_still_found():
    truths = [members(town(), region) for region in (SPOT, ELSEWHERE)]
    recorded = draw(0.1 + 0.85 * truths[0] + 0.6 * (truths[1] & ~truths[0]))
    found = trajscan.scan(town(), recorded=recorded, regions=2, **QUICK).regions
    assert [each.verdict for each in found] == ["significant"] * 2
    assert min(map(overlap, found, truths)) > 0.5


def test_the_risk_flatters_a_region_but_its_interval_holds():
    rates = np.where(members(town(), trajscan.Disk(300, 400, 200)), 0.4, 0.2)
    excesses, held = [], []
    for seed in range(12):
        best = trajscan.scan(town(), recorded=draw(rates, seed), **QUICK).best
        if best.p_value <= 0.05:
            true_risk = rates[best.members].mean() / np.delete(rates, best.members).mean()
            low, high = best.relative_risk_interval
            excesses.append(best.relative_risk / true_risk)
            held.append(low <= true_risk <= high < 5 * best.relative_risk)
    assert len(held) >= 5
    assert np.mean(excesses) > 1.1
    assert np.mean(held) >= 0.85


def test_a_region_with_most_of_the_data_is_called_a_cold_spot():
    tracks = tracks_of(walks(0, 600, steps=2))
    recorded = draw(np.where(tracks.x[::2] < 150, 0.02, 0.6))
    result = trajscan.scan(tracks, recorded=recorded, shape="halfplane", **QUICK)
    assert result.best.b > 0.8
    assert "a cold spot outside it. Look for a hot spot with `max_share=0.5`" in str(
        result.warnings
    )


def test_a_region_at_the_size_limit_says_so(major_storms):
    assert major_storms.best.region.radius > 990e3
    assert "at the size limit, so the anomaly may reach further" in major_storms.warnings[0]
    assert not trajscan.scan(
        STORMS, recorded="month >= 10", max_radius="1000km", permutations=19
    ).warnings


def test_p_is_about_the_region_that_is_shown(monkeypatch):
    """The search is made to miss an anomaly that the test's lattice sees, as a sample can."""
    recorded = draw(np.where(members(town(), SPOT), 1, 0.1))
    recorded[members(town(), ELSEWHERE)] |= draw(np.full(members(town(), ELSEWHERE).sum(), 0.15))
    search = net.search
    monkeypatch.setattr(
        net, "search", lambda *words, **named: search(*words, **named)._replace(regions=[ELSEWHERE])
    )
    options = {"recorded": recorded, "model": "partial", "method": "net", "eps": 0.015}
    result = trajscan.scan(town(), **options, **QUICK)
    assert not result.best.region.contains(SPOT.x, SPOT.y)
    assert result.best.p_value > 0.05
    assert "differ from chance somewhere, but not in this region" in str(result.warnings)


@pytest.mark.slow
def test_the_normal_score_finds_what_poisson_on_metres_misses():
    tracks, found = tracks_of(walks(0, 3000, steps=12)), {"poisson": 0, "normal": 0}
    spot = trajscan.Disk(250, 300, 55)
    for seed, score in ((seed, score) for seed in range(5) for score in found):
        planted = trajscan.plant(tracks, model="partial", region=spot, p=0.3, q=1, seed=seed)
        options = {"recorded": planted.recorded, "model": "partial", "score": score}
        best = trajscan.scan(tracks, **options, **QUICK | {"alpha": 10}).best
        found[score] += best.p_value <= 0.05 and best.region.radius < 2 * spot.radius
    assert found["normal"] >= 4
    assert found["poisson"] <= found["normal"] - 2


def test_one_flipped_label_does_not_change_the_null_of_groups():
    homes = np.repeat(np.random.default_rng(0).uniform(0, 1000, (60, 1, 2)), 10, axis=0)
    tracks = tracks_of(list(homes + walks(0, 600, steps=2, side=60)), van=np.arange(600) // 10)
    recorded = homes[:, 0, 0] < 350
    recorded[0] = not recorded[0]
    auto = trajscan.scan(tracks, recorded=recorded, group="van", **QUICK)
    assert (auto.test.null, auto.best.p_value) == ("whole groups shuffled", 1 / 40)
    assert "nearly the same throughout each group (1 vary)" in str(auto.warnings)
    within = trajscan.scan(tracks, recorded=recorded, group="van", shuffle="within", **QUICK)
    assert within.test.null == "labels shuffled within each group"
    assert within.best.p_value > 0.05


def test_the_net_method_says_how_little_it_saw():
    recorded = draw(np.full(1000, 0.3))
    result = trajscan.scan(town(), recorded=recorded, method="net", eps=0.08, permutations=0)
    assert f"saw only {result.sample.trajectories} of 1,000 trajectories" in str(result.warnings)
