"""Start the dashboard, and use it as a visitor would."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from trajscan_app.analysis import wording

PATIENCE_MS = int(os.environ.get("TRAJSCAN_TEST_PATIENCE", 120)) * 1000  # A scan may compile.
expect.set_options(timeout=PATIENCE_MS)
MODEL = "Bokeh.documents[0].get_model_by_name"
PICTURE = f"{MODEL}('picture').data"


@dataclass
class Server:
    url: str
    pid: int
    log_file: Path
    last_log: str | None = None
    tabs: list = field(default_factory=list)

    def log(self):
        return self.log_file.read_text() if self.last_log is None else self.last_log

    def close(self):
        # A page that outlives its server logs an error when it tries to reconnect.
        for tab in self.tabs:
            if not tab.is_closed():
                tab.close()
        self.last_log = self.log()

    @contextmanager
    def stalled(self):
        """Pause the server, so that input piles up as it does on a very busy machine."""
        os.kill(self.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(self.pid, signal.SIGCONT)


@contextmanager
def serving(*arguments, command=(sys.executable, "-m", "trajscan_app"), **options):
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w") as log:
        words = [*command, "serve", "--no-browser", "--port", "0", *map(str, arguments)]
        with subprocess.Popen(
            words, stdout=subprocess.PIPE, stderr=log, text=True, **options
        ) as run:
            try:
                url = re.search(r"http\S+", run.stdout.readline())
                assert url, Path(log.name).read_text()
                with closing(Server(url[0], run.pid, Path(log.name))) as server:
                    yield server
            finally:
                run.terminate()


class Page:
    def __init__(self, browser, server, query="", size=(1366, 768), wait_for_test=True):
        self.server, self.problems = server, []
        self.tab = browser.new_page()
        server.tabs.append(self.tab)
        self.tab.set_viewport_size({"width": size[0], "height": size[1]})
        self.tab.set_default_timeout(PATIENCE_MS)
        self.tab.on("pageerror", lambda error: self.problems.append(str(error)))
        self.tab.on(
            "console", lambda line: line.type == "error" and self.problems.append(line.text)
        )
        self.tab.on("request", self._note_outside_request)
        self.tab.goto(server.url + query)
        self.tab.locator(".phi, .error, .notes .note").first.wait_for()
        self.wait_for_picture()
        if wait_for_test:
            self.wait_until_idle()

    def _note_outside_request(self, request):
        if not request.url.startswith((self.server.url, "data:", "blob:")):
            self.problems.append(f"outside request: {request.url}")

    def eventually(self, check):
        """Repeat `check` on each frame until its assertions hold, and return its result.

        This is Playwright's `expect` for what a locator cannot see. The server's changes arrive
        one at a time, so seeing one of them says nothing about the next.
        """
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while True:
            try:
                return check()
            except AssertionError:
                if time.monotonic() > deadline:
                    raise
            self.tab.evaluate("new Promise(requestAnimationFrame)")

    def click(self, name):
        self.tab.get_by_role("button", name=name, exact=True).click()

    def choose(self, label, option):
        self.tab.get_by_label(label, exact=True).select_option(label=option)

    def type(self, label, text):
        box = self.tab.get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")

    def expect_text(self, selector, text):
        expect(self.tab.locator(selector).first).to_contain_text(text)

    def text_of(self, selector):
        """Waits for the element to be visible: its text is empty until its stylesheet loads."""
        self.tab.locator(selector).wait_for()
        return self.tab.locator(selector).inner_text()

    def expect_result(self, result):
        """The card and the map both show what the library found."""
        text = f"Φ = {wording.phi(result.best.phi)}"
        expect(self.tab.locator(".phi")).to_have_text(text)
        self.tab.wait_for_function(
            f"text => {MODEL}('label').data.text[0]?.startsWith(text)", arg=text
        )

    def wait_until_idle(self):
        self.tab.locator(".eyebrow.idle").wait_for()

    def wait_for_points(self, source, condition="> 0"):
        self.tab.wait_for_function(f"{MODEL}('{source}').data.x.length {condition}")
        return self.points(source)

    def expect_points(self, source, expected):
        def check():
            assert self.points(source) == pytest.approx(expected)

        self.eventually(check)

    def download(self, label, keyboard=False):
        with self.tab.expect_download() as download:
            button = self.tab.get_by_role("button", name=label, exact=True)
            button.press("Enter") if keyboard else button.click()
        return Path(download.value.path()).read_bytes()

    def on_screen(self, x, y):
        (left, _, right, top), box = self.view(), self.map_box()
        pixel = (right - left) / box["width"]
        return box["x"] + (x - left) / pixel, box["y"] + (top - y) / pixel

    def drag(self, start, end):
        """Between two points of the map."""
        self.tab.mouse.move(*self.on_screen(*start))
        self.tab.mouse.down()
        self.tab.mouse.move(*self.on_screen(*end), steps=5)
        self.tab.mouse.up()

    def points(self, source):
        code = f"['x', 'y'].map(axis => Array.from({MODEL}('{source}').data[axis]))"
        return np.array(self.tab.evaluate(code)).T

    def view(self):
        code = f"(({{x_range: x, y_range: y}}) => [x.start, y.start, x.end, y.end])({MODEL}('map'))"
        return np.array(self.tab.evaluate(code))

    def map_box(self):
        return self.tab.locator(".map").bounding_box()

    def wait_for_picture(self):
        """Wait until the server has drawn the picture for the map's present view and size."""
        self.tab.wait_for_function(
            f"""() => {{
                const data = {PICTURE}, map = {MODEL}('map')
                const spans = ({{start, end}}, from, size) =>
                    Math.abs(from - start) + Math.abs(size - end + start) < 1e-6 * (end - start)
                return String(data.image[0].shape) == [map.inner_height, map.inner_width]
                    && spans(map.x_range, data.x[0], data.dw[0])
                    && spans(map.y_range, data.y[0], data.dh[0])
            }}"""
        )

    def picture(self):
        """The colours of the pixels that are well inked."""
        code = f"Array.from({PICTURE}.image[0].filter(pixel => pixel >>> 24 > 80))"
        return (
            np.array(self.tab.evaluate(code), dtype=np.uint32).view(np.uint8).reshape(-1, 4)[:, :3]
        )

    def zoom(self, amount=-400):
        before, box = self.view(), self.map_box()
        self.tab.mouse.move(box["x"] + box["width"] * 0.4, box["y"] + box["height"] * 0.6)
        self.tab.mouse.wheel(0, amount)
        self.tab.wait_for_function(f"start => {MODEL}('map').x_range.start != start", arg=before[0])
        self.wait_for_picture()
