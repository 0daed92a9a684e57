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
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def server(browser):
    with serving() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens pages, and fails the test if one logs an error or reaches for the outside."""
    pages = []

    def visit(server, query=""):
        pages.append(Page(browser, server, query))
        return pages[-1]

    yield visit
    for page in pages:
        page.tab.context.close()
        assert page.problems == []
        assert "Traceback" not in page.server.log()


@pytest.fixture
def page(visit, server):
    return visit(server)
