"""From the command to Φ on the page, and from a control to a new region. Needs Chromium."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.dashboard import chromium, control_delay, driver, write_beijing
from benchmarks.data import machine, print_header, print_row

_IMPORTS = "import panel, holoviews, datashader, geopandas"
_REPEATS = 3
# A locator's wait slows down to two looks a second, and asking it more often would load the cores.
_PHI_IS_VISIBLE = """() => {
    const shows = (root) => root.querySelector(".phi")?.checkVisibility({visibilityProperty: true})
        || [...root.querySelectorAll("div")].some(each => each.shadowRoot && shows(each.shadowRoot))
    return shows(document)
}"""


def _seconds_to_import() -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", _IMPORTS], check=True)
    return time.perf_counter() - started


def _start(browser: Any, cache: str) -> tuple[float, float]:
    """Seconds from the command to Φ, and to Φ with the picture of the trajectories."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache, "TRAJSCAN_PRECOMPILE": "1"}
    started = time.perf_counter()
    with browser.new_context() as window, driver.serving(env=environment) as server:
        tab = window.new_page()
        tab.set_default_timeout(driver.PATIENCE_MS)
        tab.goto(server.url)
        tab.wait_for_function(_PHI_IS_VISIBLE, polling=100)
        to_phi = time.perf_counter() - started
        tab.wait_for_function(f"{driver.PICTURE}.image[0].shape[0] > 2")
        to_picture = time.perf_counter() - started
        tab.locator(".eyebrow.idle").wait_for()  # So that a later start finds the test compiled.
    return to_phi, to_picture


def main() -> None:
    print(machine())
    _seconds_to_import()  # So that no figure includes reading the libraries from the disk.
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = chromium.launch(playwright)
        print_header("Start", "Imports", "To Φ", "In imports", "To Φ and the picture")
        # The later starts share the cores with the compiling that the first left unfinished.
        for name, repeats in (("First", 1), ("Later", _REPEATS)):
            # The imports are timed beside each start, since a shared machine's speed drifts.
            times = [(_seconds_to_import(), *_start(browser, folder)) for _ in range(repeats)]
            imports, to_phi, to_picture = map(median, zip(*times, strict=True))
            ratio = f"{to_phi / imports:.1f}×"
            print_row(name, f"{imports:.1f} s", f"{to_phi:.1f} s", ratio, f"{to_picture:.1f} s")
        write_beijing(trips := Path(folder) / "beijing.parquet", 100_000)
        quiet = {**os.environ, "TRAJSCAN_PRECOMPILE": "0"}
        with driver.serving(trips, "--crs", "planar", "--permutations", 19, env=quiet) as server:
            page = driver.Page(browser, server)
            final = control_delay(page)
            page.click("Disk")
            page.expect_text(".sentence", "disk")
            first = control_delay(page, final=False)
        print(f"\nOn 100,000 Beijing trips, a control gives a first region in {first:.2f} s,")
        print(f"and the final one in {final:.2f} s.")


if __name__ == "__main__":
    main()
