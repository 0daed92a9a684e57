import re
import subprocess
import sys

import pytest

from trajscan_app.cli.progress import shown_progress


@pytest.mark.parametrize("words", [["--version"], ["scan", "--help"], ["scan", "--nonsense"]])
def test_help_and_slips_of_typing_import_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "trajscan_app", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    imported = set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))
    assert done.returncode == (2 if "--nonsense" in words else 0)
    assert "argparse" in imported
    assert not imported & {"numba", "pandas", "pyarrow", "pyproj", "scipy", "shapely", "panel"}


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_has_a_bar_in_a_terminal_and_lines_in_a_log(is_terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr("trajscan_app.cli.progress._QUIET_SECONDS", float("inf"))
    with shown_progress() as report:
        report(0.1, "Sampling")
        assert capsys.readouterr().err == ""
        monkeypatch.setattr("trajscan_app.cli.progress._QUIET_SECONDS", -1)
        for done, stage in ((0.25, "Searching"), (0.3, "Searching"), (0.5, "Testing"), (1, "Done")):
            report(done, stage)
    shown = capsys.readouterr().err
    if is_terminal:
        assert re.search(r" 50% \|\S{12} {12}\| Testing *\r +\r$", shown)
    else:
        assert shown == "Searching…\nTesting…\n"
