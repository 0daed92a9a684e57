"""Links, presenting and the Share tab, in a real browser."""

import io
import json
import re
import shlex
from urllib.parse import parse_qs

import geopandas
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import trajscan
from tests.app.dashboard.test_upload import accept, drop
from tests.app.driver import MODEL
from tests.app.expected import STORMS, assert_overlay_is, scan
from tests.app.exports.test_analyses import FIXTURES
from trajscan_app.analysis import wording
from trajscan_app.cli import main

PACIFIC = trajscan.SAMPLES["pacific-storms"]


def test_the_address_carries_settings_and_view(page, visit, server):
    page.choose("Data set", PACIFIC.title)
    page.expect_result(scan(PACIFIC))
    page.click("Flux")
    page.type("Sampling error ε", "0.03")
    page.expect_result(scan(PACIFIC, model="flux", eps=0.03))  # A later one could move the view.
    page.wait_until_idle()
    page.zoom()
    page.click("Dark")
    expect(page.tab).to_have_url(re.compile("eps=0.03.*dark=1"))

    def address_has_the_view():
        left, bottom, right, top = page.view()
        (view,) = parse_qs(page.tab.evaluate("location.search"))["view"]
        pixel = (right - left) / page.map_box()["width"]
        expected = (left + right) / 2, (bottom + top) / 2, pixel
        assert [float(number) for number in view.split(",")] == pytest.approx(expected)

    page.eventually(address_has_the_view)
    again = visit(server, page.tab.url.removeprefix(server.url))
    again.expect_result(scan(PACIFIC, model="flux", eps=0.03))
    assert again.view() == pytest.approx(page.view(), abs=100)
    expect(again.tab.locator("html")).to_have_attribute("data-theme", "dark")
    assert again.tab.evaluate(f"{MODEL}('map').background_fill_color") == "#0d141c"


def test_bad_values_in_the_address_are_named_and_left_out(visit, server):
    page = visit(
        server, "?model=<b>x&eps=7&view=1,2&sample=mars&plant={&colour=red&shape=rectangle"
    )
    for cause in (
        "not '<b>x'",
        "eps (ε) must",
        "view must",
        "'mars'",
        "plant is not JSON",
        "'colour'",
    ):
        page.expect_text(".notice-text", cause)
    page.expect_result(scan(shape="rectangle"))


def test_presenting_and_the_tour(page):
    usual = page.tab.locator(".phi").bounding_box()["height"]
    page.click("Present")
    expect(page.tab.locator(".sidebar")).to_be_hidden()
    page.expect_text(".status", "Atlantic storms")
    expect(page.tab.locator(".details dl")).to_have_count(0)
    expect(page.tab.locator(".phi")).not_to_have_css("font-size", "26px")
    assert page.tab.locator(".phi").bounding_box()["height"] > 1.3 * usual
    page.click("Tour")
    for name in ("city-jammer", "city-exposure", "city-fares", "city-week"):
        city = trajscan.SAMPLES[name]
        page.expect_result(scan(city))
        assert_overlay_is(page, city.true_regions[city.options["recorded"]], "truth")
        page.click("Next")
    page.expect_result(scan(recorded="major"))
    page.expect_text(".confounded .verdict", "Confounded")
    page.click("Next")
    page.expect_result(scan(recorded="major", adjust="length", min_recorded=10))
    page.expect_text(".verdict", "Unlikely to be chance")
    page.click("Finish")
    expect(page.tab.locator(".tour")).to_be_hidden()
    assert page.map_box()["width"] == 1366
    page.click("Show controls")
    expect(page.tab.get_by_label("Data set").locator("option:checked")).to_have_text(STORMS.title)


def test_every_control_has_a_name_and_the_keyboard_reaches_them(page):
    # Scripted controls are drawn later than the rest, so each of them is waited for.
    for tab, controls in {
        "Advanced": ("Sampling error ε slider", "Resolution α slider", "Permutations"),
        "Explore": ("Members", "Keep tracks where"),
        "What if": ("Size f", "History"),
        "Share": ("Open an analysis",),
    }.items():
        page.click(tab)
        for label in controls:
            page.tab.get_by_label(label, exact=True).wait_for()
        unnamed = r"- (button|textbox|slider|combobox|checkbox|grid)\b(?! \")"
        assert not re.search(unnamed, page.tab.locator("main").aria_snapshot())
    page.click("Scan")
    page.tab.get_by_label("Data set").wait_for()
    for _ in range(20):
        page.tab.keyboard.press("Tab")
        if page.tab.locator("button:focus").all_inner_texts() == ["Halfplane"]:
            page.tab.keyboard.press("Enter")
            break
    page.expect_result(scan(shape="halfplane"))
    left = page.view()[0]
    page.tab.get_by_label("Zoom in").press("ArrowRight")
    page.wait_for_picture()
    assert page.view()[0] > left


def test_downloads_and_code_hold_the_result(visit, server, tmp_path, capsys):
    page = visit(server, "?regions=2&where=month>7")
    page.click("Share")
    scope = {}
    exec(page.text_of(".field-python pre"), scope)
    result = scope["result"]
    page.expect_result(result)
    main([*shlex.split(page.text_of(".field-command pre"))[1:], "--json"])
    assert json.loads(capsys.readouterr().out)["regions"] == result.to_dict()["regions"]

    command = (
        "trajscan scan --sample atlantic-storms '--where=month>7' --permutations=19 --regions=2"
    )
    assert page.text_of(".field-command pre") == command
    page.click("Copy the command")
    page.expect_text(".field-command button", "Copied")
    page.tab.context.grant_permissions(["clipboard-read"])
    assert page.tab.evaluate("navigator.clipboard.readText()") == command

    for label, name in (("GeoJSON", "a.geojson"), ("GeoPackage", "a.gpkg")):
        (tmp_path / name).write_bytes(page.download(label))
        frame = geopandas.read_file(tmp_path / name).to_crs(result.data.plane)
        assert frame["phi"].tolist() == pytest.approx([each.phi for each in result.regions])
        assert frame.area.tolist() == pytest.approx(
            result.to_geodataframe().area.tolist(), rel=1e-4
        )
    members = pd.read_csv(io.BytesIO(page.download("Members", keyboard=True)))
    assert set(members.loc[members["region"] == 2, "id"]) == set(result.regions[1].ids)
    assert Image.open(io.BytesIO(page.download("Picture"))).width == 1400

    report = page.download("Report").decode()
    page.tab.set_content(report)
    expect(page.tab.locator("h2").first).to_have_text(
        f"Region 1: Φ = {wording.phi(result.best.phi)}"
    )
    assert page.tab.evaluate("document.images[0].naturalWidth") == 1400
    assert all(f">{name}<" in report for name in ("where", "eps", "alpha", "seed", "permutations"))


def test_a_saved_analysis_opens_in_the_page_and_on_the_command_line(
    visit, server, tmp_path, capsys
):
    first = visit(server, "?sample=pacific-storms&model=partial&eps=0.04&seed=5")
    first.click("Share")
    saved = tmp_path / "saved.json"
    saved.write_bytes(first.download("Save analysis"))
    result = scan(PACIFIC, model="partial", eps=0.04, seed=5, permutations=999)
    main(["scan", "--analysis", str(saved), "--json"])
    assert json.loads(capsys.readouterr().out)["regions"] == result.to_dict()["regions"]

    page = visit(server)
    page.click("Share")
    chooser = page.tab.get_by_label("Open an analysis")
    chooser.set_input_files(FIXTURES / "analysis-2/analysis.json")
    page.expect_text(".notice-text", "saved with other data")
    chooser.set_input_files(saved)
    page.expect_result(result)


def test_an_analysis_of_a_file_that_now_reads_differently_says_what_changed(page):
    folder = FIXTURES / "analysis-1-outlier"
    drop(page, folder / "marked_outlier.csv")
    accept(page, "2 trajectories")
    page.click("Share")
    page.tab.get_by_label("Open an analysis").set_input_files(folder / "analysis.json")
    page.expect_text(".saved .note", "It now has 2 trajectories with 8 points.")
    page.expect_text(".saved table", "Φ0.00047236")
    page.click("Scan")
    page.click("Rectangle")
    expect(page.tab.locator(".saved .note")).to_have_count(0)


def test_five_tabs_keep_their_own_state(visit, server):
    cells = [
        ("Full", "Rectangle"),
        ("Partial", "Disk"),
        ("Flux", "Disk"),
        ("Flux", "Halfplane"),
        ("Partial", "Rectangle"),
    ]
    pages = [visit(server) for _ in cells]
    for step in range(2):
        for page, cell in zip(pages, cells, strict=True):
            page.click(cell[step])
    for page, (model, shape) in zip(pages, cells, strict=True):
        page.expect_result(scan(model=model.lower(), shape=shape.lower()))
