import os
from pathlib import Path

import pytest

from tests import chromium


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
