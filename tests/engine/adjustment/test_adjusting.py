import numpy as np
import pandas as pd
import pytest

import trajscan
from tests import oracles
from tests.makers import CELLS, MODELS, table_of, tracks_of, walks
from trajscan import TrajscanError

pytestmark = pytest.mark.compiled

QUICK = {"alpha": 25, "permutations": 19}
COUNT, SPOT = 600, trajscan.Disk(750, 500, 150)
PATHS = walks(0, COUNT, steps=3)
RNG = np.random.default_rng(0)
IS_WESTERN = np.array([path[0, 0] + RNG.normal(0, 50) < 400 for path in PATHS])
LATE = RNG.random(COUNT) < np.where(IS_WESTERN, 0.8, 0.1)
COLUMNS = {
    "late": LATE,
    "fleet": np.where(IS_WESTERN, "west", "east"),
    "constant": np.ones(COUNT),
    "name": [f"trip {number}" for number in range(COUNT)],
    "load": np.where(np.arange(COUNT) % 3, RNG.random(COUNT), np.nan),
    "colour": ["red"] * 298 + ["blue"] * 298 + ["pink", "pink", "teal", "teal"],
    "minutes": np.where(LATE, 10, 0) + RNG.uniform(0, 5, COUNT),
    "empty": np.where(np.arange(COUNT) == 0, 1, np.nan),
}


@pytest.fixture(scope="module")
def tracks():
    return tracks_of(PATHS, **COLUMNS)


@pytest.mark.parametrize("model", MODELS)
def test_the_baseline_is_each_classes_rate_among_those_with_a_label(tracks, model):
    labels = pd.Series(np.where(np.arange(COUNT) % 7, LATE, np.nan))
    rates = labels.groupby(IS_WESTERN).transform("mean").where(labels.notna(), 0)
    r, b, r_total, b_total = oracles.counts(PATHS, labels.fillna(0), rates, SPOT, model)
    options = {"model": model, "adjust": "fleet", "direction": "both"}
    found = trajscan.score(tracks, SPOT, recorded=labels.to_numpy(), **options).best
    score = "linear" if model == "flux" else "poisson"
    assert found.phi == pytest.approx(oracles.phi(r / r_total, b / b_total, score, "both"), 1e-4)
    assert (found.observed, found.expected) == pytest.approx((r, b * r_total / b_total), 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["lattice", "net"])
@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_every_search_allows_for_a_term(tracks, model, shape, method):
    options = {"recorded": "late", "model": model}
    search = {"shape": shape, "method": method, "eps": 0.06 if method == "net" else None}
    plain = trajscan.scan(tracks, **options, **search, **QUICK | {"permutations": 0}).best
    result = trajscan.scan(tracks, adjust=["fleet"], **options, **search, **QUICK)
    assert result.test.null == "labels shuffled, allowing for fleet"
    again = trajscan.score(tracks, result.best.region, adjust="fleet", **options)
    assert result.best.phi == pytest.approx(again.phi)
    if model != "flux":  # Trips start and end on the same side, so flux hardly sees the fleets.
        assert result.best.phi < plain.phi / 3


def test_a_class_makes_a_finding_until_it_is_allowed_for(tracks):
    plain = trajscan.scan(tracks, recorded="late", **QUICK)
    first = plain.differences().iloc[0]
    assert (plain.best.verdict, first["term"], first["value"]) == ("significant", "fleet", "west")
    assert first["inside"] == pytest.approx(IS_WESTERN[plain.best.members].mean())
    assert not {"late", "minutes", "name", "constant"} & set(plain.differences(most=9)["term"])
    assert trajscan.scan(tracks, recorded="late", adjust="fleet", **QUICK).best.verdict == "chance"


def test_a_constant_term_changes_nothing(tracks):
    plain, adjusted = (
        trajscan.score(tracks, SPOT, recorded="late", direction="low", adjust=adjust).phi
        for adjust in (None, "constant")
    )
    assert adjusted == pytest.approx(plain)
    assert plain > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adjust": "flet"}, "Did you mean 'fleet'"),
        ({"adjust": "name"}, "most of them too rare"),
        ({"adjust": "late"}, "gives the label away"),
        ({"adjust": "fleet,minutes"}, "'minutes' gives the label away"),
        ({"adjust": "start_hour"}, "needs dates and times"),
        ({"adjust": [1]}, "a name or a list of names"),
        ({"adjust": "empty", "recorded": np.append(np.nan, LATE[1:])}, "has no value"),
        ({"adjust": "fleet", "recorded": None, "model": "flux"}, "Give one with `recorded=`"),
    ],
)
def test_a_term_that_cannot_serve_is_refused(tracks, options, message):
    with pytest.raises(TrajscanError, match=message):
        trajscan.scan(tracks, **{"recorded": "late", **options})


def test_missing_values_and_rare_classes_are_named(tracks):
    notes = trajscan.score(tracks, SPOT, recorded="late", adjust="load,colour").warnings
    assert "'load' is missing for 200 of 600" in notes[0]
    assert "their 4 trajectories count as one class" in notes[1]


def test_a_column_called_length_does_not_hide_the_tracks_own():
    paths = walks(0, 100, steps=40) + walks(1, 300, steps=2)
    recorded = np.random.default_rng(0).random(400) < np.repeat([0.8, 0.1], [100, 300])
    tracks = tracks_of(paths, length=np.arange(400) % 3)
    result = trajscan.scan(tracks, recorded=recorded, adjust="length", **QUICK)
    assert result.best.verdict == "confounded"
    assert "'length' is a column of this data" in result.warnings[0]
    assert result.warnings[-1].endswith("Try `adjust='track_length'`.")


@pytest.mark.parametrize("model", ["full", "partial"])
@pytest.mark.parametrize("eps", [0.002, 0.06])
def test_a_region_holds_the_fewest_recorded_asked_for(tracks, model, eps):
    options = {"recorded": "late", "model": model, "adjust": "fleet", "eps": eps, **QUICK}
    options["permutations"] = 0
    fewest = LATE[trajscan.scan(tracks, **options).best.members].sum() + 10
    assert LATE[trajscan.scan(tracks, min_recorded=fewest, **options).best.members].sum() >= fewest


def test_under_flux_a_source_with_too_few_recorded_gives_way():
    starts = np.repeat([[200, 200], [800, 800], [200, 800]], [15, 60, 225], axis=0)
    ends = np.random.default_rng(0).uniform(1500, 2500, (300, 2))
    sources = tracks_of(np.stack([starts, ends], axis=1))
    recorded = np.repeat([1, 1, 0, 1, 0], [15, 25, 35, 60, 165])
    options = {"recorded": recorded, "model": "flux", "max_radius": 100, "permutations": 0}
    for fewest, size in ((0, 15), (20, 60)):
        assert len(trajscan.scan(sources, min_recorded=fewest, **options).best.members) == size


def test_the_fewest_recorded_are_not_asked_of_a_tests_sample(tracks):
    result = trajscan.scan(tracks, recorded="late", min_recorded=150, eps=0.05, **QUICK)
    assert result.test.trajectories < 200
    assert result.best.verdict == "significant"


@pytest.mark.slow
def test_a_prepared_folder_gives_the_same_answers(tracks, tmp_path):
    table_of(PATHS, **COLUMNS).to_parquet(tmp_path / "rows.parquet")
    trajscan.prepare(tmp_path / "rows.parquet", tmp_path / "out", crs="planar")
    prepared = trajscan.open_prepared(tmp_path / "out")
    for options in (
        {"recorded": "late", "adjust": "fleet,length,load", "regions": 2},
        {"recorded": "minutes", "adjust": "fleet", "score": "normal", "model": "partial"},
    ):
        on_disk = trajscan.scan(prepared, **options, **QUICK)
        assert on_disk.best.p_value == trajscan.scan(tracks, **options, **QUICK).best.p_value
        options.pop("regions", None)
        again = trajscan.score(tracks, on_disk.best.region, **options).best
        assert (on_disk.best.phi, on_disk.best.expected) == pytest.approx(
            (again.phi, again.expected)
        )
    prepared.close()
