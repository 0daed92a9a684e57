"""Zones on the command line, in exports and in saved analyses."""

import json
import shlex

import geopandas
import pandas as pd
import pytest
import shapely

import trajscan
from tests.engine.zones.layers import layer_of, squares
from tests.makers import table_of, tracks_of, walks
from trajscan_app.analysis import repeating, wording
from trajscan_app.analysis.runs import Run, select_data
from trajscan_app.cli import main
from trajscan_app.cli.arguments import parse
from trajscan_app.cli.opening import open_dataset

NAMES = ["<b>Baixa", "=Ribeira", "Sé", "Foz"]


@pytest.fixture
def flags(tmp_path, monkeypatch):
    """Trips in a UTM zone, of which those in the south are recorded, and districts in degrees."""
    monkeypatch.chdir(tmp_path)
    corner, paths = (530_000, 4_555_000), walks(0, 300)
    ill = [path[:, 1].min() < 450 for path in paths]
    table_of([corner + path for path in paths], ill=ill).to_csv("trips.csv", index=False)
    districts = layer_of(squares(2, 500), "EPSG:32629", parish=NAMES, code=[1, 2, 3, 4])
    districts.set_geometry(districts.translate(*corner)).to_crs(4326).to_file("zones.geojson")
    reading = ["trips.csv", "--crs=EPSG:32629", "--recorded=ill", "--permutations=19"]
    return [*reading, "--zones=zones.geojson", "--zone-id=parish", "--max-zones=2"]


def printed(capsys, *arguments):
    capsys.readouterr()
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.slow
def test_the_answer_and_every_export_name_the_zones(flags, tmp_path, capsys):
    outs = [f"--out=out.{kind}" for kind in ("json", "geojson", "gpkg", "html", "png", "csv")]
    assert main(["scan", *flags, *outs, "--zone-table=table.csv"]) == 0
    assert "the zones <b>Baixa and =Ribeira" in capsys.readouterr().out
    assert "the zones &lt;b&gt;Baixa and =Ribeira" in (tmp_path / "out.html").read_text()
    found = json.loads((tmp_path / "out.json").read_text())["regions"][0]
    assert found["region"] == {"shape": "zones", "ids": NAMES[:2]}
    for kind in ("geojson", "gpkg"):
        regions = geopandas.read_file(f"out.{kind}").to_crs(32629)
        assert regions["zones"].tolist() == ["<b>Baixa, =Ribeira"]
        assert regions.area[0] == pytest.approx(2 * 500**2, rel=1e-3)
    table = pd.read_csv("table.csv")
    assert table["id"].tolist() == ["<b>Baixa", "'=Ribeira", "Sé", "Foz"]
    assert table["region"].fillna(0).tolist() == [1, 1, 0, 0]
    for kind in ("geojson", "gpkg"):
        assert main(["scan", *flags, f"--zone-table=table.{kind}"]) == 0
        mapped = geopandas.read_file(f"table.{kind}")
        assert mapped["ratio"].tolist() == pytest.approx(table["ratio"].tolist())
    scored = printed(capsys, "score", *flags, "--region", json.dumps(found["region"]))
    assert scored["regions"][0]["phi"] == found["phi"]


def test_an_analysis_finds_its_zones_again_and_says_if_they_changed(flags, tmp_path, capsys):
    (tmp_path / "saved").mkdir()
    first = printed(capsys, "scan", *flags, "--save=saved/a.json")
    assert (
        json.loads((tmp_path / "saved/a.json").read_text())["options"]["zones"]
        == "../zones.geojson"
    )
    again = printed(capsys, "scan", "--analysis=saved/a.json")
    assert (again["regions"], again["saved"]["changes"]) == (first["regions"], [])
    (tmp_path / "zones.geojson").rename("moved.geojson")
    assert main(["scan", "--analysis=saved/a.json"]) != 0
    assert "zones.geojson" in capsys.readouterr().err
    moved = printed(capsys, "scan", "--analysis=saved/a.json", "--zones=moved.geojson")
    assert (moved["regions"], moved["saved"]["changes"]) == (first["regions"], [])
    geopandas.read_file("moved.geojson").iloc[1:].to_file("zones.geojson")
    changes = printed(capsys, "scan", "--analysis=saved/a.json")["saved"]["changes"]
    assert changes[0] == "The zones in zones.geojson are not those that the analysis had."


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["--zones=200m"], ['--plant={"f": 0.4}']])
def test_the_command_and_the_python_repeat_a_run(flags, capsys, more):
    flags = [each for each in (*flags, *more) if not (more and each.startswith("--zone-id"))]
    flags = [each for each in flags if each != "--recorded=ill" or "plant" not in str(more)]
    first = printed(capsys, "scan", *flags)
    dataset = open_dataset(parse(["scan", *flags]))
    selection = select_data(dataset.load(), dataset.options)
    options = {**first["settings"], "zones": dataset.options["zones"]}
    run = Run(dataset, selection, trajscan.scan(selection.tracks, **options))
    assert printed(capsys, *shlex.split(repeating.command(run))[1:])["regions"] == first["regions"]
    exec(repeating.python(run), scope := {})
    assert scope["result"].best.to_dict() == first["regions"][0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--zone-id=nome"], "no column 'nome' for --zone-id"),
        (["--zone-table=t.txt"], "--zone-table must end in"),
        (["--zone-table=zones.geojson"], "would replace an input"),
        (["--zone-table=t.csv", "--shape=disk"], "--zone-table is for a scan with --zones"),
        (["--method=net"], "know nothing of zones"),
    ],
)
def test_a_slip_is_named(flags, capsys, more, words):
    assert main(["scan", *flags, *more]) != 0
    assert words in capsys.readouterr().err


def test_zones_beside_another_shape_are_said_to_be_ignored(flags, capsys):
    assert main(["scan", *flags, "--shape=disk", "--permutations=0"]) == 0
    assert "--zones is ignored" in capsys.readouterr().err


def test_a_picture_leaves_a_hole_and_the_gap_between_parts_unfilled():
    ring = shapely.box(0, 0, 60, 60).difference(shapely.box(20, 20, 40, 40))
    layer = layer_of([ring.union(shapely.box(80, 0, 100, 60))])
    tracks = tracks_of([[(1, 1), (2, 1)], [(70, 90), (99, 99)]], ill=[1, 0])
    scored = trajscan.score(tracks, trajscan.Zones(["z0"]), recorded="ill", zones=layer)
    image = scored.to_image((400, 400), (0, 0, 100, 100))
    sea, hole, gap, *inside = (
        image.getpixel((4 * x, 400 - 4 * y))
        for x, y in ((30, 80), (30, 30), (70, 30), (10, 30), (90, 30))
    )
    assert sea == hole == gap != inside[0] == inside[1]


def test_a_sentence_names_only_the_first_of_many_zones():
    assert wording.this(trajscan.Zones(["a"])) == "the zone a"
    assert wording.this(trajscan.Zones(list("abcdef"))) == "the zones a, b, c and 3 more"
