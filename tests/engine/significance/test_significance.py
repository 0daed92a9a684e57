from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import trajscan
from tests.makers import CELLS, SHAPES, problem_of, random_pieces, tracks_of, walks
from trajscan import TrajscanError, TrajscanWarning
from trajscan._core.threads import Workers
from trajscan.data.groups import Grouping
from trajscan.sampling.pieces import B, R
from trajscan.scores.objective import Objective
from trajscan.search.families import disk, halfplane, rectangle
from trajscan.search.lattice.replicates import halfplanes
from trajscan.search.lattice.tiles import lattice_candidates
from trajscan.significance import relabelling as relabelling_module
from trajscan.significance.pvalues import gumbel, p_values
from trajscan.significance.relabelling import relabelling
from trajscan.significance.replicator import Replicator

QUICK = {"alpha": 40, "permutations": 39}


@pytest.fixture(scope="module")
def town():
    return tracks_of(walks(2, 200, steps=10))


def one_lattice_maximum(problem):
    """What the search's own lattice, which has its own oracle, finds for one labelling."""
    coarser = replace(problem.settings, alpha=2 * problem.settings.alpha)
    if coarser.shape == "halfplane":
        candidates = halfplane.candidates(problem)
    elif coarser.shape == "disk":
        candidates = lattice_candidates(problem, disk.levels(coarser))
    else:
        candidates = lattice_candidates(problem, rectangle.levels(coarser, sparse=True))
    return candidates.scores.max(initial=0)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("kind", "score", "most"),
    [
        ("once", "poisson", 1),
        ("once", "bernoulli", 1),
        ("once", "linear", 9),
        ("once", "poisson", 400),
        ("spread", "poisson", 1),
        ("spread", "bernoulli", 1),
        ("signed", "linear", 3),
    ],
)
@pytest.mark.compiled
def test_each_lane_finds_what_a_scan_of_its_labels_finds(shape, kind, score, most, monkeypatch):
    pieces, rng = (
        random_pieces(1, kind, count=320 if kind == "once" else 40),
        np.random.default_rng(0),
    )
    count, tolerance = pieces.owners[-1] + 1, 1e-4
    if shape == "halfplane" and not pieces.once:  # Lanes see cell centres; the search, points.
        monkeypatch.setattr(halfplanes, "_CELLS_ACROSS", 250)
        pieces.rows[:, 2:4] = pieces.rows[:, :2] = pieces.rows[:, :2].clip(0, 100).round(-1)
        tolerance = 0.1
    signs = np.sign(pieces.rows[:, B])
    values = rng.integers(0, most + 1, (12, count)).astype(np.uint8 if most < 256 else float)
    direction = "both" if most == 1 else "high"
    options = {"shape": shape, "score": score, "alpha": 3, "max_share": 0.9, "direction": direction}

    def problem(r):
        rows = pieces.rows.copy()
        rows[:, R], rows[:, B] = signs * r[pieces.owners], signs / count
        plain = problem_of(pieces._replace(rows=rows), **options)
        return replace(plain, objective=Objective.of(score, direction, 0.9, rate=0.5))

    ones = np.ones(count)
    replicator = Replicator(problem(ones), pieces.owners, ones, ones, reversals=False)
    expected = [
        one_lattice_maximum(
            replace(
                problem(row / row.sum()), objective=Objective.of(score, direction, 0.9, row.mean())
            )
        )
        for row in values
    ]
    assert replicator.maxima(values, 0, Workers(), lambda _: None) == pytest.approx(
        expected, rel=tolerance
    )


def test_p_is_the_rank_and_ties_count_against():
    maxima = np.arange(1.0, 100.0)
    assert [p_values(x, maxima).monte_carlo for x in (200, 99, 90.5)] == [0.01, 0.02, 0.1]
    assert [p_values(x, maxima).gumbel is None for x in (200, 99, 80)] == [False, False, True]
    assert p_values(1.5, np.tile([1.0, 1.0, 2.0], 50), stopped_early=True).monte_carlo == 50 / 150


def test_the_gumbel_tail_is_scipys():
    maxima = stats.gumbel_r(5, 2).rvs(999, random_state=0)
    fitted = stats.gumbel_r(*stats.gumbel_r.fit(maxima, method="MM"))
    assert gumbel(40, maxima) == pytest.approx(fitted.sf(40), rel=0.01)


def test_the_shuffle_is_fisher_yates(seed):
    uniforms, places = (
        np.random.default_rng(seed).random((1, 9)),
        np.array([4, 1, 7, 0, 2, 3, 5, 6, 8]),
    )
    firsts, expected = np.repeat([0, 3], [3, 6]), []
    for i in range(9):
        expected.append(places[i])
        j = firsts[i] + int(uniforms[0, i] * (i + 1 - firsts[i]))
        expected[i], expected[j] = expected[j], expected[i]
    shuffled = relabelling_module._shuffle(np.arange(9.0), places, firsts, uniforms)
    assert shuffled[0, places].tolist() == expected


GROUPS, STRATA, NONE = np.repeat(np.arange(6), 2), np.repeat([0, 1], 6), np.zeros(12, int)


@pytest.mark.parametrize(
    ("recorded", "groups", "strata", "kept", "description"),
    [
        ([1, 1, 1] + [0] * 9, None, NONE, NONE, "labels shuffled"),
        ([1, 1, 1, 0, 0, 0, 1] + [0] * 5, None, STRATA, STRATA, "labels shuffled within strata"),
        ([1, 0, 1, 1] + [0, 1] * 4, GROUPS, NONE, GROUPS, "labels shuffled within each group"),
        ([1, 1, 1, 1] + [0] * 8, GROUPS, NONE, NONE, "whole groups shuffled"),
        ([1, 1, 0, 0, 0, 0] * 2, GROUPS, STRATA, STRATA, "whole groups shuffled within strata"),
    ],
)
def test_shuffles_keep_their_totals_and_favour_none(recorded, groups, strata, kept, description):
    recorded = np.array(recorded, dtype=float)
    shuffle = "between" if description.startswith("whole") else "within"
    null = relabelling(recorded, np.ones(12), Grouping(groups, strata, shuffle), "poisson")
    rows = null.draw(np.random.default_rng(0), 4000)
    assert null.description == description
    assert all(np.array_equal(np.bincount(kept, row), np.bincount(kept, recorded)) for row in rows)
    assert rows.mean(axis=0) == pytest.approx(
        (np.bincount(kept, recorded) / np.bincount(kept))[kept], abs=0.03
    )
    if description.startswith("whole"):
        assert np.array_equal(rows[:, ::2], rows[:, 1::2])


@pytest.mark.parametrize("score", ["poisson", "bernoulli"])
def test_counts_are_redrawn_in_proportion_to_the_baseline(score):
    baseline, recorded = np.array([1.0, 2, 5, 12]), np.array([1.0, 2, 5, 2])
    rows = relabelling(recorded, baseline, Grouping(None, NONE[:4]), score).draw(
        np.random.default_rng(0), 4000
    )
    assert set(rows.sum(axis=1)) == {10}
    assert rows.mean(axis=0) == pytest.approx(baseline / 2, abs=0.1)
    assert (rows <= baseline).all() == (score == "bernoulli")


@pytest.mark.slow
def test_false_alarms_are_as_rare_as_p_says(town):
    """Points of one trajectory lie together, so relabelling points would raise many alarms."""
    p = np.empty((len(CELLS), 60))
    for seed, (cell, run) in enumerate(np.ndindex(p.shape)):  # Each run has labels of its own.
        model, shape = CELLS[cell]
        options = {"model": model, "shape": shape, "seed": seed, "eps": 0.002 if run % 2 else 0.07}
        recorded = np.random.default_rng([7, seed]).random(len(town)) < 0.3
        best = trajscan.scan(town, recorded=recorded, **options, **QUICK).best
        p[cell, run] = best.p_value if best else 1  # Every replicate reaches a score of 0.

    # Sixty runs cannot tell 5% from 10%, but the nine cells together can: a true rate of 10%
    # breaks this bound more than 95 times in 100, and one of 5% less than once in 100.
    most_alarms = 41
    assert stats.binom.sf(most_alarms, p.size, 0.10) > 0.95
    assert stats.binom.sf(most_alarms, p.size, 0.05) < 0.01
    assert (p <= 0.05).sum() <= most_alarms

    # With 39 replicates p is one of 1/40 to 40/40, so each tenth holds four equally likely values.
    tenths = (np.rint(40 * p).astype(int).ravel() - 1) // 4
    assert stats.chisquare(np.bincount(tenths, minlength=10)).pvalue > 0.001

    # A gross fault in one cell would be diluted by the other eight.
    assert (p <= 0.1).mean(axis=1).max() <= 0.25
    assert p.mean(axis=1) == pytest.approx(0.5125, abs=0.15)


@pytest.mark.compiled
def test_trips_of_one_vehicle_raise_alarms_unless_grouped():
    homes = np.repeat(np.random.default_rng(0).uniform(0, 1000, (30, 1, 2)), 8, axis=0)
    tracks = tracks_of(list(homes + walks(0, 240, side=60)), vehicle=np.arange(240) // 8)
    alarms = {None: 0, "vehicle": 0}
    for seed, group in np.ndindex(20, 2):
        recorded = np.repeat(np.random.default_rng(seed).permutation(30) < 10, 8)
        group = list(alarms)[group]
        alarms[group] += (
            trajscan.scan(tracks, recorded=recorded, group=group, **QUICK).best.p_value <= 0.05
        )
    assert alarms[None] >= 18
    assert alarms["vehicle"] <= 4


@pytest.mark.slow
@pytest.mark.compiled
def test_longer_recorded_trajectories_are_warned_of_and_strata_allow_for_them():
    paths = walks(0, 100, steps=60) + walks(1, 300, steps=2)
    tracks, alarms = tracks_of(paths), {None: 0, "length": 0}
    for seed, strata in np.ndindex(10, 2):
        recorded = np.random.default_rng(seed).random(400) < np.repeat([0.8, 0.1], [100, 300])
        strata = list(alarms)[strata]
        result = trajscan.scan(tracks, recorded=recorded, strata=strata, **QUICK)
        assert any("times as long" in note for note in result.warnings) == (strata is None)
        alarms[strata] += result.best.p_value <= 0.05
    assert alarms[None] >= 9
    assert alarms["length"] <= 2


@pytest.mark.parametrize(("model", "shape"), CELLS)
@pytest.mark.compiled
def test_a_planted_region_beats_all_replicates(town, model, shape):
    planted = trajscan.plant(town, model=model, shape=shape, f=0.3, p=0.05, q=1, seed=1)
    result = trajscan.scan(town, recorded=planted.recorded, model=model, shape=shape, alpha=20)
    assert (len(result.test.replicates), result.test.stopped_early) == (999, False)
    assert result.best.p_value <= 0.002
    assert result.best.p_gumbel < 0.01


@pytest.mark.compiled
def test_noise_stops_at_fifty_exceedances_after_showing_its_region(town):
    early = []
    result = trajscan.scan(town, recorded=np.arange(200) % 2, before_test=early.append)
    replicates = np.array(result.test.replicates)
    assert result.test.stopped_early
    assert (replicates >= result.test.statistics[0] * (1 - 1e-5)).sum() == 50
    assert (result.best.p_value, result.best.p_gumbel) == (50 / len(replicates), None)
    assert (early[0].best.region, early[0].best.p_value) == (result.best.region, None)


@pytest.mark.compiled
def test_flux_without_labels_is_tested_by_reversing_directions(town):
    outward = tracks_of([[path[0] / 10, path[-1] - 500] for path in walks(0, 60)])
    result = trajscan.scan(outward, model="flux", **QUICK)
    assert (result.best.p_value, result.test.null) == (1 / 40, "directions reversed at random")
    assert trajscan.scan(town, model="flux", **QUICK).best.p_value > 0.05


@pytest.mark.compiled
def test_a_test_with_nothing_to_shuffle_says_so(town):
    with pytest.warns(TrajscanWarning, match="only 0 of 200 trajectories can change label"):
        result = trajscan.scan(town, recorded=np.arange(200) % 2, strata=np.arange(200) % 2)
    assert result.best.p_value == 1
    with pytest.raises(TrajscanError, match="no column 'taxi'"):
        trajscan.scan(town, recorded=np.arange(200) % 2, group="taxi")


@pytest.mark.slow
@pytest.mark.compiled
def test_stability_is_high_only_where_the_signal_is(town):
    planted = trajscan.plant(town, f=0.25, p=0.02, q=1, seed=1)
    options = {"alpha": 20, "max_radius": 2 * planted.region.radius}
    strong = trajscan.stability(town, 20, recorded=planted.recorded, **options)
    noise = trajscan.stability(town, 20, recorded=np.arange(200) % 2, **options)
    grid = np.mgrid[0:1000:20, 0:1000:20]
    assert strong.share_inside(planted.region.x, planted.region.y) >= 0.9
    assert noise.share_inside(*grid).max() <= 0.6
    assert len(set(strong.regions)) > 10
    assert strong == trajscan.stability(town, 20, recorded=planted.recorded, threads=1, **options)


@pytest.mark.parametrize(
    ("options", "caution"),
    [
        ({"group": np.arange(200) % 2}, "too few groups"),
        ({"permutations": 9}, "too few permutations"),
        ({"baseline": 1 - np.arange(200) % 2, "score": "linear"}, "There is no p-value"),
    ],
)
@pytest.mark.compiled
def test_a_p_value_that_could_mislead_comes_with_a_caution(town, options, caution):
    with pytest.warns(TrajscanWarning, match=caution):
        trajscan.scan(town, **{"recorded": np.arange(200) % 2, **QUICK, **options})


@pytest.mark.compiled
def test_lumpy_counts_that_are_too_few_to_shuffle_come_with_a_caution(town):
    counts = {"recorded": np.arange(30) * 37 % 100, "baseline": 1 + np.arange(30) % 2}
    with pytest.warns(TrajscanWarning, match="counts vary"):
        trajscan.scan(town.take(range(30)), **counts, **QUICK)


def test_echoes_of_a_region_and_short_recorded_tracks_are_pointed_out():
    rng = np.random.default_rng(0)
    middles, halves = rng.uniform(0, 1000, (600, 1, 2)), rng.normal(0, 200, (600, 1, 2))
    tracks = tracks_of(np.concatenate([middles - halves, middles + halves], axis=1))
    planted = trajscan.plant(tracks, region=trajscan.Disk(500, 500, 60), p=0.05, q=1)
    with pytest.warns(TrajscanWarning, match="region 2.* an echo"):
        trajscan.scan(
            tracks,
            recorded=planted.recorded,
            regions=2,
            further="apart",
            max_radius=100,
            permutations=0,
        )
    with pytest.warns(TrajscanWarning, match=r"0\.\d+ times as long"):
        trajscan.scan(tracks, recorded=tracks.lengths < 300, model="partial", permutations=0)


@pytest.mark.compiled
def test_a_share_limit_means_the_same_in_the_test():
    paths = np.array(walks(0, 4000, steps=2))
    paths[:120] = 500 + paths[:120] / 1000
    recorded = np.random.default_rng(0).random(4000) < np.where(np.arange(4000) < 120, 0.6, 0.02)
    options = {"recorded": recorded, "max_share": 0.06, "eps": 0.02, **QUICK}
    assert trajscan.scan(tracks_of(paths), **options | {"alpha": 5}).best.p_value == 1 / 40
    assert "too coarse" in trajscan.scan(tracks_of(paths), **options).warnings[-1]
    paths[:, -1] = 500 + paths[:, -1] / 100
    sink = trajscan.scan(
        tracks_of(paths[:400]),
        model="flux",
        direction="low",
        max_share=0.01,
        **QUICK | {"alpha": 1},
    )
    assert sink.best.p_value > 0.05


@pytest.mark.compiled
def test_p_ignores_the_labels_unit_groups_of_one_and_a_stray_fix(town):
    recorded = trajscan.plant(town, f=0.3, p=0.05, q=1, seed=1).recorded
    paths = walks(2, 200, steps=10)
    paths[0][0] = 1e12
    for tracks, options in (
        (town, {"recorded": recorded * 1e40}),
        (town, {"recorded": recorded * 1e-50}),
        (
            town,
            {
                "recorded": recorded * (1 + np.arange(200) % 9),
                "baseline": 1 + np.arange(200) % 9,
                "group": np.arange(200),
            },
        ),
        (tracks_of(paths), {"recorded": recorded}),
    ):
        assert trajscan.scan(tracks, **options, **QUICK).best.p_value == 1 / 40


@pytest.mark.slow
@pytest.mark.parametrize(("model", "shape"), CELLS)
@pytest.mark.compiled
def test_the_net_method_gets_a_p_value_too(town, model, shape):
    cell = {"model": model, "shape": shape, "method": "net", "eps": 0.035, **QUICK}
    planted = trajscan.plant(town, model=model, shape=shape, f=0.3, p=0.05, q=1, seed=1)
    assert trajscan.scan(town, recorded=planted.recorded, **cell).best.p_value == 1 / 40
    assert (
        trajscan.scan(town, recorded=np.zeros(200) + (np.arange(200) % 2), **cell).best.p_value
        > 1 / 40
    )
