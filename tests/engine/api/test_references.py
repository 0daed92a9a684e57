"""Real data that is not ours to ship."""

import json

import numpy as np
import pandas as pd
import pytest

import trajscan
from tests.makers import CELLS

pytestmark = pytest.mark.parametrize(("model", "shape"), CELLS)


@pytest.fixture(scope="module")
def porto(external):
    reference = json.loads((external / "porto_night_reference.json").read_text())
    return trajscan.read(external / reference["data"], plane=reference["crs"]), reference


@pytest.fixture(scope="module")
def beijing(external):
    points = pd.read_parquet(external / "beijing_taxis.parquet")
    chosen = np.random.default_rng(0).choice(points["trip"].unique(), 10_000, replace=False)
    return trajscan.read(points[points["trip"].isin(chosen)], crs="planar")


def test_porto_scores_are_reproduced(porto, model, shape):
    tracks, reference = porto
    cell = reference["cells"][f"{model} {shape}"]
    found = trajscan.score(tracks, cell["region"], recorded="night", model=model)
    assert found.phi == pytest.approx(cell["phi"], abs=1e-9)
    assert found.recorded_inside == pytest.approx(cell["recorded_inside"], abs=1e-3)
    assert found.baseline_inside == pytest.approx(cell["baseline_inside"], abs=1e-3)


@pytest.mark.parametrize("alpha", [None, 50])
def test_the_search_reaches_the_porto_scores(porto, model, shape, alpha):
    tracks, reference = porto
    options = {
        name: reference[name] for name in ("recorded", "min_radius", "max_radius", "max_side")
    }
    found = trajscan.scan(tracks, model=model, shape=shape, alpha=alpha, permutations=0, **options)
    assert found.best.phi >= 0.98 * reference["cells"][f"{model} {shape}"]["phi"]


def test_planted_beijing_regions_are_recovered(beijing, model, shape):
    planted = trajscan.plant(beijing, model=model, shape=shape, f=0.05, seed=11)
    cell = {"recorded": planted.recorded, "model": model}
    found = trajscan.scan(beijing, shape=shape, permutations=0, **cell).best
    assert found.phi >= 0.95 * trajscan.score(beijing, planted.region, **cell).phi
