"""Exact figures of zones, beside Shapely's."""

import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan
from tests.engine.zones.layers import (
    are_neighbours,
    awkward_zones,
    involvement,
    layer_of,
    squares,
)
from tests.makers import MODELS, awkward_paths, table_of, tracks_of, walks
from trajscan import Region, TrajscanError, Zones
from trajscan.zones.zoning import Zoning


def labels_of(seed, count):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 3, count) + 0.0, rng.choice([1, 2.5], count)


@pytest.mark.parametrize("model", MODELS)
def test_a_union_is_scored_as_shapely_scores_it(model, seed):
    paths, zones, rng = awkward_paths(seed), awkward_zones(seed), np.random.default_rng(seed)
    tracks, layer, (r, b) = tracks_of(paths), layer_of(zones), labels_of(seed, len(paths))
    for size in (1, 1, 2, 5):
        chosen = rng.choice(len(zones), size, replace=False)
        region = {"shape": "zones", "ids": [f"z{place}" for place in chosen]}
        found = trajscan.score(tracks, region, zones=layer, recorded=r, baseline=b, model=model)
        inside, _ = involvement(shapely.union_all([zones[each] for each in chosen]), paths, model)
        assert (found.recorded_inside, found.baseline_inside) == pytest.approx(
            (inside @ r, inside @ b), abs=1e-8
        )


@pytest.mark.parametrize("model", MODELS)
def test_the_table_has_each_zones_figures(model, seed):
    paths, zones = awkward_paths(seed), [*awkward_zones(seed), *squares(3, 30)]
    r, b = labels_of(seed, len(paths))
    options = {"recorded": r, "baseline": b, "model": model, "zones": layer_of(zones)}
    table = trajscan.zone_table(tracks_of(paths), **options)
    for row, zone in zip(table.itertuples(), zones, strict=True):
        inside, wholes = involvement(zone, paths, model)
        expected = inside @ b * (wholes @ r) / (wholes @ b)
        assert (row.observed, row.expected) == pytest.approx((inside @ r, expected), abs=1e-8)
        ratio = row.observed / expected if model != "flux" and expected > 0 else np.nan
        assert row.ratio == pytest.approx(ratio, nan_ok=True)
        if model != "partial":
            assert row.trajectories == np.count_nonzero(inside)


def timed_tracks(seed, count=300):
    rng, paths = np.random.default_rng(seed), walks(seed, count, side=100)
    weights = {"ill": rng.random(count) < 0.4, "fare": rng.normal(size=count)}
    table = table_of(paths, **weights, kind=rng.integers(0, 3, count).astype(str))
    table["time"] = pd.Timestamp("2025-02-01") + pd.to_timedelta(
        np.repeat(rng.uniform(0, 8 * 86400, count), 6)
        + rng.uniform(1, 2e4, (count, 6)).cumsum(1).ravel(),
        "s",
    ).round("s")
    return trajscan.read(table, crs="planar")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "options",
    [
        {"recorded": "ill", "adjust": "kind,length"},
        {"recorded": "fare", "score": "normal", "adjust": "kind"},
        {"recorded": "ill", "measure": "time", "during": True},
        {"recorded": "ill", "measure": "trajectory", "strata": "kind"},
        {"during": True},
    ],
    ids=str,
)
def test_the_table_agrees_with_scoring_each_zone(model, options):
    tracks, options = timed_tracks(0), {**options, "model": model, "zones": 45}
    if model == "flux" and "score" in options:
        options = {"model": model, "zones": 45}
    ends = {"start": "2025-02-03", "end": "2025-02-06"}
    window = trajscan.Window.from_dict(ends) if options.pop("during", False) else None
    table = trajscan.zone_table(tracks, window, **options)
    assert table["trajectories"].sum() > 20
    for row in table[table["trajectories"] > 0].itertuples():
        found = trajscan.score(tracks, Zones([row.id]).during(window), **options).best
        whole = found.baseline_inside if "score" in options else 1
        assert (row.observed, row.expected) == pytest.approx(
            (found.observed / whole, found.expected / whole), abs=1e-6
        )
        assert row.trajectories == len(found.members)


def test_a_track_along_a_shared_border_counts_for_both_zones_and_once_for_their_union():
    paths = [[(10, -5), (10, 15)], [(3, 3), (4, 3)]]
    tracks, layer = tracks_of(paths, ill=[1, 0]), layer_of(squares(2, 10)[:2])
    options = {"recorded": "ill", "model": "partial", "zones": layer}
    for ids in (["z0"], ["z1"], ["z0", "z1"]):
        assert trajscan.score(tracks, Zones(ids), **options).recorded_inside == 10
    best = trajscan.scan(tracks, shape="zones", max_zones=2, permutations=0, **options).best
    assert (best.region, best.recorded_inside) == (Zones(["z1"]), 10)


def test_neighbours_overlap_or_share_more_than_a_corner(seed):
    rng = np.random.default_rng(seed)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(rng.random((12, 2)))))
    bricks = [shapely.box(x + 7 * y, y, x + 7 * y + 9, y + 1) for x in (0, 9) for y in (0, 1, 2)]
    cross = [shapely.box(-9, -1, 9, 1), shapely.box(-1, -9, 1, 9), shapely.box(4, -0.5, 5, 0.5)]
    for zones in (cells, squares(3, 0.1), bricks, cross):
        offsets, listed = Zoning([""] * len(zones), np.array(zones)).neighbours
        for place, zone in enumerate(zones):
            found = set(listed[offsets[place] : offsets[place + 1]]) | {place}
            for other, each in enumerate(zones):
                # A border that is next to nothing may be taken for a corner, and a gap for none.
                shared = zone.intersection(each).length / max(zone.area, each.area) ** 0.5
                if shared > 0.02 or zone.distance(each) > 0.01 or zones is not cells:
                    assert (other in found) == are_neighbours(zone, each)


def test_a_sliver_between_two_zones_does_not_part_them():
    zones = np.array([shapely.box(0, 0, 100, 100), shapely.box(100.01, 0, 200, 100)])
    assert Zoning(["a", "b"], zones).neighbours.zones.tolist() == [1, 0]


def test_a_region_of_zones_comes_back_from_its_dict():
    region = Zones(["b", 7, "b"]).during(trajscan.Window.from_dict({"start": 1, "end": 2}))
    assert region.to_dict() == {"shape": "zones", "ids": ["7", "b"], "start": 1, "end": 2}
    assert Region.from_dict(region.to_dict()) == region != region.during(None)


@pytest.mark.parametrize("ids", [[], "Baixa", [None], [1.5], None])
def test_ids_must_be_a_list_of_names(ids):
    with pytest.raises(TrajscanError, match="ids must be a list of names"):
        Region.from_dict({"shape": "zones", "ids": ids})


def test_names_alone_have_no_outline_until_they_are_scored():
    tracks, layer = tracks_of(walks(0, 20, side=20), ill=[0, 1] * 10), layer_of(squares(2, 10))
    with pytest.raises(TrajscanError, match="only names"):
        Zones(["z0"]).contains(1, 1)
    with pytest.raises(TrajscanError, match=r"no zone 'z9'\. The zones are 'z0', 'z1', 'z2', …"):
        trajscan.score(tracks, Zones(["z0", "z9"]), recorded="ill", zones=layer)
    scored = trajscan.score(tracks, Zones(["z0"]), recorded="ill", zones=layer)
    assert scored.region.contains([1, 11], [1, 1]).tolist() == [True, False]
    assert trajscan.score(tracks, scored.region, recorded="ill").phi == scored.phi
