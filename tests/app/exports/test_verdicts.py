"""The verdict and its cautions, in the terminal, the report, the picture and a saved analysis."""

import json

import geopandas
import numpy as np
import pytest
from PIL import Image
from PIL.ImageColor import getrgb

from tests.makers import table_of, walks
from trajscan_app.cli import main
from trajscan_app.exports import pictures

STORMS = ("--sample=atlantic-storms", "--recorded=major", "--permutations=39")


def scan(capsys, *arguments):
    assert main(["scan", *map(str, arguments)]) == 0
    return capsys.readouterr()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "verdict", "headline", "colour"),
    [
        ((), "confounded", "Confounded: track length could explain this", pictures._DOUBT),
        (
            ("--adjust=length", "--min-recorded=10"),
            "significant",
            "Unlikely to be chance (p = 0.025)",
            pictures._GOOD,
        ),
    ],
    ids=["plain", "adjusted"],
)
def test_each_output_gives_the_verdict(capsys, tmp_path, options, verdict, headline, colour):
    report, picture = tmp_path / "a.html", tmp_path / "a.png"
    out, err = scan(capsys, *STORMS, *options, "--out", report, "--out", picture)
    assert out.splitlines()[1].startswith(headline)
    assert ("allowing for length" in out.splitlines()[0]) == bool(options)
    assert ("What else differs  length" in out) == ("Try --adjust length" in err) == (not options)
    page = report.read_text(encoding="utf-8")
    assert f'class="verdict {verdict}">{headline}' in page
    assert ("Unlikely to be chance" in page + out) == bool(options)
    caption = np.array(Image.open(picture).convert("RGB"))[pictures._MAP_SIZE[1] :]
    for each in (pictures._DOUBT, pictures._GOOD):
        assert ((caption == getrgb(each)).all(axis=2).sum() > 100) == (each == colour)


def test_a_measurement_is_told_by_its_means_and_saved_with_them(capsys, tmp_path):
    paths = walks(0, 200, steps=2)
    delays = np.random.default_rng(0).normal(-2, 1, 200) + [4 * (p[0, 0] < 250) for p in paths]
    table_of(paths, delay_min=delays).to_csv(tmp_path / "in.csv", index=False)
    saved, layer = tmp_path / "saved.json", tmp_path / "a.gpkg"
    options = "--crs=planar", "--recorded=delay_min", "--score=normal", "--permutations=19"
    out = scan(capsys, tmp_path / "in.csv", *options, "--save", saved, "--out", layer).out
    printed = json.loads(scan(capsys, "--analysis", saved, "--json").out)
    (found,) = printed["regions"]
    gap = found["mean_inside"] - found["mean_outside"]
    assert f"through this disk were {gap:.2g} min later than the others." in out
    assert geopandas.read_file(layer)["mean_outside"][0] == pytest.approx(found["mean_outside"])
    assert printed["saved"]["changes"] == []

    content = json.loads(saved.read_text())
    region = content["regions"][0]
    region |= {"verdict": "chance", "mean_inside": 9.0, "relative_risk_interval": [1.5, None]}
    del region["mean_outside"]  # As if saved before there was such a field.
    saved.write_text(json.dumps(content))
    out, err = scan(capsys, "--analysis", saved)
    assert "but the verdict, the interval and the mean inside changed." in err
    assert "was 1.5 to infinity, is none" in out
