"""On a real Dask cluster of two worker processes, on loopback."""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys

import distributed
import pyarrow.parquet
import pytest

import trajscan
from tests.engine.prepared.comparing import assert_same_result
from tests.engine.prepared.test_scanning import SAMPLED
from tests.engine.zones.layers import layer_of, squares
from tests.makers import CELLS
from trajscan.prepared import cluster

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def prepared(folder, client, small_parts):
    with trajscan.open_prepared(folder, scheduler=client.scheduler.address) as tracks:
        yield tracks


def tasks_run(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.mark.parametrize(("model", "shape"), CELLS)
def test_the_cluster_finds_what_is_found_in_memory(prepared, in_memory, client, model, shape):
    before = tasks_run(client)
    options = SAMPLED | {"model": model, "shape": shape}
    assert_same_result(trajscan.scan(prepared, **options), trajscan.scan(in_memory, **options))
    if model != "flux":  # Its starts and ends are in the index.
        assert all(count > before[worker] for worker, count in tasks_run(client).items())


def test_permutation_batches_run_on_the_workers(prepared, in_memory, client):
    options = SAMPLED | {"model": "flux", "shape": "halfplane", "permutations": 1300}
    options["recorded"] = trajscan.plant(
        in_memory, model="flux", shape="halfplane", f=0.3, p=0.05, q=1
    ).recorded
    before = tasks_run(client)
    result = trajscan.scan(prepared, **options)
    assert sum(tasks_run(client).values()) - sum(before.values()) == 3
    assert len(result.test.replicates) == 1300
    assert_same_result(result, trajscan.scan(in_memory, **options))


def test_zones_and_their_test_run_on_the_workers(prepared, in_memory):
    zones = {"shape": "zones", "zones": layer_of(squares(9, 100)), "max_zones": 3}
    options = SAMPLED | zones | {"model": "partial", "permutations": 19}
    assert_same_result(trajscan.scan(prepared, **options), trajscan.scan(in_memory, **options))


def test_a_damaged_partition_is_named(folder, client, tmp_path):
    path = shutil.copytree(folder, tmp_path / "out") / "points/part-00001.parquet"
    x = pyarrow.parquet.read_metadata(path).row_group(0).column(1)
    content = bytearray(path.read_bytes())
    content[x.data_page_offset + x.total_compressed_size - 9] ^= 1
    path.write_bytes(content)
    with trajscan.open_prepared(tmp_path / "out", scheduler=client.scheduler.address) as tracks:
        with pytest.raises(trajscan.TrajscanError, match=r"part-00001\.parquet is damaged"):
            trajscan.scan(tracks, **SAMPLED)
        assert trajscan.scan(tracks, **SAMPLED, model="flux").best


def test_a_worker_that_is_killed_in_mid_scan_changes_nothing(prepared, in_memory, client):
    victims = [next(iter(client.run(os.getpid).values()))]
    alive = set(client.run(os.getpid).values())

    def kill_once(_done, stage):
        if stage.startswith("Reading") and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    result = trajscan.scan(prepared, **SAMPLED, progress=kill_once)
    assert not victims
    assert_same_result(result, trajscan.scan(in_memory, **SAMPLED))
    client.wait_for_workers(2)
    assert set(client.run(os.getpid).values()) != alive


def test_a_worker_with_another_version_is_refused_by_name(prepared, client):
    def claim(version):
        sys.modules["trajscan"].__version__ = version

    odd = max(client.nthreads())
    client.run(exec, "import trajscan", workers=[odd])
    client.run(claim, "0.0.9", workers=[odd])
    try:
        for _ in range(2):
            with pytest.raises(trajscan.TrajscanError, match=f"at {odd} has trajscan 0.0.9, and"):
                trajscan.scan(prepared, **SAMPLED)
    finally:
        client.run(claim, trajscan.__version__, workers=[odd])
    assert trajscan.scan(prepared, **SAMPLED).best


def test_every_call_after_the_scheduler_dies_gives_the_same_error(folder, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.CRITICAL,
    ) as local:
        tracks = trajscan.open_prepared(folder, scheduler=local.scheduler_address)
        assert trajscan.scan(tracks, **SAMPLED).best
    with tracks:
        for seed in range(3):
            with pytest.raises(trajscan.TrajscanError, match=r"^The Dask cluster was lost\. Start"):
                trajscan.scan(tracks, **SAMPLED | {"seed": seed + 1})


def test_reading_a_large_folder_into_memory_starts_no_cluster(folder, in_memory, monkeypatch):
    monkeypatch.setattr(cluster, "FEWEST_POINTS_FOR_DASK", 1000)
    monkeypatch.setattr(cluster.Cluster, "_connect", lambda _: pytest.fail("Dask was started"))
    assert trajscan.read(folder).x.tolist() == in_memory.x.tolist()


def test_large_data_starts_a_cluster_of_its_own_on_loopback(folder, in_memory, monkeypatch):
    monkeypatch.setattr(cluster, "FEWEST_POINTS_FOR_DASK", 1000)
    with trajscan.open_prepared(folder) as tracks:
        own = tracks._folder.cluster
        assert trajscan.info(tracks)["points"] == in_memory.point_count
        assert own.client is None
        assert_same_result(trajscan.scan(tracks, **SAMPLED), trajscan.scan(in_memory, **SAMPLED))
        addresses = [own.client.scheduler.address, *own.client.nthreads()]
        assert all(each.startswith("tcp://127.0.0.1:") for each in addresses)
    assert own.client is None


def test_a_scheduler_that_is_not_there_is_named(folder, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # It is held, but does not listen.
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(trajscan.TrajscanError, match=f"No Dask scheduler answers at {address}"):
            trajscan.scan(trajscan.open_prepared(folder, scheduler=address), **SAMPLED)


def test_small_data_never_imports_dask(folder):
    code = (
        "import sys, trajscan; tracks = trajscan.open_prepared(sys.argv[1]); tracks.take(0); "
        "sys.exit('dask' in sys.modules or 'distributed' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, folder], check=True, capture_output=True)
