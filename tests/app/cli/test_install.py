"""The package as users get it, away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import trajscan
from tests.app.driver import serving

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[3]
CHECKOUT_CACHE = CHECKOUT / "engine/trajscan/_core/__pycache__"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    # uv installs the dependencies far sooner. If it fails, pip installs them with the package.
    uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", folder]
    subprocess.run([*uv, "--requirements", CHECKOUT / "pyproject.toml"], check=False)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_serves_its_samples(route, environment, visit, tmp_path):
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # Kernels are cached under their content, so both copies and the checkout can share them.
    clean["NUMBA_CACHE_DIR"] = clean.get("NUMBA_CACHE_DIR") or str(CHECKOUT_CACHE)

    def pip(*words):
        subprocess.run([environment / "bin/pip", "--quiet", *words], check=True, env=clean)

    source = f"git+{CHECKOUT.as_uri()}"
    if route == "wheel":
        pip("wheel", "--no-deps", "--wheel-dir", tmp_path, CHECKOUT)
        source = next(tmp_path.glob("*.whl"))
    pip("uninstall", "--yes", "trajscan")
    pip("install", "--no-compile", source)
    with serving(command=[environment / "bin/trajscan"], cwd=tmp_path, env=clean) as server:
        page = visit(server)
        for sample in list(trajscan.SAMPLES.values())[:4]:
            page.choose("Data set", sample.title)
            page.expect_text(".legend .key", sample.labels[sample.options["recorded"]][1:])
            page.expect_text(".sentence", sample.labels[sample.options["recorded"]])
