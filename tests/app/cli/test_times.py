"""A scan in time, through the command line and its files."""

import json
from datetime import UTC
from zoneinfo import ZoneInfo

import geopandas
import pytest

from trajscan import Window
from trajscan_app.analysis.periods import period
from trajscan_app.cli import main

SEASONS = ["--sample", "atlantic-storms", "--recorded=", "--when", "yearly", "--max-duration=3mo"]


@pytest.mark.slow
def test_exports_and_a_saved_analysis_carry_the_window(tmp_path, capsys):
    outs = [
        f"--out={tmp_path}/out.{kind}" for kind in ("json", "geojson", "gpkg", "html", "png", "csv")
    ]
    assert (
        main(["scan", *SEASONS, "--permutations=19", *outs, f"--save={tmp_path}/saved.json"]) == 0
    )
    sentence = "From 1 October to 31 December each year, 48 storms passed through this disk"
    assert sentence in capsys.readouterr().out
    assert sentence in (tmp_path / "out.html").read_text()
    found = json.loads((tmp_path / "out.json").read_text())["regions"][0]
    for kind in ("geojson", "gpkg"):
        row = geopandas.read_file(tmp_path / f"out.{kind}").iloc[0]
        assert row[["cycle", "start", "end"]].tolist() == ["yearly", "10-01", "01-01"]
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + 48

    assert main(["scan", f"--analysis={tmp_path}/saved.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["regions"][0] == found
    assert main(["score", *SEASONS, "--region", json.dumps(found["region"]), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["regions"][0]["phi"] == found["phi"]


@pytest.mark.parametrize(
    ("window", "zone", "words"),
    [
        ({"start": "2025-02-04", "end": "2025-02-07"}, UTC, "from 4 to 6 February 2025"),
        (
            {"start": "2025-02-04T05:00Z", "end": "2025-02-05T05:00Z"},
            ZoneInfo("America/New_York"),
            "on 4 February 2025",
        ),
        (
            {"start": "2025-02-04T09:00", "end": "2025-02-04T11:30"},
            UTC,
            "from 09:00 until 11:30 on 4 February 2025",
        ),
        (
            {"cycle": "daily", "start": "22:00", "end": "02:00"},
            UTC,
            "from 22:00 until 02:00 each day",
        ),
        (
            {"cycle": "yearly", "start": "12-01", "end": "03-01"},
            UTC,
            "from 1 December to 29 February each year",
        ),
        ({"start": 100, "end": 250.5}, None, "from time 100 until 250.5"),
    ],
)
def test_a_window_is_told_by_the_local_clock(window, zone, words):
    assert period(Window.from_dict(window), zone) == words
