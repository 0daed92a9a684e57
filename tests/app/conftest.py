import os

import pytest
from playwright.sync_api import sync_playwright

from tests import chromium
from tests.app import jitter
from tests.app.driver import Page, serving


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser(pytestconfig):
    if chromium.find() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(chromium.MISSING)
    with sync_playwright() as playwright, pytest.MonkeyPatch.context() as monkeypatch:
        window = chromium.launch(playwright, *chromium.FRUGAL).new_context()
        window.new_page()  # Keeps the window open, since a new tab is cheaper than a new window.
        if pytestconfig.getoption("jitter") == "tests":
            jitter.slow_down_the_tests(monkeypatch)
        elif pytestconfig.getoption("jitter") == "messages":
            window.add_init_script(jitter.SLOW_LINE)
        yield window


@pytest.fixture(scope="session")
def server(browser):
    """One server for all tests. It runs few permutations, since most tests ignore p."""
    with serving("--permutations", 19) as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens pages, and fails the test if one logs an error or requests an outside address."""
    visits = []

    def visit(server, query="", **options):
        logged = len(server.log())  # An earlier test's trouble is not this one's.
        visits.append((Page(browser, server, query, **options), logged))
        return visits[-1][0]

    yield visit
    for page, _ in visits:
        page.tab.close()
    for page, logged in visits:
        assert page.problems == []
        assert "Traceback" not in page.server.log()[logged:]


@pytest.fixture
def page(visit, server):
    return visit(server)
