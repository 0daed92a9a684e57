"""Find Chromium for the browser tests. Run as a module, it installs one where it can."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from functools import cache

MISSING = (
    "NO CHROMIUM WAS FOUND, SO THE BROWSER TESTS ARE SKIPPED. "
    "Install Chromium or Chrome, or set TRAJSCAN_CHROMIUM to its path."
)
# For tests, not timings: tabs share their compiled scripts, and none is worth optimising.
FRUGAL = (
    "--renderer-process-limit=1",
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--js-flags=--no-turbofan",
)
NAMES = (
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


@cache
def find():
    for name in (os.environ.get("TRAJSCAN_CHROMIUM", ""), *NAMES):
        if path := shutil.which(name):
            return path
    with suppress(ImportError):  # CI installs a browser while pip is still installing Playwright.
        from playwright.sync_api import sync_playwright

        with sync_playwright() as playwright:
            return shutil.which(playwright.chromium.executable_path)
    return None


def launch(playwright, *flags):
    """Start a Chromium that can reach only localhost.

    Playwright's routes could block requests too, but they turn the browser's cache off.
    """
    rules = "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
    offline = ["--no-proxy-server", f"--host-resolver-rules={rules}"]
    return playwright.chromium.launch(executable_path=find(), args=[*offline, *flags])


def install():
    attempts = [[sys.executable, "-m", "playwright", "install", "chromium"]]
    if shutil.which("apt-get") and os.geteuid() == 0:
        attempts[:0] = [
            ["apt-get", "update", "-qq"],
            ["apt-get", "install", "-y", "-qq", "chromium-headless-shell"],
            ["apt-get", "install", "-y", "-qq", "chromium"],
        ]
    for command in attempts:
        if find():
            return
        subprocess.run(command, check=False)
        find.cache_clear()


if __name__ == "__main__":
    install()
    if not find():
        print(f"\n{'!' * 79}\n{MISSING}\n{'!' * 79}\n", file=sys.stderr)
