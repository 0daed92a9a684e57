"""`prove` as an option of `scan`."""

import threading

import numpy as np
import pytest

import trajscan
from tests.makers import MODELS, table_of, tracks_of, walks
from trajscan.options import proofs
from trajscan.options.proofs import PROVED_SHAPES
from trajscan.proving.boxes import BOXES
from trajscan.search import driver

pytestmark = pytest.mark.compiled

STORMS = trajscan.SAMPLES["atlantic-storms"]
AMPLE = 3600
"""Seconds, which no proof here comes near."""


def scan(tracks=STORMS.tracks, **options):
    options = {**STORMS.options, **options} if tracks is STORMS.tracks else options
    return trajscan.scan(tracks, **{"permutations": 0, "prove": AMPLE, **options})


def search_finds(monkeypatch, region):
    """So that what the proof adds does not depend on how good the search is."""
    search = driver.best_region

    def poor(model, settings, how, avoid):
        summary, best = search(model, settings, how, avoid)
        return summary, best if len(avoid) else region and (region, model.involvement(region))

    monkeypatch.setattr(driver, "best_region", poor)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shape": "halfplane", "model": "flux", "recorded": None},
        {"adjust": "length", "min_recorded": 10, "recorded": "major"},
        {"recorded": "wind", "score": "normal", "shape": "halfplane"},
        {"method": "net", "eps": 0.1, "shape": "halfplane", "direction": "both"},
    ],
    ids=str,
)
def test_a_finished_proof_is_within_a_thousandth_of_an_exact_score(options):
    result = scan(**options)
    best, given = result.best, result.settings.to_dict()
    names = "recorded", "model", "score", "direction", "adjust"
    exact = trajscan.score(STORMS.tracks, best.region, **{name: given[name] for name in names})
    assert scan(**options, prove=None).best.phi <= best.phi == exact.phi
    assert best.phi < best.upper_bound < 1.001 * best.phi
    assert result.why_no_proof is None
    assert result.to_dict()["regions"][0]["upper_bound"] == best.upper_bound


@pytest.mark.slow
def test_a_better_region_replaces_the_first_and_leaves_p_alone(monkeypatch):
    options = {"recorded": "season >= 2005", "permutations": 99, "regions": 2}
    usual = scan(**options, prove=None).best
    poor = usual.region.grown(-0.3 * usual.region.radius)
    search_finds(monkeypatch, poor)
    before, after = scan(**options, prove=None), scan(**options)
    first, second = after.regions
    assert poor in [each.region for each in before.regions]
    assert first.phi >= usual.phi / 1.001 > before.best.phi
    assert (first.p_value, first.test) == (usual.p_value, usual.test)
    assert second.phi < first.phi < first.upper_bound == second.upper_bound
    assert first.region.encoded().gap(np.array(second.region.encoded())) > 0


def test_where_the_region_enters_the_test_p_is_never_below_that_of_the_lattice():
    """The statistic is the lattice's, or less, so no choice of region can raise false alarms."""
    tracks = tracks_of(walks(0, 60, steps=2))
    for seed in range(6):
        labels = np.random.default_rng(seed).random(60) < 0.4
        options = {"recorded": labels, "shape": "halfplane", "permutations": 39}
        lattice = scan(tracks, **options, prove=None).best
        proved = scan(tracks, **options, min_recorded=1).best
        assert proved.phi >= lattice.phi / 1.001
        assert proved.test.statistics[0] <= lattice.test.statistics[0] * (1 + 1e-6)
        assert proved.p_value >= lattice.p_value


def test_a_proof_finds_a_region_where_the_search_found_none(monkeypatch):
    expected = scan(shape="halfplane").best.phi
    search_finds(monkeypatch, None)
    assert scan(shape="halfplane").best.phi == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shape", ["disk", "rectangle"])
def test_with_no_region_the_bound_is_in_a_warning(shape):
    result = scan(shape=shape, within=(1e8, 1e8, 1.1e8, 1.1e8))
    assert result.regions == ()
    assert f"No {shape} within the limits scores more than " in result.warnings[0]
    assert float(result.warnings[0].split()[-1].rstrip(".")) < 1e-8


@pytest.mark.parametrize("event", ["stop_proof", "cancel"])
def test_a_proof_can_be_stopped_with_its_bound_or_cancelled(event):
    ended, stages = threading.Event(), []

    def progress(_done, stage):
        stages.append(stage)
        if stage.startswith("Proving: within"):
            ended.set()

    options = {"model": "partial", "shape": "halfplane", "progress": progress, event: ended}
    if event == "cancel":
        with pytest.raises(trajscan.Cancelled):
            scan(**options)
        return
    best = scan(**options, permutations=19).best
    said = [int(stage.split()[-1].rstrip("%")) for stage in stages if "within" in stage]
    assert 1.01 < best.upper_bound / best.phi <= 1 + said[-1] / 100
    assert best.p_value == 0.05


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": "ellipse"}, "for ellipses, only for disks, halfplanes and rectangles"),
        ({"shape": "zones"}, "for zones, only"),
        ({"when": "yearly", "time_step": "3mo"}, "for a scan in time"),
        ({"model": "partial", "recorded": "wind", "score": "normal"}, "for a measurement"),
    ],
    ids=["ellipse", "zones", "when", "normal"],
)
def test_where_there_is_no_proof_the_result_says_why(options, cause):
    result = scan(**options, alpha="200km")
    assert result.best.upper_bound is None
    assert result.why_no_proof.startswith(f"There is no proof {cause}")
    assert result.why_no_proof in result.warnings


def test_the_shapes_that_are_said_to_have_proofs_have_boxes():
    assert tuple(BOXES) == PROVED_SHAPES


def test_data_on_disk_is_proved_as_in_memory_unless_it_is_too_large(tmp_path, monkeypatch):
    rows = table_of(walks(1, 40), sick=np.arange(40) % 3 == 0)
    rows.to_parquet(tmp_path / "rows.parquet")
    trajscan.prepare(tmp_path / "rows.parquet", tmp_path / "out", crs="planar")
    both = trajscan.open_prepared(tmp_path / "out"), trajscan.read(rows, crs="planar")
    options = {"recorded": "sick", "shape": "halfplane"}
    for model in MODELS:
        on_disk, in_memory = (scan(each, **options, model=model).best for each in both)
        assert in_memory.phi <= on_disk.upper_bound <= 1.001 * in_memory.upper_bound
    monkeypatch.setattr(proofs, "_MOST_POINTS_FROM_DISK", 239)
    assert "no proof for 240 waypoints on disk" in scan(both[0], **options).warnings[0]
    assert scan(both[0], **options, model="flux").best.upper_bound > 0
