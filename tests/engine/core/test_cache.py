"""The kernel cache, through a small package that runs in processes of its own."""

import json
import os
import subprocess
import sys

import pytest

from trajscan._core import claims

pytestmark = pytest.mark.compiled

SOURCES = {
    "constants.py": "R, B = 0, 1\n",
    "callee.py": """
from typing import NamedTuple
from trajscan._core.jit import inlined
from constants import B

class Pair(NamedTuple):
    first: float
    second: float

@inlined
def baseline(row):
    return row[B]
""",
    "program.py": """
import json, sys
import numpy as np
from trajscan._core.jit import kernel
import constants
from callee import Pair, baseline

@kernel
def gap(row, pair):
    '''A docstring.'''
    return row[constants.R] - baseline(row) + pair.first

values = [float(gap(np.array([5, 2], kind), Pair(10.0, 20.0))) for kind in sys.argv[1:]]
print(json.dumps([values, sum(gap.stats.cache_misses.values())]))
""",
}


@pytest.fixture
def folder(tmp_path):
    for name, source in SOURCES.items():
        (tmp_path / name).write_text(source)
    return tmp_path


def start(folder, *kinds, cache="cache"):
    changes = {"NUMBA_CACHE_DIR": str(folder / cache), "NUMBA_DISABLE_JIT": "0"}
    command = [sys.executable, "-B", str(folder / "program.py"), *kinds]
    return subprocess.Popen(command, env=os.environ | changes, stdout=subprocess.PIPE)


def run(folder, *kinds, **options):
    """The values, and how many kernels had to be compiled."""
    return tuple(json.loads(start(folder, *(kinds or ["f8"]), **options).communicate()[0]))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.slow
def test_a_kernel_is_compiled_again_only_when_what_it_sees_changes(folder):
    assert run(folder) == ([13], 1)
    edit(folder / "program.py", "A docstring.", "Another,\n longer.")
    assert run(folder) == ([13], 0)
    edit(folder / "constants.py", "R, B", "B, R")
    assert run(folder) == ([7], 1)
    edit(folder / "callee.py", "row[B]", "2 * row[B]")
    assert run(folder) == ([2], 1)
    edit(folder / "callee.py", "first: float\n    second", "second: float\n    first")
    assert run(folder) == ([12], 1)


@pytest.mark.slow
def test_damaged_files_are_replaced(folder):
    run(folder, "f8", "i8")
    emptied, flipped = (folder / "cache").rglob("*.nbc")
    emptied.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 0xFF
    flipped.write_bytes(content)
    assert run(folder, "f8", "i8") == ([13, 13], 2)
    assert run(folder, "f8", "i8") == ([13, 13], 0)


@pytest.mark.slow
def test_kernels_run_where_nothing_can_be_written(folder):
    # Not even root can make a folder inside a file.
    assert run(folder, cache="program.py/cache") == ([13], 1)


@pytest.mark.slow
def test_processes_that_compile_other_types_at_once_share_no_file(folder):
    for process in [start(folder, "f8"), start(folder, "i4")]:
        process.communicate()
    assert len([path for path in (folder / "cache").rglob("*") if path.is_file()]) == 2
    assert run(folder, "i4", "f8") == ([13, 13], 0)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such locks")
def test_processes_that_need_one_kernel_at_once_compile_it_once(folder):
    at_any_priority = "from trajscan._core import claims\nclaims.LOWEST_PRIORITY = 99"
    edit(folder / "program.py", "import constants", f"import constants\n{at_any_priority}")
    processes = [start(folder, "f8") for _ in range(3)]
    outcomes = sorted(json.loads(process.communicate()[0]) for process in processes)
    assert outcomes == [[[13], 0], [[13], 0], [[13], 1]]


def test_a_claim_that_is_never_given_up_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "_PATIENCE_SECONDS", 0.05)
    with claims.claim(tmp_path / "a.lock"), claims.claim(tmp_path / "a.lock"):
        pass
    assert list(tmp_path.iterdir()) == []
