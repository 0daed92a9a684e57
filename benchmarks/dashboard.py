"""How quickly the page answers, and what memory its server keeps. Needs Linux and Chromium."""

import argparse
import re
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import trajscan
from benchmarks.data import beijing, external, machine, print_header, print_row

# The tests' own way to drive the page. They have no annotations.
driver: Any = import_module("tests.app.driver")
chromium: Any = import_module("tests.chromium")

_REPEATS, _SCANS, _TEARDOWN_SECONDS = 7, 200, 50
_OVERLAY = f"{driver.MODEL}('label').data.text[0]"
_FINAL_OVERLAY = f"({_OVERLAY}.includes('≈') ? window.final : window.final = {_OVERLAY})"
_PICTURE = f"{driver.PICTURE}.x[0]"
_HOVERED = "window.tip.textContent"
_OWN_SCORE = "window.ownScore.textContent"


def write_beijing(path: Path, trips: int) -> None:
    tracks = beijing(trips or None)
    sizes, recorded = np.diff(tracks.offsets), trajscan.plant(tracks).recorded
    ids, labels = np.repeat(np.arange(len(tracks)), sizes), np.repeat(recorded, sizes)
    pd.DataFrame({"trip": ids, "x": tracks.x, "y": tracks.y, "hit": labels}).to_parquet(path)


def _delay(page: Any, watched: str, event: str, act: Callable[[int], Any], pause_ms: int) -> float:
    """Seconds on the browser's clock, from the last such event until a value changes."""
    delays = []
    for repeat in range(_REPEATS):
        page.wait_until_idle()
        page.tab.wait_for_timeout(pause_ms)
        page.tab.evaluate(
            f"""() => {{
                const before = {watched}
                window.addEventListener('{event}', () => window.acted = performance.now(), true)
                window.changed = new Promise(done => {{
                    const poll = () => {watched} === before
                        ? setTimeout(poll, 4) : done(performance.now() - window.acted)
                    poll()
                }})
            }}"""
        )
        act(repeat)
        delays.append(page.tab.evaluate("window.changed") / 1000)
    return float(median(delays))


def control_delay(page: Any, *, final: bool = True) -> float:
    """Unless `final`, a first look at large data counts."""
    shapes = "Rectangle", "Disk"
    return _delay(
        page,
        _FINAL_OVERLAY if final else _OVERLAY,
        "click",
        lambda i: page.click(shapes[i % 2]),
        400,
    )


def _latencies(page: Any) -> list[float]:
    zoom = page.tab.get_by_label("Zoom in")
    arrows = ("ArrowLeft", "ArrowRight")
    page.click("Advanced")
    page.type("Permutations", "19")  # The overlay comes before the test, which we only wait for.
    control = control_delay(page)
    pan = _delay(page, _PICTURE, "keydown", lambda i: zoom.press(arrows[i % 2]), 600)
    # A pan draws only what has come into view, and a zoom draws everything.
    zooms = ("Zoom in", "Zoom out")
    zoomed = _delay(page, _PICTURE, "click", lambda i: page.click(zooms[i % 2]), 600)
    page.tab.locator(".tip").evaluate("tip => window.tip = tip")
    box = page.map_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    move = page.tab.mouse.move
    hover = _delay(page, _HOVERED, "pointermove", lambda i: move(x + 15 * i, y - 10 * i), 200)
    page.click("What if")
    page.click("Drag it")
    page.tab.locator(".own-phi").wait_for()
    page.tab.locator(".own").evaluate("host => window.ownScore = host.shadowRoot")
    handle = page.tab.get_by_label("Move the region")
    drag = _delay(page, _OWN_SCORE, "keydown", lambda i: handle.press(arrows[i % 2]), 300)
    return [control, pan, zoomed, hover, drag]


def _megabytes(server: Any) -> int:
    status = Path(f"/proc/{server.pid}/status").read_text()
    return int(re.findall(r"VmRSS:\s+(\d+)", status)[0]) // 1024


def _memory(browser: Any, server: Any) -> None:
    print_header("Server memory", "MB")
    page = driver.Page(browser, server, "?permutations=99")
    for scan in range(1, _SCANS + 1):
        before = page.tab.evaluate(_OVERLAY)
        page.click(("Disk", "Rectangle")[scan % 2])
        page.tab.wait_for_function(f"before => {_OVERLAY} != before", arg=before)
        page.wait_until_idle()
        if scan in (25, 100, _SCANS):
            print_row(f"One tab, after {scan} scans", _megabytes(server))
    pages = [page, *(driver.Page(browser, server) for _ in range(4))]
    print_row("Five tabs", _megabytes(server))
    for each in pages:
        each.tab.context.close()
    time.sleep(_TEARDOWN_SECONDS)
    print_row(f"{_TEARDOWN_SECONDS} s after closing them", _megabytes(server))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true", help="measure memory, on the Porto data")
    parser.add_argument("--data", choices=["Porto", "Beijing"], help="time only this data")
    parser.add_argument("--trips", type=int, default=100_000, help="of Beijing; 0 for all")
    options = parser.parse_args()
    porto = external("porto_taxis.parquet"), "--recorded", "night"
    print(machine())
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = chromium.launch(playwright)
        if options.memory:
            with driver.serving(*porto) as server:
                _memory(browser, server)
            return
        write_beijing(Path(folder) / "beijing.parquet", options.trips)
        data = {"Porto": porto, "Beijing": (Path(folder) / "beijing.parquet", "--crs", "planar")}
        print_header(
            "Data",
            "Start to map",
            "Control to overlay",
            "Pan to picture",
            "Zoom to picture",
            "Hover to track",
            "Drag to Φ",
        )
        for name, arguments in data.items():
            if options.data not in (None, name):
                continue
            started = time.perf_counter()
            with driver.serving(*arguments) as server:
                page = driver.Page(browser, server, wait_for_test=False)
                first_map = time.perf_counter() - started
                print_row(name, *(f"{each:.2f} s" for each in (first_map, *_latencies(page))))
                page.tab.context.close()


if __name__ == "__main__":
    main()
