"""Significance and the Explore tab, in a real browser."""

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

import trajscan
from tests.app.driver import MODEL, PICTURE
from tests.app.expected import STORMS, assert_overlay_is, scan
from trajscan_app.analysis import wording


def test_the_p_value_follows_and_chance_looks_different(visit, server):
    page = visit(server, "?permutations=")
    page.expect_text(".verdict", "Unlikely to be chance (p = 0.001)")
    page.expect_text(".answer", "p does not allow for trying many settings")
    expect(page.tab.get_by_role("img", name="Best scores of 999 relabellings")).to_be_visible()
    page.choose("Recorded", "Major storms")
    page.click("Advanced")
    page.type("Strata column", "length")
    p = scan(recorded="major", strata="length", permutations=999).best.p_value
    page.expect_text(".chance .verdict", f"Not significant (p = {p:.2g})")
    page.tab.wait_for_function(f"{MODEL}('edge line').glyph.line_dash.value?.length > 0")

    page.type("Permutations", "999999")
    page.type("Strata column", "")
    page.expect_text(".verdict", "on its way")
    page.expect_result(scan(recorded="major"))
    page.type("Permutations", "19")  # Or the shared server would go on with the long test.
    page.wait_until_idle()


def test_the_ranked_table_selects_regions(visit, server):
    page, result = visit(server, "?regions=3&permutations="), scan(regions=3, permutations=999)
    rows = page.tab.locator(".ranking tbody tr")
    expect(rows.locator("td:nth-child(2)")).to_have_text(
        [wording.phi(r.phi) for r in result.regions]
    )
    expect(rows.locator("td:nth-child(6)")).to_have_text(
        [wording.p_value(r.p_value) for r in result.regions]
    )
    rows.nth(1).click()
    page.expect_text(".eyebrow", "Region 2")
    page.tab.get_by_label("Ranked regions").press("ArrowDown")
    page.tab.wait_for_function(f"{MODEL}('ranks').data.text.join() == '1,2'")
    assert_overlay_is(page, result.regions[2].region)
    assert [each.verdict for each in result.regions] == ["significant", "significant", "chance"]
    page.wait_for_points("others")
    page.wait_for_points("doubtful", "== 0")

    page.choose("Recorded", "Storms since 2005")  # No region is significant for these.
    page.click("Partial")
    page.expect_text(".verdict", "Not significant")
    page.wait_for_points("doubtful")
    page.wait_for_points("others", "== 0")
    expect(rows.first.locator("td").nth(2)).to_have_text(
        wording.length(scan(recorded="season >= 2005", model="partial").best.observed, metres=True)
    )


def bright_points(page):
    """Where the picture has not been faded."""
    code = f"Array.from({PICTURE}.image[0]).flatMap((pixel, i) => pixel >>> 24 > 80 ? [i] : [])"
    (left, bottom, right, _), width = page.view(), page.map_box()["width"]
    rows, columns = np.divmod(page.tab.evaluate(code), width)
    return (np.column_stack([columns, rows]) + 0.5) * (right - left) / width + (left, bottom)


def wait_for_fewer_bright_points(page, most):
    page.tab.wait_for_function(
        f"{PICTURE}.image[0].filter(pixel => pixel >>> 24 > 80).length < {most}"
    )
    return bright_points(page)


def test_members_are_highlighted_as_each_model_sees_them(page):
    tracks, found = STORMS.tracks, scan().best
    paths = np.split(np.column_stack([tracks.x, tracks.y]), tracks.offsets[1:-1])
    everything = len(bright_points(page))
    page.click("Explore")
    page.tab.get_by_text("Highlight the region's members").click()
    bright = wait_for_fewer_bright_points(page, 0.8 * everything)
    members = shapely.MultiLineString([paths[i] for i in found.members])
    assert shapely.distance(shapely.points(bright[::50]), members).max() < 30e3

    page.expect_text(".members .count", f"of {len(found.members)}")
    row = page.tab.locator(".members tbody tr").nth(3)
    row.click()
    track = tracks.ids.get_loc(row.locator("td").first.inner_text())
    assert track in found.members
    page.expect_points("track", paths[track])
    expect(page.tab.locator(".legend .key").last).to_have_text(f"Track {tracks.ids[track]}")
    row.click()
    page.wait_for_points("track", "== 0")

    page.click("Scan")
    page.click("Partial")
    partial = scan(model="partial")
    page.expect_result(partial)
    bright = wait_for_fewer_bright_points(page, 0.7 * len(bright))
    assert len(bright) > 100
    assert partial.best.region.grown(20e3).contains(*bright.T).all()

    page.click("Flux")
    members = scan(model="flux").best.members
    ends = [paths[i][0] for i in members] + [paths[i][-1] for i in members]
    page.expect_points("ends", np.array(ends))


def test_filters_and_the_visible_area_change_the_search(page):
    page.click("Explore")
    page.type("Keep tracks where", "month >= 9")
    page.expect_result(scan(tracks=trajscan.select(STORMS.tracks, where="month >= 9")))
    page.type("Keep tracks where", "")
    page.expect_result(scan())

    whole, disk = page.view(), scan().best.region
    page.click("Zoom to region")
    page.tab.wait_for_function(f"end => {MODEL}('map').x_range.end < end - 1e6", arg=whole[2])
    page.wait_for_picture()
    assert shapely.box(*page.view()).contains(disk.to_polygon(whole))
    page.click("Zoom in")
    page.click("Zoom in")
    page.wait_for_picture()
    view = page.view()
    page.click("Search only the visible area")
    result = scan(within=view.tolist())
    page.expect_result(result)
    assert shapely.box(*view).contains(result.best.region.to_polygon(whole))
    page.click("Search everywhere again")
    page.expect_result(scan())


def test_the_layers_show_the_librarys_values(page):
    scores = trajscan.surface(STORMS.tracks, **STORMS.options)
    resampled = trajscan.stability(STORMS.tracks, 40, **STORMS.options)
    heat = f"{MODEL}('heat').data.image[0]"
    page.click("Explore")
    for layer, title, value_at in (
        ("Scores", "Best Φ of a disk", lambda x, y: scores.at(x, y) / scores.highest),
        ("Stability", "Stability", resampled.share_inside),
    ):
        page.click(layer)
        page.expect_text(".ramp-title", title)
        page.tab.wait_for_function(f"{heat}.length > 100")
        rows, columns = page.tab.evaluate(f"{heat}.shape")
        opacity = np.array(page.tab.evaluate(f"Array.from({heat}, pixel => pixel >>> 24)"))
        left, bottom, right, top = page.view()
        x = left + (np.arange(columns) + 0.5) / columns * (right - left)
        y = bottom + (np.arange(rows) + 0.5) / rows * (top - bottom)
        values = np.nan_to_num(value_at(*np.meshgrid(x, y))).ravel()
        assert values.max() > 0.5 > 4 * np.median(values)
        assert opacity == pytest.approx(205 * np.minimum(1.8 * values, 1), abs=1.01)
        page.click("None")
        page.tab.wait_for_function(f"{heat}.length < 100")
