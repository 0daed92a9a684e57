"""The What if tab, in a real browser."""

import numpy as np
import pytest
from playwright.sync_api import expect

import trajscan
from tests.app.expected import STORMS, assert_overlay_is, scan
from tests.makers import CELLS
from trajscan_app.analysis import findings, wording


def own_region(page, shape):
    """The region outlined on the map, once the server has caught up with the handles.

    The handles move in the browser at once. The outline follows, through every step of a drag.
    """

    def outline_at_the_handles():
        points = page.points("own")
        handles = page.tab.locator(".handle").evaluate_all(
            "all => all.map(({style}) => [parseFloat(style.left), parseFloat(style.top)])"
        )
        assert len(points) > 0
        assert len(handles) > 0
        (xmin, ymin), (xmax, ymax) = points.min(axis=0), points.max(axis=0)
        x, y = (xmin + xmax) / 2, (ymin + ymax) / 2
        if shape == "disk":
            region, grips = trajscan.Disk(x, y, (xmax - xmin) / 2), [(x, y), (xmax, y)]
        elif shape == "ellipse":
            major, minor = points[[0, (len(points) - 1) // 4]]  # The outline starts at a tip.
            grips = [(x, y), tuple(major), tuple(minor)]
            region = trajscan.Ellipse.from_handles(grips)
        else:
            region = trajscan.Rectangle(xmin, ymin, xmax, ymax)
            grips = [(x, y), (xmin, ymin), (xmax, ymax)]
        box = page.map_box()
        on_map = np.array([page.on_screen(*grip) for grip in grips]) - (box["x"], box["y"])
        # The middle and the distances from it, since a disk's edge can be held anywhere.
        assert handles[0] == pytest.approx(on_map[0], abs=0.05)
        assert np.hypot(*(handles - on_map[0]).T) == pytest.approx(
            np.hypot(*(on_map - on_map[0]).T), abs=0.1
        )
        return region

    return page.eventually(outline_at_the_handles)


def expect_own_score(page, region):
    score = trajscan.score(STORMS.tracks, region, recorded=STORMS.options["recorded"])
    expect(page.tab.locator(".own-phi")).to_have_text(f"Your region: Φ = {wording.phi(score.phi)}")
    page.expect_text(".yours", f"{score.baseline_inside:.0f} of 728")
    page.expect_text(".yours", "no p-value")


def test_a_dragged_region_is_scored_exactly(page):
    best = scan().best.region
    page.click("What if")
    page.click("Drag it")
    expect_own_score(page, best)
    own_region(page, "disk")
    with page.server.stalled():
        page.drag((best.x, best.y), (best.x - 8e5, best.y))
        page.drag((best.x - 8e5 + best.radius, best.y), (best.x - 8e5 + 5e5, best.y))
        page.tab.get_by_label("Move the region").press("ArrowUp")
    moved = own_region(page, "disk")
    assert (moved.x, moved.y, moved.radius) == pytest.approx(
        (best.x - 8e5, best.y + 1e5, 5e5), abs=4e4
    )
    expect_own_score(page, moved)
    page.expect_result(scan())

    page.click("Drag it")  # The handles must go back with the region.
    expect_own_score(page, best)
    assert own_region(page, "disk").radius == pytest.approx(best.radius)
    page.click("Clear")
    expect(page.tab.locator(".yours")).to_have_count(0)


def test_a_drawn_region_is_scored_exactly(visit, server):
    page = visit(server, "?shape=rectangle")
    page.click("What if")
    page.click("Draw one")
    page.tab.get_by_text("Drag on the map to draw").wait_for()
    page.drag((-1e6, -1.6e6), (2e6, -4e5))
    drawn = own_region(page, "rectangle")
    assert list(vars(drawn).values()) == pytest.approx([-1e6, -1.6e6, 2e6, -4e5], abs=3e4)
    expect_own_score(page, drawn)


def test_an_ellipse_is_drawn_turned_stretched_and_moved(visit, server):
    page = visit(server, "?shape=ellipse&max_aspect=3")
    page.expect_result(scan(shape="ellipse", max_aspect=3))
    page.click("What if")
    page.click("Draw one")
    page.tab.get_by_text("Drag on the map to draw").wait_for()
    page.drag((0, 0), (1.6e6, 0))
    own_region(page, "ellipse")
    page.drag((1.6e6, 0), (1.2e6, 1.2e6))
    side = 8e5 / 2**0.5
    page.drag((-side, side), (-side / 2, side / 2))  # It has turned with the major axis.
    page.drag((0, 0), (-5e5, 0))
    moved = own_region(page, "ellipse")
    assert list(moved.encoded())[:4] == pytest.approx([-5e5, 0, 1.7e6, 4e5], abs=4e4)
    assert moved.angle == pytest.approx(45, abs=4)
    expect_own_score(page, moved)


def test_history_restores_and_compares(page):
    page.click("Rectangle")
    page.expect_result(scan(shape="rectangle"))
    page.click("What if")
    runs = page.tab.locator(".history tbody tr")
    expect(runs).to_have_count(2)
    runs.last.click()
    page.click("Pin")
    assert_overlay_is(page, scan().best.region, "pinned")
    phis = [wording.phi(scan(shape=shape).best.phi) for shape in ("disk", "rectangle")]
    expect(page.tab.locator(".comparison tr").nth(1).locator("td")).to_have_text(["Φ", *phis])
    page.expect_text(".comparison table", "Shapediskrectangle")
    page.click("Restore")
    page.expect_result(scan())


def test_sweeps_and_all_nine_show_the_librarys_scores(page):
    page.click("What if")
    page.click("Sweep ε")
    page.expect_text(".sweep-lesson", "Φ stays within 2% of its best")
    rows = page.tab.locator(".sweep-table tr")
    expect(rows).to_have_count(10)
    for row in rows.all()[1::3]:
        eps, phi, _, _ = row.locator("td").all_text_contents()
        assert phi == wording.phi(scan(eps=float(eps)).best.phi)
    expect(page.tab.locator(".chart")).to_have_count(3)

    page.click("Sweep α")
    page.expect_text(".sweep-lesson", "α = ")
    expect(rows.first).to_contain_text("α")
    expect(rows.last.locator("td").last).to_have_text("0%")
    alpha, phi, _, _ = rows.last.locator("td").all_text_contents()
    assert phi == wording.phi(scan(alpha=alpha).best.phi)

    page.click("All nine")
    page.expect_text(".caution", "not comparable between models")
    for model, shape in CELLS:
        best = scan(model=model, shape=shape, permutations=19).best
        phi = wording.phi(best.phi)
        name = f"{model.capitalize()} {shape}: Φ = {phi}"
        expect(page.tab.get_by_role("button", name=name)).to_be_visible()
        cell = page.tab.locator(".cell").filter(has_text=name)
        expect(cell.locator(".verdict")).to_have_text(findings.short_verdict(best))
    expect(page.tab.locator(".small-map img")).to_have_count(9)
    page.click(name)
    page.expect_result(scan(model=model, shape=shape))


def test_a_planted_anomaly_is_recovered_and_removed(page):
    page.click("What if")
    for label, value in (("Size f", "0.2"), ("Inside q", "1"), ("Outside p", "0.05")):
        page.type(label, value)
    page.click("Plant")
    planted = trajscan.plant(STORMS.tracks, f=0.2, q=1, p=0.05)
    result = scan(recorded=planted.recorded)
    page.expect_result(result)
    assert_overlay_is(page, planted.region, "truth")
    goal = trajscan.score(STORMS.tracks, planted.region, recorded=planted.recorded).best
    found, meant = set(result.best.ids), set(goal.ids)
    assert planted.region.radius > result.settings.max_radius
    for text in (
        f"Recovered: the regions share {len(found & meant) / len(found | meant):.0%} of their",
        f"The planted one has Φ = {wording.phi(goal.phi)}. It exceeds the size limit",
    ):
        page.expect_text(".field-plant .hint", text)
    page.expect_text(".legend .key", f"({np.sum(planted.recorded)})")
    page.click("Remove")
    page.expect_result(scan())
