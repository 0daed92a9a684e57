"""Any screen, and any visitor."""

import pytest
import shapely
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.app.driver import MODEL
from tests.app.expected import scan


def box_of(page, selector):
    box = page.tab.locator(selector).bounding_box()
    return shapely.box(box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"])


def expect_the_region_in_the_clear(page):
    def check():
        points = page.wait_for_points("region")
        assert page.tab.evaluate(f"{MODEL}('map').inner_width") == round(page.map_box()["width"])
        corners = [page.on_screen(*points.min(axis=0)), page.on_screen(*points.max(axis=0))]
        region, card = shapely.MultiPoint(corners).envelope, box_of(page, ".answers")
        screen = shapely.box(0, 0, *page.tab.viewport_size.values())
        assert box_of(page, ".map").contains(region)
        for part in (region, *(box_of(page, each) for each in (".toolbar", ".zooms", ".phi"))):
            assert screen.contains(part)
        for part in (region, *(box_of(page, each) for each in (".toolbar", ".zooms", ".legend"))):
            assert card.intersection(part).area == 0

    page.eventually(check)


def test_a_link_shows_its_region_and_its_controls_on_any_screen(visit, server):
    # On a laptop this view has the region under the card.
    disk = scan().best.region
    link = f"?view={disk.x - 350 * 2e4},{disk.y},20000&map=1046x768"
    page = visit(server, link, size=(390, 800))
    left, _, right, _ = page.view()
    assert right - left == pytest.approx(1046 * 2e4)
    expect_the_region_in_the_clear(page)
    page.tab.get_by_role("button", name="Advanced").scroll_into_view_if_needed()
    expect(page.tab.get_by_role("button", name="Advanced")).to_be_in_viewport(ratio=1)
    for width, height in ((800, 1100), (1920, 1080), (1366, 768)):
        page.tab.set_viewport_size({"width": width, "height": height})
        expect_the_region_in_the_clear(page)
        page.eventually(lambda height=height: assert_above(page, ".tab .fold", height))
    page.click("Present")
    expect(page.tab.locator(".sidebar")).to_be_hidden()
    expect_the_region_in_the_clear(page)
    expect(page.tab.get_by_text("p does not allow for trying many")).to_be_in_viewport(ratio=1)


def test_a_long_label_stays_whole_and_charts_stack_on_a_phone(visit, server):
    page = visit(server, "?recorded=season>=2005&model=partial", size=(390, 800))

    def label_is_whole():
        (spot,), text = page.points("label"), page.tab.evaluate(f"{MODEL}('label').data.text[0]")
        assert text.endswith("may be chance")
        width = page.tab.evaluate(
            """text => Object.assign(document.createElement("canvas").getContext("2d"),
                {font: "bold 14px helvetica"}).measureText(text).width""",
            text,
        )
        assert width / 2 < page.on_screen(*spot)[0] < 390 - width / 2

    page.wait_for_points("label")
    page.eventually(label_is_whole)
    page.click("What if")
    page.click("Sweep ε")
    expect(page.tab.locator(".chart")).to_have_count(3)

    def charts_are_wide():
        assert (
            min(chart.bounding_box()["width"] for chart in page.tab.locator(".chart").all()) > 330
        )

    page.eventually(charts_are_wide)


def test_the_map_follows_a_legend_that_grows(visit, server):
    page = visit(server, size=(800, 900))
    before = page.map_box()["height"]
    # The server redraws the keys when the map changes size, which would undo a style on a key.
    page.tab.locator(".legend").evaluate(
        """legend => {
            const taller = new CSSStyleSheet()
            taller.insertRule(".key:first-child { height: 100px }")
            legend.shadowRoot.adoptedStyleSheets.push(taller)
        }"""
    )

    def the_map_has_shrunk_with_its_box():
        after = page.map_box()["height"]
        assert after < before - 50
        assert page.tab.evaluate(f"{MODEL}('map').inner_height") == pytest.approx(after, abs=1)

    page.eventually(the_map_has_shrunk_with_its_box)
    page.wait_for_picture()


def test_a_change_waits_for_a_tab_whose_scripts_are_slow_to_load(page):
    # Only the script of the Copy buttons is held up, so the buttons above them are built first.
    page.tab.evaluate(
        """() => {
            const load = importShim, gate = new Promise(open => window.openGate = open)
            window.importShim = async url => {
                if ((await (await fetch(url)).text()).includes("Not copied")) {
                    window.isLoading = true
                    await gate
                }
                return load(url)
            }
            const parse = JSON.parse
            JSON.parse = text => (window.heard += text, parse(text))
        }"""
    )
    page.click("Share")
    page.tab.wait_for_function("window.isLoading")
    page.click("Tour")  # It opens other data, which disables the buttons that are not yet drawn.
    page.tab.wait_for_function("window.heard?.includes('--sample city-jammer')")
    page.tab.evaluate("openGate()")
    page.expect_text(".field-command pre", "--sample city-jammer")
    expect(page.tab.get_by_role("button", name="GeoJSON")).to_be_enabled()
    assert page.problems == []


def assert_above(page, selector, fold):
    assert box_of(page, selector).bounds[3] <= fold


def serious_violations(page):
    found = Axe().run(page.tab, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (each["id"], [node["html"] for node in each["nodes"]])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


def test_axe_finds_no_serious_violation(visit, server):
    page = visit(server, "?regions=2&shape=zones")
    for step, last_drawn in (
        ("Advanced", "Permutations"),
        ("Explore", "Members"),
        ("Dark", "Members"),
        ("What if", "History"),
        ("Share", "Copy the Python"),
    ):
        page.click(step)
        page.tab.get_by_label(last_drawn, exact=True).wait_for()

        def check():
            assert serious_violations(page) == []

        page.eventually(check)  # A part has the wrong colours until its stylesheet has loaded.
