"""The page in a real browser, with every outside request blocked."""

import io
import re

import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image
from PIL.ImageColor import getrgb
from playwright.sync_api import expect

import trajscan
from tests import oracles
from tests.app.driver import MODEL, serving
from tests.app.expected import STORMS, assert_overlay_is, scan
from tests.makers import CELLS, table_of
from trajscan_app.dashboard.map.colours import LIGHT
from trajscan_app.dashboard.map.raster import OTHER, RECORDED


def test_it_opens_on_a_result_with_both_colours(page):
    result = scan()
    page.expect_result(result)
    page.expect_text(".sentence", f"{result.best.r:.0%} of storms after September passed through")
    page.expect_text(".legend .key", "Storms after September (158)")
    colours = page.picture()
    for colour in (OTHER, RECORDED):
        assert (colours == colour).all(axis=1).sum() > 1000
    box, timeline = page.map_box(), page.tab.locator(".timeline").bounding_box()
    assert timeline["height"] < 130
    assert box["width"] * (box["height"] + timeline["height"]) > 0.7 * 1366 * 768

    to_plane = pyproj.Transformer.from_crs(4326, STORMS.tracks.plane, always_xy=True)

    def land_and_sea_are_painted():
        screen = Image.open(io.BytesIO(page.tab.screenshot())).convert("RGB")
        for place, colour in (((-103, 58), LIGHT.land), ((-24, 4), LIGHT.sea)):
            assert screen.getpixel(page.on_screen(*to_plane.transform(*place))) == getrgb(colour)

    page.eventually(land_and_sea_are_painted)


def test_all_nine_cells_match_the_library_and_keep_the_view(page):
    whole = page.view()
    page.zoom(-200)
    zoomed = page.view()
    assert zoomed[2] - zoomed[0] < 0.9 * (whole[2] - whole[0])
    for model, shape in CELLS:
        page.click(model.capitalize())
        page.click(shape.capitalize())
        result = scan(model=model, shape=shape)
        page.expect_result(result)
        assert_overlay_is(page, result.best.region)
    assert page.view() == pytest.approx(zoomed)


def test_sliders_move_eps_and_alpha(page):
    options = {}
    for name, label, presses in (("eps", "Sampling error ε", 8), ("alpha", "Resolution α", 9)):
        for _ in range(presses):
            page.tab.get_by_label(f"{label} slider").press("ArrowRight")
        options[name] = {"eps": "0.05", "alpha": "700 km"}[name]
        expect(page.tab.get_by_label(label, exact=True)).to_have_value(options[name])
        result = scan(eps=0.05, **{key: options[key] for key in options if key == "alpha"})
        page.expect_result(result)
        assert_overlay_is(page, result.best.region)
    page.expect_text(".details", f"{result.sample.trajectories} of 728 storms")


def test_pixels_stay_square_and_the_scale_bar_true(page):
    page.tab.set_viewport_size({"width": 1700, "height": 700})
    page.tab.wait_for_function(f"{MODEL}('map').inner_width == 1700 - 320")  # The sidebar's.
    page.wait_for_picture()
    page.zoom()
    left, bottom, right, top = page.view()
    box = page.map_box()
    pixel = (right - left) / box["width"]
    assert (top - bottom) / box["height"] == pytest.approx(pixel, rel=0.01)

    def bar_is_true():
        text, width = page.tab.locator(".scale").evaluate(
            "scale => [scale.textContent, scale.querySelector('i').offsetWidth]"
        )
        assert width * pixel == pytest.approx(float(re.sub(r"\D", "", text)) * 1e3, rel=0.05)

    page.eventually(bar_is_true)


def test_mistakes_get_a_message_and_the_page_goes_on(page):
    page.choose("Recorded", "Write a rule…")
    for label, wrong, message, right in (
        ("Rule", "wind > 999", "No trajectory is recorded", "month >= 10"),
        ("Rule", "wind > 0", "All trajectories are recorded", "month >= 10"),
        ("Rule", "<b>gust</b>", "There is no column", "month >= 10"),
        ("Sampling error ε", "0", "eps (ε) must be above 0", ""),
        ("Resolution α", "<i>wide</i>", "not '<i>wide</i>'", "20km"),
    ):
        page.type(label, wrong)
        page.expect_text(".error", message)
        page.tab.wait_for_function(f"{MODEL}('region').data.x.length == 0")
        page.type(label, right)
        page.expect_result(scan())


def test_the_newest_change_wins_and_the_city_shows_its_truth(page):
    city = trajscan.SAMPLES["city-fares"]
    page.choose("Data set", trajscan.SAMPLES["city-jammer"].title)
    page.choose("Data set", city.title)
    page.expect_result(scan(city))
    for name in ("Partial", "Disk", "Full", "Halfplane"):
        page.click(name)
    page.expect_result(scan(city, model="full", shape="halfplane"))
    page.expect_text(".badge", "Simulated")
    page.tab.get_by_text("Show the true region").click()
    page.tab.wait_for_function(f"{MODEL}('truth').data.x.length > 0")
    truth = city.true_regions["good_fare"]
    assert shapely.Polygon(page.points("truth")).equals(oracles.polygon(truth))


def test_street_tiles_are_asked_for_only_when_chosen(page):
    page.choose("Data set", "West Pacific storms")
    result = scan(trajscan.SAMPLES["pacific-storms"])
    page.expect_result(result)
    page.wait_for_picture()
    assert page.problems == []
    with page.tab.expect_request(re.compile("tile.openstreetmap.org")):
        page.tab.get_by_text("Street map").click()

    def region_is_in_web_mercator():
        longitudes = np.degrees(page.points("region")[:, 0] / 6378137)
        assert 120 < longitudes.min() < longitudes.max() < 160

    page.eventually(region_is_in_web_mercator)
    page.wait_for_picture()
    page.tab.get_by_text("Street map").click()
    page.tab.wait_for_function(f"{MODEL}('region').data.x[0] < 1e7")
    page.wait_for_picture()
    assert_overlay_is(page, result.best.region)
    page.tab.close()  # Bokeh goes on retrying the blocked tiles, for as long as it likes.
    page.problems[:] = [p for p in page.problems if not re.search("tile.open|NOT_RESOLVED", p)]


def test_a_file_of_ones_own_with_no_region_and_markup_in_its_names(visit, tmp_path):
    paths, name = [[(0, 0), (50, 20)]] * 4 + [[(0, 30), (9, 9)]], "<img src=x>flag"
    table = table_of(paths, **{name: [0, 0, 0, 0, 1], "even": [1, 0, 1, 0, None]})
    table.to_csv(tmp_path / "<b>mine.csv", index=False)
    with serving(tmp_path / "<b>mine.csv", "--crs", "planar", "--recorded", "even") as server:
        page = visit(server)
        page.expect_text(".notes", "No region scores above zero")
        page.choose("Recorded", name)
        page.expect_text(".sentence", "100% of recorded trajectories")
        page.choose("Recorded", "Write a rule…")
        page.expect_text(".field-recorded .hint span", name)
        assert page.tab.locator("img").count() == 0


def test_the_net_method_and_its_layers(page):
    page.click("Halfplane")
    page.click("Advanced")
    page.choose("Method", "net")
    page.choose("Coreset", "hull")
    page.type("Sampling error ε", "0.05")
    options = {
        **STORMS.options,
        "shape": "halfplane",
        "method": "net",
        "coreset": "hull",
        "eps": 0.05,
    }
    result = scan(**options)
    page.expect_result(result)
    for layer in ("The net", "The sample", "A coreset"):
        page.tab.get_by_role("checkbox", name=layer).check()
    members = result.best.members
    longest = int(members[STORMS.tracks.lengths[members].argmax()])
    layers = trajscan.layers(STORMS.tracks, longest, **options)
    for name in ("coreset", "net", "sample"):
        page.expect_points(name, getattr(layers, name))

    page.click("Disk")
    page.type("Sampling error ε", "0.004")
    page.expect_text(".eyebrow", "on one core")
    page.click("Halfplane")
    page.type("Sampling error ε", "0.05")
    page.expect_result(result)
