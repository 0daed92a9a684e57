import gc
import os
from pathlib import Path

import pytest

from tests import chromium

# Otherwise each server would start compiling every kernel. Servers inherit this.
os.environ["TRAJSCAN_PRECOMPILE"] = "0"
# Its idle threads spin, on cores that the other test processes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
COMPILING_FOLDERS = ("proving", "search", "significance", "zones")


def pytest_addoption(parser):
    parser.addoption("--one-seed", action="store_true", help="run each property test only once")
    parser.addoption(
        "--jitter",
        choices=("tests", "messages"),
        help="delay the browser tests' steps, or the page's messages, at random",
    )


@pytest.hookimpl(tryfirst=True)  # So that `-m` sees the markers that are added here.
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "external" in getattr(item, "fixturenames", ()):
            item.add_marker("slow")
    # Pages burn CPU while they wait for the compiler, so the tests that compile most come before
    # them. Short files go last, so that the processes end together.
    with_pages = {item.path for item in items if item.get_closest_marker("browser")}
    items.sort(
        key=lambda item: (
            not item.get_closest_marker("install"),
            item.path.parent.name not in COMPILING_FOLDERS,
            item.path not in with_pages,
        )
    )
    if config.getoption("one_seed"):
        config.hook.pytest_deselected(items=[item for item in items if _seed_of(item)])
        items[:] = [item for item in items if not _seed_of(item)]


def pytest_collection_finish():
    gc.freeze()  # Each full collection would walk through all the libraries and tests.


def _seed_of(item):
    return item.callspec.params.get("seed", 0) if hasattr(item, "callspec") else 0


@pytest.fixture(scope="session")
def external():
    folder = os.environ.get("TRAJSCAN_EXTERNAL_DATA")
    if not folder:
        pytest.skip("TRAJSCAN_EXTERNAL_DATA is not set")
    return Path(folder)


@pytest.fixture(params=range(12))
def seed(request):
    return request.param


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if any(chromium.MISSING in str(report.longrepr) for report in skipped):
        terminalreporter.write_sep("!", red=True, bold=True)
        terminalreporter.write_line(chromium.MISSING, red=True, bold=True)
