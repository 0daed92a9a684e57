"""The "Prove it" button, in a real browser."""

import re

from playwright.sync_api import expect

from tests.app.expected import scan
from trajscan_app.analysis import proofs


def test_a_proof_is_of_one_answer_and_can_be_stopped(visit, server):
    page = visit(server, "?shape=halfplane&model=flux")
    proved = scan(shape="halfplane", model="flux", prove=3600)
    expect(page.tab.locator(".proof")).to_have_count(0)
    page.click("Prove it")
    page.expect_text(".proof", "No halfplane scores more than 0.1% above this one.")
    page.expect_text(".covered", f"every halfplane: Φ is at most {proofs.bound(proved.best)}.")
    page.expect_result(proved)
    page.tab.wait_for_url(re.compile("prove=10"))

    page.click("Ellipse")
    page.expect_result(scan(shape="ellipse", model="flux"))
    page.tab.wait_for_url(lambda url: "prove" not in url)
    page.click("Prove it")
    page.expect_text(".notice-text", "There is no proof for ellipses")

    # A typed limit holds for every scan. This proof would take far longer than the test.
    page.click("Advanced")
    page.type("Seconds to prove", "599")
    page.expect_text(".notes", "There is no proof for ellipses")
    page.click("Partial")
    page.click("Rectangle")
    searched = scan(shape="rectangle", model="partial")
    page.expect_result(searched)
    page.click("Stop")
    page.expect_text(".proof", "No rectangle scores more than")
    expect(page.tab.get_by_role("button", name="Prove more")).to_be_visible()
    phi, bound = (float(page.text_of(at).split()[-1].rstrip(".")) for at in (".phi", ".covered"))
    assert 0.999 * searched.best.phi <= phi < bound
    page.expect_text(".verdict", "(p = ")
