"""Saved analyses. Those of format 1 among the fixtures were written by release 0.1.0."""

import json
import shutil
from pathlib import Path

import geopandas
import pandas as pd
import pytest
import shapely

import trajscan
from tests.app.exports.test_exports import run
from tests.makers import table_of, walks
from trajscan_app.analysis.digests import files_digest, fingerprint
from trajscan_app.cli import main

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture
def saved(capsys, tmp_path):
    table_of(walks(0, 60), hit=[0, 0, 1] * 20).to_csv(tmp_path / "in.csv", index=False)
    options = "--crs=planar", "--recorded=hit", "--permutations=19"
    run(capsys, "scan", tmp_path / "in.csv", *options, "--save", tmp_path / "saved.json")
    return tmp_path / "saved.json"


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def test_an_analysis_repeats_exactly_and_notices_other_data(capsys, tmp_path):
    table, data, saved = table_of(walks(0, 300)), tmp_path / "in.csv", tmp_path / "saved.json"
    table.to_csv(data, index=False)
    options = ("--crs", "planar", "--plant", '{"f": 0.2}', "--eps", "0.06", "--seed", "3")
    first = run(capsys, "scan", data, *options, "--save", saved)
    assert str(tmp_path) not in saved.read_text()
    again = run(capsys, "scan", "--analysis", saved)
    assert (again["regions"], again["saved"]["changes"]) == (first["regions"], [])
    assert "would replace an input" in run(capsys, "scan", data, *options, "--out", data)
    table.assign(unused=1).to_csv(data, index=False)
    assert run(capsys, "scan", "--analysis", saved)["saved"]["changes"] == []
    table.loc[5, "x"] += 0.5
    table.to_csv(data, index=False)
    assert "not what" in run(capsys, "scan", "--analysis", saved)


@pytest.mark.slow
def test_an_analysis_keeps_an_ellipse_and_its_aspect(capsys, tmp_path):
    table_of(walks(0, 100)).to_csv(data := tmp_path / "in.csv", index=False)
    options = "--crs=planar", '--plant={"f": 0.2}', "--shape=ellipse", "--max-aspect=2.5"
    first = run(capsys, "scan", data, *options, "--permutations=0", "--save", tmp_path / "a.json")
    again = run(capsys, "scan", "--analysis", tmp_path / "a.json")
    assert (again["regions"], again["saved"]["changes"]) == (first["regions"], [])
    assert (again["settings"]["shape"], again["settings"]["max_aspect"]) == ("ellipse", 2.5)


@pytest.mark.parametrize("folder", ["analysis-1", "analysis-2"])
def test_an_analysis_of_each_format_opens_whole(capsys, folder):
    path = FIXTURES / folder / "analysis.json"
    saved, printed = json.loads(path.read_text()), run(capsys, "scan", "--analysis", path)
    assert saved["trajscan_analysis"] == int(folder[-1])
    del saved["options"]["where"]
    assert printed["settings"].items() >= saved["options"].items()
    assert printed["regions"][0]["phi"] >= 0.99 * saved["regions"][0]["phi"]
    assert printed["saved"]["regions"] == saved["regions"]
    assert "reads differently" not in str(printed["warnings"])


@pytest.mark.parametrize(
    ("folder", "counts", "inside_then"),
    [
        ("analysis-1-steps", "2 trajectories with 16 points", 4),
        ("analysis-1-outlier", "2 trajectories with 8 points", 146_350),
    ],
)
def test_a_file_that_is_now_read_better_still_opens(capsys, folder, counts, inside_then):
    printed = run(capsys, "scan", "--analysis", FIXTURES / folder / "analysis.json")
    reading, result = printed["saved"]["changes"]
    assert reading.startswith("The data reads differently")
    assert reading.endswith(f"It now has {counts}.")
    assert result.startswith("The result is not the saved one. Region 1 ")
    assert {reading, result} <= set(printed["warnings"])
    then, now = printed["saved"]["regions"][0], printed["regions"][0]
    assert then["recorded_inside"] == pytest.approx(inside_then, rel=1e-4)
    assert now["recorded_inside"] <= inside_then / 4


def test_format_1_takes_no_later_default(capsys, tmp_path):
    """One label differs from its group's, which today's default would overlook."""
    table = table_of(walks(0, 100), hit=[1] * 49 + [0] * 51, herd=[n // 10 for n in range(100)])
    table.to_csv(tmp_path / "in.csv", index=False)
    saved, options = (
        tmp_path / "saved.json",
        ("--recorded=hit", "--group=herd", "--permutations=19"),
    )
    today = run(capsys, "scan", tmp_path / "in.csv", *options, "--save", saved)
    assert "whole groups" in today["test"]["null"]

    def as_format_1(content):
        content["trajscan_analysis"] = 1
        del content["data"], content["options"]["further"], content["options"]["shuffle"]

    edit(saved, as_format_1)
    then = run(capsys, "scan", "--analysis", saved)
    assert (then["settings"]["further"], then["settings"]["shuffle"]) == ("apart", "within")


def test_format_2_keeps_its_digest_of_the_files():
    saved = json.loads((FIXTURES / "analysis-2/analysis.json").read_text())
    assert files_digest([FIXTURES / "analysis-1/points.csv"]) == saved["data"]["files"]


def test_the_same_files_read_differently_are_not_other_data(capsys, saved):
    def as_another_release_read_it(content):
        content["fingerprint"] += "0"
        content["data"] |= {"trajectories": 1, "points": 7}

    edit(saved, as_another_release_read_it)
    reading, result = run(capsys, "scan", "--analysis", saved)["saved"]["changes"]
    assert "The files are the same, but trajscan reads them differently" in reading
    assert "now has 60 trajectories" in reading
    assert "had 1 trajectory with 7 points" in reading
    assert result == "The result is still the saved one."


def test_other_reading_options_are_named(capsys, saved):
    printed = run(capsys, "info", "--analysis", saved, "--swap-axes")
    assert "the reading options differ (swap_axes)" in printed["saved"]["changes"][0]


def test_format_1_cannot_tell_changed_files_and_says_so(capsys, tmp_path):
    folder = shutil.copytree(FIXTURES / "analysis-1", tmp_path / "copy")
    table = pd.read_csv(folder / "points.csv")
    table.assign(x=table["x"] + 1).to_csv(folder / "points.csv", index=False)
    printed = run(capsys, "scan", "--analysis", folder / "analysis.json")
    assert "Either the files changed, or" in printed["saved"]["changes"][0]
    other = (folder / "points.csv").rename(folder / "other.csv")
    assert "not what" in run(capsys, "scan", other, "--analysis", folder / "analysis.json")


def test_another_result_is_shown_beside_the_saved_one(capsys, saved):
    def as_another_release_found_it(content):
        content["regions"][0] |= {"p_value": 0.0125, "expected": 123.0}
        content["regions"].append({"phi": 0.5})

    edit(saved, as_another_release_found_it)
    best = run(capsys, "scan", "--analysis", saved)["regions"][0]
    assert main(["scan", "--analysis", str(saved)]) == 0
    out, err = capsys.readouterr()
    assert "The data is the same" in err
    assert "Region 1 is the same, but the expected amount and p changed." in err
    assert "Region 2 is no longer found." in err
    assert f"was 0.0125, is {best['p_value']:g}" in out
    assert f"was 123, is {best['expected']:.5g}" in out
    assert run(capsys, "scan", "--analysis", saved, "--shape=rectangle")["saved"]["changes"] == []


def test_an_analysis_takes_no_default_from_its_sample(capsys, tmp_path):
    saved, sample = tmp_path / "saved.json", trajscan.SAMPLES["atlantic-storms"]
    assert "max_radius" in sample.options
    options = "--permutations=0", "--eps=0.1", "--save", saved
    run(capsys, "scan", "--sample", sample.name, *options)
    edit(saved, lambda content: content["options"].pop("max_radius"))
    radius = run(capsys, "scan", "--analysis", saved)["settings"]["max_radius"]
    assert radius != trajscan.settings_for(sample.tracks, **sample.options).max_radius
    assert "not what" in run(capsys, "scan", "--analysis", saved, "--sample=pacific-storms")


@pytest.mark.parametrize("values", [[1, 2, 3], ["a", "b", "a"]])
def test_the_fingerprint_covers_the_columns_to_adjust_for(values):
    def of(column, **options):
        tracks = trajscan.read(table_of(walks(0, 3), age=column), crs="planar")
        return fingerprint(tracks, options)

    other = [*values[:2], values[2] * 2]
    assert of(values) == of(other)
    assert of(values, adjust="length,age") != of(other, adjust="length,age")


def test_the_digest_covers_a_folder_and_a_shapefiles_parts(tmp_path):
    def write(label):
        lines = {"geometry": [shapely.LineString([(0, 0), (1, 1)])], "hit": [label]}
        geopandas.GeoDataFrame(lines, crs=4326).to_file(tmp_path / "lines.shp")
        return files_digest([tmp_path / "lines.shp"]), files_digest([tmp_path])

    (file, folder), (changed_file, changed_folder) = write(0), write(1)
    assert file == folder != changed_file == changed_folder


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[1]", "not a saved analysis"),
        ('{"trajscan_analysis": 99}', "Upgrade"),
        ('{"trajscan_analysis": 1}', "damaged"),
    ],
)
def test_a_bad_analysis_is_named(capsys, tmp_path, content, cause):
    (tmp_path / "bad.json").write_text(content)
    assert cause in run(capsys, "scan", "--analysis", tmp_path / "bad.json")


@pytest.mark.parametrize("damage", [{"data": {}}, {"data": None}, {"regions": [1]}])
def test_a_damaged_field_is_named(capsys, saved, damage):
    edit(saved, lambda content: content.update(damage))
    assert f"its {next(iter(damage))!r} makes no sense" in run(capsys, "scan", "--analysis", saved)
