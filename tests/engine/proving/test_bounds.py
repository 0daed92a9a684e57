"""No region beats a bound."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from tests import oracles
from tests.engine.proving.cases import (
    allowed_phi,
    every_region,
    kernel_score,
    random_study,
    region_through,
)
from tests.makers import CELLS, MODELS, SHAPES, tracks_of
from trajscan._core.threads import Workers, start_workers
from trajscan.api.study import set_up
from trajscan.proving.bounding import Goal
from trajscan.proving.boxes import Domain
from trajscan.proving.branching import BOUND, LIKELY, explored, root_of
from trajscan.proving.paths import paths_of
from trajscan.proving.proof import prove

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_no_region_of_a_box_beats_its_bound(model, shape, seed):
    """Down the branch that holds one good region, from the root to boxes as small as rounding."""
    model, settings = random_study(seed, model, shape)
    rng, domain = np.random.default_rng(seed), Domain.of(model.tracks.bounds, settings)
    paths = paths_of(model, settings)
    goal = Goal(model.objective(settings), float(settings.min_recorded), 0.0)

    score = partial(kernel_score, model, settings, domain)
    boxes = root_of(domain)
    for _ in range(3):
        found = explored(paths, domain, goal, boxes, 0.0, 50_000)
        boxes = found.boxes[np.argsort(-found.boxes[:, LIKELY])[:8]] if len(found.boxes) else boxes
    target = boxes[0, :4] + boxes[0, 4:8] * rng.uniform(-1, 1, 4)
    least, boxes, levels = score(target) * (1 - 1e-9), root_of(domain), 0
    while len(boxes):
        found = explored(paths, domain, goal, boxes, np.inf, 10**6)
        for box in found.boxes if levels < 40 else ():
            # Most of these are at corners, where a bound is likeliest to fail.
            numbers = box[:4] + box[4:8] * np.clip(rng.normal(0, 2, 4), -1, 1)
            assert score(numbers) * (1 - 1e-9) <= box[BOUND]
        holds = np.abs(found.boxes[:, :4] - target) <= found.boxes[:, 4:8] + 1e-15 * np.abs(target)
        boxes, levels = found.boxes[holds.all(axis=1)][:1], levels + 1
        assert least <= (boxes[0, BOUND] if len(boxes) else found.closed)
    if least:  # Nothing lies on this region's edge, so its bound comes down to its score.
        assert found.closed <= least * 1.01


@pytest.mark.parametrize("shape", ["disk", "rectangle"])
@pytest.mark.parametrize("model", MODELS)
def test_no_region_of_a_cell_beats_its_bound(model, shape, seed):
    """With paths enough for cells and for several blocks, towards the best regions of each size."""
    model, settings = random_study(seed + 200, model, shape, count=400)
    rng, domain = np.random.default_rng(seed), Domain.of(model.tracks.bounds, settings)
    paths = paths_of(model, settings)
    goal = Goal(model.objective(settings), float(settings.min_recorded), 0.0)
    boxes, checked = root_of(domain), 0
    for _ in range(14):
        boxes = explored(paths, domain, goal, boxes, np.inf, 10**7).boxes
        boxes = boxes[np.lexsort((-boxes[:, BOUND], -boxes[:, LIKELY]))[:3]]
        for box in boxes:
            numbers = box[:4] + box[4:8] * np.clip(rng.normal(0, 2, 4), -1, 1)
            assert kernel_score(model, settings, domain, numbers) * (1 - 1e-9) <= box[BOUND]
            checked += 1
        if not len(boxes):
            break
    assert checked > 6


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_no_region_beats_a_proof_however_short(model, shape, seed):
    model, settings = random_study(seed + 100, model, shape)
    rng, tracks = np.random.default_rng(seed), model.tracks
    proofs = [prove(model, settings, None, steps) for steps in (0, 3_000, 100_000)]
    points = np.column_stack([tracks.x, tracks.y])
    regions = [region_through(shape, rng.choice(points, 3)) for _ in range(30)]
    if best := proofs[-1].best:
        assert allowed_phi(model, settings, best[0]) > 0
        handles = np.array(best[0].handles(tuple(points.mean(axis=0)), tracks.extent))
        for reach in tracks.extent * np.geomspace(1e-6, 0.1, 30):
            regions.append(best[0].from_handles(rng.normal(handles, reach).tolist()))
        regions.append(best[0])
    highest = max(allowed_phi(model, settings, each) for each in regions if each)
    assert all(highest <= proof.upper_bound < np.inf for proof in proofs)


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("model", ["full", "flux"])
@pytest.mark.parametrize("seed", range(3))
def test_a_finished_proof_meets_the_best_of_all_regions(model, shape, seed):
    """On lone points or lone ends, where every region can be listed and counted by hand."""
    rng = np.random.default_rng(seed)
    paths = rng.uniform(0, 100, (8, 1, 2) if model == "full" else (4, 2, 2))
    r, b = rng.integers(0, 4, len(paths)) + np.eye(len(paths))[0], rng.uniform(1, 3, len(paths))
    share = (1.0, 0.45, 1.0)[seed]
    options = {"model": model, "shape": shape, "direction": "both", "max_share": share}
    options |= {"recorded": r, "baseline": b, "min_radius": 0, "max_radius": 400, "max_side": 2e3}
    study = set_up(tracks_of(paths), {**options, "prove": 1000}, Workers())
    model, settings = study.hypothesis.model, study.settings
    highest = 0.0
    for region in every_region(shape, paths.reshape(-1, 2), 1e-6):
        is_in = region.contains(paths[..., 0], paths[..., 1]).astype(float)
        parts = is_in[:, 0] - is_in[:, 1:].sum(axis=1)
        shares = parts @ r / r.sum(), parts @ b / b.sum()
        if abs(shares[1]) <= share and getattr(region, "radius", 0) <= 400:
            highest = max(highest, oracles.phi(*shares, settings.score, "both"))
    best, bound = prove(model, settings, None, 5e7)
    assert 0 < highest <= bound <= 1.001 * model.phi(*best, settings)


def test_the_threads_change_nothing():
    model, settings = random_study(0, "partial", "disk")
    alone = prove(model, settings, None, 200_000)
    with start_workers(3) as model.workers:
        shared = prove(model, replace(settings, prove=2000), None, 200_000)
    assert (alone.best[0], alone.upper_bound) == (shared.best[0], shared.upper_bound)
