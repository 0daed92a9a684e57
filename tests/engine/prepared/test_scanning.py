import threading

import numpy as np
import pytest

import trajscan
from tests.engine.prepared.comparing import assert_same, assert_same_result
from tests.engine.prepared.conftest import shrink
from tests.makers import CELLS

pytestmark = pytest.mark.compiled

SAMPLED = {"recorded": "ill", "eps": 0.02, "alpha": 10, "permutations": 0}


@pytest.fixture
def prepared(folder, small_parts):
    return trajscan.open_prepared(folder)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        *({"model": model, "shape": shape} for model, shape in CELLS),
        {"model": "partial", "measure": "time", "max_share": 0.02},
        {"model": "flux", "recorded": None},
        {"recorded": "speed > 95", "regions": 2},
        {"recorded": "start_hour < 9", "shape": "halfplane", "max_share": 0.1},
        {"shape": "zones", "zones": 70, "max_zones": 3, "eps": 0.005, "permutations": 19},
        {"shape": "zones", "zones": 70, "model": "partial", "regions": 2},
        {"coreset": "random", "permutations": 19, "group": "owner"},
        {"method": "net", "model": "partial", "shape": "halfplane"},
    ],
    ids=str,
)
def test_a_scan_gives_what_it_gives_in_memory(prepared, in_memory, options):
    results = (trajscan.scan(each, **SAMPLED | options) for each in (prepared, in_memory))
    assert_same_result(*results)
    assert prepared._folder.cluster.client is None


def test_the_partitions_do_not_matter(prepared, folder, tmp_path, monkeypatch):
    shrink(monkeypatch, rows=13_000)
    trajscan.prepare(folder.parent / "rows.parquet", tmp_path / "out", crs="planar")
    other = trajscan.open_prepared(tmp_path / "out")
    assert len(other._folder.manifest.partitions) < len(prepared._folder.manifest.partitions)
    assert_same_result(trajscan.scan(other, **SAMPLED), trajscan.scan(prepared, **SAMPLED))
    assert other.overview.ids.equals(prepared.overview.ids)


def test_a_small_region_reads_a_small_part_and_a_second_scan_less(prepared, monkeypatch):
    read, original = [], trajscan.prepared.files.StoredFile.read_rows

    def counted(file, rows, columns):
        read.append(len(rows))
        return original(file, rows, columns)

    monkeypatch.setattr(trajscan.prepared.files.StoredFile, "read_rows", counted)
    assert trajscan.score(prepared, trajscan.Disk(400, 400, 30), recorded="ill").phi > 0
    assert 0 < sum(read) < prepared.point_count / 10
    read.clear()
    sample = trajscan.scan(prepared, **SAMPLED).sample.trajectories
    first = sum(read)
    trajscan.scan(prepared, **SAMPLED)
    assert sum(read) - first <= first - 8 * sample


def test_selecting_and_planting(prepared, in_memory):
    for rule in ("owner < 300", "owner == 5"):
        ours, theirs = (trajscan.select(each, where=rule) for each in (prepared, in_memory))
        assert_same(ours, theirs)
        assert ours.overview.x.tolist() == theirs.take(ours.overview_places).x.tolist() != []
    ours, theirs = (trajscan.plant(each, model="partial", seed=3) for each in (prepared, in_memory))
    assert (ours.region, ours.recorded.tolist()) == (theirs.region, theirs.recorded.tolist())
    with pytest.raises(trajscan.TrajscanError, match="changes along"):
        trajscan.scan(prepared, recorded="ill", group="speed")


def test_map_parts_sees_every_trajectory_with_its_value(prepared, in_memory):
    def task(tracks, values):
        return dict(zip(tracks.ids, values - tracks.lengths, strict=True))

    shares, parts = zip(*prepared.map_parts(task, in_memory.lengths), strict=True)
    assert {id: gap for part in parts for id, gap in part.items()} == dict.fromkeys(
        in_memory.ids, 0
    )
    assert np.all(np.diff(shares) > 0)
    assert shares[-1] == 1
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(trajscan.Cancelled):
        list(prepared.map_parts(task, in_memory.lengths, cancel=cancel))
