import os

import pytest
from playwright.sync_api import sync_playwright

from tests import chromium
from tests.app.driver import Page, serving


@pytest.fixture(scope="session")
def browser():
    path = chromium.find()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(chromium.MISSING)
    with sync_playwright() as playwright:
        window = playwright.chromium.launch(executable_path=path).new_context()
        window.new_page()  # Keeps it open: a tab costs less than a window.
        yield window


@pytest.fixture(scope="session")
def server(browser):
    """With few permutations, which most tests would only wait for."""
    with serving("--permutations", 19) as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens pages, and fails the test if one logs an error or reaches for the outside."""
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
