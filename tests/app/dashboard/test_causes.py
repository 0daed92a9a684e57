"""Confounding and its remedies, in a real browser."""

from playwright.sync_api import expect

from tests.app.driver import MODEL
from tests.app.expected import scan


def test_a_confounded_answer_leads_to_the_adjusted_one(visit, server):
    page = visit(server, "?recorded=major")
    page.expect_text(".confounded .verdict", "Confounded: track length could explain this")
    page.tab.wait_for_function(f"{MODEL}('edge line').glyph.line_dash.value?.length > 0")
    page.click("Allow for length")
    page.expect_result(scan(recorded="major", adjust="length"))
    page.expect_text(".comparison table", "PlainAdjusted")
    page.expect_text(".comparison table", "Verdictconfoundedsignificant")

    page.choose("Allow for", "… and month")
    page.expect_result(scan(recorded="major", adjust="length,month"))
    page.choose("Group", "season")
    page.expect_result(scan(recorded="major", adjust="length,month", group="season"))
    page.choose("Group", "None")
    page.choose("Allow for", "Nothing")
    plain = scan(recorded="major")
    page.expect_result(plain)

    page.click("What else differs?")
    terms = plain.differences()["term"].tolist()
    rows = page.tab.locator(".differences tbody tr")
    expect(rows.locator("td:first-child")).to_contain_text(terms)
    rows.nth(1).click()
    page.expect_result(scan(recorded="major", adjust=terms[1]))


def test_a_region_with_most_of_the_data_can_be_capped(visit, server):
    page = visit(server, "?recorded=month>=8&shape=halfplane")
    page.expect_text(".sentence", "a cold spot outside it")
    page.click("Cap it at half")
    page.expect_result(scan(recorded="month>=8", shape="halfplane", max_share=0.5))
    expect(page.tab.get_by_role("button", name="Cap it at half")).to_have_count(0)
