import subprocess
import sys
import threading

import numba
import pytest

import trajscan
from trajscan.precompiling import launching, rehearsals

REHEARSE_THEN_SCAN = """
import sys, trajscan
from trajscan._core.cache import KernelCache
from trajscan.precompiling.rehearsals import JOBS

def needed_by(action):
    names, load = [], KernelCache.load_overload
    def noting(cache, *more):
        names.append(cache._function.__name__)
        return load(cache, *more)
    KernelCache.load_overload = noting
    action()
    KernelCache.load_overload = load
    return names

def scan(name, **options):
    sample = trajscan.SAMPLES[name]
    trajscan.scan(sample.tracks, **{**sample.options, "permutations": 9, **options})

polishing = needed_by(lambda: JOBS["polish"]("disk"))
assert "on_pieces" in polishing and "quartered" not in polishing, polishing
searching = needed_by(lambda: JOBS["search"]("disk", "full"))
assert "quartered" in searching and "on_pieces" not in searching, searching
assert (left := needed_by(lambda: scan("atlantic-storms", permutations=0))) == [], left
for job in ("searches", "tests", "times", "large", "tools"):
    JOBS[job]("disk")
for model in trajscan.CHOICES["model"]:
    assert (left := needed_by(lambda: scan("pacific-storms", model=model, eps=0.04))) == [], left
    assert (left := needed_by(lambda: scan("atlantic-seasons", model=model))) == [], left
trajscan.SAMPLES["city-exposure"].tracks  # Its labels are planted with other shapes too.
large = lambda: scan("city-exposure", alpha=200, permutations=1)
assert (left := needed_by(large)) == [], left
"""


@pytest.mark.slow
@pytest.mark.compiled
def test_rehearsals_share_out_the_kernels_and_leave_none_for_a_real_scan():
    done = subprocess.run(
        [sys.executable, "-c", REHEARSE_THEN_SCAN], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.fixture
def launch(monkeypatch, tmp_path):
    """Calls `precompile` with stand-ins for its processes, and returns the jobs that they got."""
    monkeypatch.delenv("TRAJSCAN_PRECOMPILE")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    start = subprocess.Popen

    def launch(fails_at=None, **options):
        jobs = []

        def stand_in(command, **streams):
            jobs.extend(command[4:])
            return start([sys.executable, "-c", f"exit({fails_at in command:d})"], **streams)

        monkeypatch.setattr(launching.subprocess, "Popen", stand_in)
        ready = trajscan.precompile(**options)
        for thread in threading.enumerate():
            if thread.name == "trajscan precompile":
                thread.join()
        assert ready.is_set()
        return jobs

    return launch


def test_a_shape_with_no_net_scanner_does_not_end_the_rehearsals(monkeypatch):
    monkeypatch.setattr(rehearsals, "_scan", lambda *_, **__: pytest.fail("A net scan was tried."))
    rehearsals.JOBS["net"]("ellipse")


def test_only_unfinished_work_is_started_again(launch):
    first = launch(fails_at="polish:rectangle", shape="rectangle", model="flux")
    assert first[:3] == ["search:rectangle:flux", "polish:rectangle", "searches:disk"]
    assert {f"tests:{shape}" for shape in trajscan.CHOICES["shape"]} < set(first)
    assert launch() == []


def test_an_interrupted_background_is_resumed_without_holding_up_the_scan(launch):
    first = launch(fails_at="tests:disk")
    assert launch() == first[2:]


def test_nothing_is_started_if_it_is_off_or_cannot_be_kept(launch, monkeypatch, tmp_path):
    (tmp_path / "trajscan").touch()  # A file is in the way of the cache's folder.
    assert launch() == []
    (tmp_path / "trajscan").unlink()
    monkeypatch.setenv("TRAJSCAN_PRECOMPILE", "0")
    assert launch() == []


@pytest.mark.slow
def test_a_rehearsal_ends_when_its_parent_has_gone():
    command = [sys.executable, "-m", "trajscan.precompiling.rehearsals", *["searches:disk"] * 999]
    done = subprocess.run(command, input=b"", capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
