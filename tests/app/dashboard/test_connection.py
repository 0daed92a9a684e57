"""A browser that loses its server. A relay on loopback stands between them, and is cut."""

import os
import select
import signal
import socket
import socketserver
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import trajscan
from tests.app.dashboard.test_upload import accept, drop
from tests.app.driver import serving
from tests.makers import table_of, walks

# The real server, but it says what it keeps, and sessions expire as soon as the test asks.
TELLING = """
import signal, sys
import panel as pn
from trajscan_app.cli import main
from trajscan_app.dashboard import server, visits

def expire(*_):
    for running, *_ in pn.state._servers.values():
        context = running._tornado.applications["/"]
        running.io_loop.asyncio_loop.call_soon_threadsafe(
            running.io_loop.add_callback, context._cleanup_sessions, 0
        )

def end(self, key, end=visits.Visits.end):
    end(self, key)
    print("kept" if key in self._kept else "dropped", key, file=sys.stderr, flush=True)

signal.signal(signal.SIGUSR1, expire)
visits.Visits.end, server._FORGET_AFTER_MS = end, 3_600_000
main(sys.argv[1:])
"""


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), None)
        self.port, self.is_cut, self.ends = port, False, set()

    def finish_request(self, browser, _address):
        if self.is_cut:
            return
        with socket.create_connection(("127.0.0.1", self.port)) as server, suppress(OSError):
            self.ends.add(browser)
            other = {browser: server, server: browser}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                other[ready].sendall(data)

    @contextmanager
    def cut(self):
        self.is_cut = True
        while self.ends:
            with suppress(OSError):
                self.ends.pop().shutdown(socket.SHUT_RDWR)
        yield
        self.is_cut = False


@pytest.fixture(scope="module")
def behind(browser):
    """With a token, so that coming back is shown to need only the cookie."""
    with serving("--permutations=0", "--token", command=(sys.executable, "-c", TELLING)) as server:
        yield server


@pytest.fixture
def relay(behind):
    with Relay(urlsplit(behind.url).port) as relay:
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        yield relay
        relay.shutdown()


@pytest.fixture
def page(relay, behind, visit):
    """On another port than the server's, as through a tunnel."""
    near = replace(behind, url=f"http://127.0.0.1:{relay.server_address[1]}/")
    return visit(near, "?" + urlsplit(behind.url).query)


def key_of(page):
    return page.tab.evaluate(
        "[...Bokeh.documents[0].all_models].find(model => model.data?.visit).data.visit"
    )


def expire(page, key):
    """Returns what became of the visit."""

    def ended():
        os.kill(page.server.pid, signal.SIGUSR1)
        assert key in page.server.log()

    page.eventually(ended)
    return page.server.log().partition(f" {key}")[0].split()[-1]


def forgive_failed_requests(page):
    page.problems[:] = [each for each in page.problems if "Failed to load resource" not in each]


def test_a_cut_is_announced_and_the_visit_comes_back_even_once_expired(page, relay, tmp_path):
    path, notice = tmp_path / "mine.csv", page.tab.get_by_role("alertdialog")
    table_of(walks(0, 60), hit=[0, 0, 1] * 20).to_csv(path, index=False)
    drop(page, path)
    accept(page, "60 trajectories")
    page.click("Rectangle")
    result = trajscan.scan(trajscan.read(path), recorded="hit", shape="rectangle", permutations=0)
    page.expect_result(result)
    page.zoom()
    view = page.view()

    for expired in (False, True):
        key = key_of(page)
        with relay.cut():
            expect(notice).to_contain_text("The connection to trajscan is lost")
            page.tab.keyboard.press("Escape")
            expect(page.tab.locator("dialog:modal")).to_be_visible()
            if expired:
                assert expire(page, key) == "kept"
        expect(page.tab.locator("dialog.disconnected")).to_have_count(0)
        page.expect_result(result)
        page.expect_text(".field-dataset .hint span", "60 trajectories")
        page.wait_for_picture()
        assert page.view() == pytest.approx(view)
        assert page.tab.url == page.server.url  # Neither the token nor the key is in it.
    page.click("Disk")
    page.expect_result(trajscan.scan(trajscan.read(path), recorded="hit", permutations=0))
    forgive_failed_requests(page)


def test_a_closed_tab_is_not_kept_and_an_unknown_visit_follows_its_link(page, visit):
    other = visit(page.server, "?visit=unknown&shape=rectangle")
    other.expect_text(".notice-text", "no longer had this tab's uploads")
    other.expect_text(".sentence", "this rectangle")
    key = key_of(other)
    other.tab.close()
    assert expire(page, key) == "dropped"


def test_a_server_that_falls_silent_is_noticed(page):
    page.tab.add_init_script(
        """const real = setInterval
        window.setInterval = (task, ms) => ms === 5000 ? (window.beat = task) : real(task, ms)"""
    )
    page.tab.reload()
    page.wait_until_idle()
    notice = page.tab.locator("dialog.disconnected")

    @contextmanager
    def silence():
        page.tab.wait_for_function("!!window.beat")
        with page.server.stalled():
            page.tab.evaluate("for (let i = 0; i < 4; i++) window.beat()")
            expect(notice).to_contain_text("not answering")
            yield

    # Reconnecting comes first: on the same page, late answers would end the second silence.
    page.tab.evaluate("window.isFirstPage = true")
    first_key = key_of(page)
    with silence():
        notice.get_by_role("button").click(no_wait_after=True)
    page.tab.wait_for_function("!window.isFirstPage")
    page.wait_until_idle()
    expect(notice).to_have_count(0)
    key = key_of(page)
    assert key != first_key

    with silence():
        pass  # The visitor waits.
    expect(notice).to_have_count(0)
    assert key_of(page) == key
    page.click("Rectangle")
    page.expect_text(".sentence", "this rectangle")
