"""Zones in a real browser."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect

import trajscan
from tests.app.dashboard.test_pointing import MARKUP, TRACKS, facts_of
from tests.app.expected import STORMS, scan
from tests.engine.zones.layers import layer_of
from trajscan_app.analysis import wording

LABEL = STORMS.options["recorded"]


def seas():
    """Three squares in a row. The middle one has a hole."""
    boxes = [shapely.box(x * 1e6, -1e6, x * 1e6 + 1e6, 0) for x in (-2, -1, 0)]
    boxes[1] = boxes[1].difference(boxes[1].centroid.buffer(2e5))
    return layer_of(boxes, TRACKS.plane, name=[MARKUP, "=1+1", "East"])


def coloured_area(page):
    """Holes run the other way round, so they count against it."""
    total = 0.0
    for place in range(5):
        points = page.points(f"zones {place}").astype(float).reshape(-1, 2)
        for ring in np.split(points, np.flatnonzero(np.isnan(points[:, 0]))):
            x, y = ring[~np.isnan(ring[:, 0])].T
            total += (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    return total


def test_hexagons_then_uploaded_zones_are_coloured_pointed_at_picked_and_exported(page, tmp_path):
    page.click("Zones")
    page.expect_result(scan(shape="zones"))
    page.type("Join up to", "2")
    page.type("Hexagon width", "1000km")
    result = scan(shape="zones", zones=1e6, max_zones=2)
    page.expect_result(result)
    page.expect_text(".sentence", f"the zones {' and '.join(result.best.region.ids)}")

    path = tmp_path / "seas.gpkg"
    seas().to_file(path)
    page.tab.locator(".field-zones input[type=file]").first.set_input_files(path)
    page.expect_result(scan(shape="zones", zones=path, max_zones=2))
    table = trajscan.zone_table(TRACKS, recorded=LABEL, zones=path)

    def is_coloured():
        assert coloured_area(page) == pytest.approx(table.area.sum())

    page.eventually(is_coloured)
    page.expect_text(".legend", "Observed over expected")
    spots = [page.on_screen(x * 1e6 + 1e5, -1e5) for x in (-2, -1, 0)]
    page.tab.mouse.move(*spots[0])
    tip, first = page.tab.locator(".tip"), table.iloc[0]
    expect(tip.locator(".id")).to_have_text(MARKUP)
    assert facts_of(tip) == {
        "Storms": str(first["trajectories"]),
        "Observed": f"{first['observed']:.0f}",
        "Expected": f"{first['expected']:.1f}",
        "Observed / expected": f"{first['ratio']:.2f}",
    }

    for spot in (*spots, spots[2]):
        page.tab.mouse.click(*spot)
    own = trajscan.score(TRACKS, trajscan.Zones([MARKUP, "=1+1"]), recorded=LABEL, zones=path)
    page.expect_text(".own-phi", f"Φ = {wording.phi(own.phi)}")
    page.eventually(lambda: _has_zones(page, f"{MARKUP}, =1+1"))
    expect(page.tab.locator("img[src=x]")).to_have_count(0)

    page.click("Share")
    exported = pd.read_csv(io.BytesIO(page.download("Table of zones")))
    assert exported["id"].tolist() == [MARKUP, "'=1+1", "East"]
    assert exported["expected"].tolist() == pytest.approx(table["expected"].tolist())
    saved = json.loads(page.download("Save analysis"))
    assert saved["options"]["zones"] == "seas.gpkg"
    opener = page.tab.locator(".chooser input")
    # An analysis may name any path, but gets only what was uploaded under that name.
    for name, zones in (("other", str(tmp_path / "other.gpkg")), ("same", "elsewhere/seas.gpkg")):
        seas().to_file(tmp_path / "other.gpkg")
        saved["options"] |= {"zones": zones, "model": "partial", "direction": "both"}
        (tmp_path / f"{name}.json").write_text(json.dumps(saved))
        opener.set_input_files(tmp_path / f"{name}.json")
        if name == "other":
            page.expect_text(".notice", "does not have the zones of 'other.gpkg'")
    page.expect_result(
        scan(shape="zones", zones=path, max_zones=2, model="partial", direction="both")
    )


def _has_zones(page, names):
    assert facts_of(page.tab.locator(".yours")).get("Zones") == names


def test_a_link_or_a_typed_width_never_opens_a_file_of_the_server(visit, server, tmp_path):
    seas().to_file(tmp_path / "seas.gpkg")
    page = visit(server, f"?shape=zones&zones={tmp_path / 'seas.gpkg'}")
    page.expect_text(".notice", "does not have the zones of 'seas.gpkg'")
    page.expect_result(scan(shape="zones"))
    page.type("Hexagon width", str(tmp_path / "seas.gpkg"))
    page.expect_text(".notice", "width must be a length")
