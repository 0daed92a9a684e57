import csv
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import trajscan
from tests.makers import table_of, walks
from trajscan_app import exports
from trajscan_app.cli import main


def run(capsys, *arguments):
    status = main([*map(str, arguments), "--json"])
    out, err = capsys.readouterr()
    return json.loads(out) if status == 0 else err


@pytest.mark.parametrize("shape", ["disk", "rectangle", "halfplane", "ellipse"])
def test_geojson_is_cut_at_180(capsys, tmp_path, shape):
    paths = walks(0, 200, side=10)
    table = table_of(
        [path + np.array([175, 20]) for path in paths],
        near=[abs(p[0] - 5).max() < 2 for p in paths],
    )
    table.rename(columns={"x": "lon", "y": "lat"}).to_csv(tmp_path / "in.csv", index=False)
    out = tmp_path / "out.geojson"
    region = {
        "disk": trajscan.Disk(0, 0, 2e5),
        "rectangle": trajscan.Rectangle(-2e5, -1e5, 2e5, 1e5),
        "halfplane": trajscan.Halfplane(0, 1, 0),
        "ellipse": trajscan.Ellipse(0, 0, 3e5, 1e5, 30),
    }[shape]
    printed = run(
        capsys,
        "score",
        tmp_path / "in.csv",
        "--recorded",
        "near",
        "--region",
        json.dumps(region.to_dict()),
        "--out",
        out,
    )
    assert "crs" not in json.loads(out.read_text())
    frame = geopandas.read_file(out)
    parts = shapely.get_parts(frame.geometry[0])
    assert sorted(round(part.centroid.x / 180) for part in parts) == [-1, 1]
    assert all(
        part.exterior.is_ccw and part.is_valid and abs(np.array(part.bounds)).max() <= 180
        for part in parts
    )
    assert frame["phi"][0] == pytest.approx(printed["regions"][0]["phi"])


def test_members_are_safe_in_a_spreadsheet_and_markup_stays_text(capsys, tmp_path):
    ids = ["=cmd()", "+1", "@x", "plain"]
    pd.DataFrame(
        {
            "id": ids,
            "x": [0, 1, 2, 90],
            "y": 0,
            "<i>hit": [1, 1, 1, 0],
            "=note": ["-2+3", "ok", " =1", "ok"],
            "n": -1,
        }
    ).to_csv(tmp_path / "in.csv", index=False)
    outs = ("--out", tmp_path / "members.csv", "--out", tmp_path / "report.html")
    run(capsys, "scan", tmp_path / "in.csv", "--crs", "planar", "--recorded", "<i>hit", *outs)
    with (tmp_path / "members.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["id"], row["'=note"][0], row["n"]) for row in rows] == [
        ("'=cmd()", "'", "-1"),
        ("'+1", "o", "-1"),
        ("'@x", "'", "-1"),
    ]
    report = (tmp_path / "report.html").read_text()
    assert "&lt;i&gt;hit" in report
    assert "<i>" not in report


@pytest.mark.parametrize("suffix", exports.EXPORTERS)
def test_every_kind_can_be_written_with_no_region(capsys, tmp_path, suffix):
    table_of([[(0, 0), (1, 1)]] * 2, hit=[1, 0]).to_csv(tmp_path / "in.csv", index=False)
    printed = run(
        capsys, "scan", tmp_path / "in.csv", "--recorded", "hit", "--out", tmp_path / f"out{suffix}"
    )
    assert printed["regions"] == []
    assert (tmp_path / f"out{suffix}").stat().st_size > 0


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(exports.os, "fsync", full_disk)
    with pytest.raises(trajscan.TrajscanError, match="No space left"):
        exports.write_whole(tmp_path / "out.csv", b"new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "old")]
