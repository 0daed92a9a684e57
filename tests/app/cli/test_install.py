"""The package as users get it, away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

import trajscan
from tests.app.driver import serving

pytestmark = pytest.mark.install
CHECKOUT = Path(__file__).parents[3]
CHECKOUT_CACHE = CHECKOUT / "engine/trajscan/_core/__pycache__"
VARIABLES = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
# Kernels are cached under their content, so the installed copy and the checkout can share them.
VARIABLES["NUMBA_CACHE_DIR"] = VARIABLES.get("NUMBA_CACHE_DIR") or str(CHECKOUT_CACHE)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    # uv installs the dependencies far sooner. If it fails, pip installs them with the package.
    uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", folder]
    subprocess.run([*uv, "--requirements", CHECKOUT / "pyproject.toml"], check=False)
    return folder


@pytest.fixture(scope="module")
def wheel(environment, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip(environment, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


def pip(environment, *words):
    subprocess.run([environment / "bin/pip", "--quiet", *words], check=True, env=VARIABLES)


def install(environment, source):
    pip(environment, "uninstall", "--yes", "trajscan")
    pip(environment, "install", "--no-compile", source)


def test_an_installed_wheel_serves_its_samples(environment, wheel, visit, tmp_path):
    install(environment, wheel)
    command = [environment / "bin/trajscan"]
    with serving("--permutations", 19, command=command, cwd=tmp_path, env=VARIABLES) as server:
        page = visit(server)
        for sample in list(trajscan.SAMPLES.values())[:4]:
            page.choose("Data set", sample.title)
            page.expect_text(".legend .key", sample.labels[sample.options["recorded"]][1:])
            page.expect_text(".sentence", sample.labels[sample.options["recorded"]])


def test_a_git_url_installs_all_the_files_of_the_wheel(environment, wheel, tmp_path):
    install(environment, f"git+{CHECKOUT.as_uri()}")
    (packages,) = environment.glob("lib/*/site-packages")
    with ZipFile(wheel) as archive:
        assert [name for name in archive.namelist() if not (packages / name).is_file()] == []
    words = [environment / "bin/trajscan", "info", "--sample", "atlantic-storms"]
    assert "728" in subprocess.check_output(words, cwd=tmp_path, env=VARIABLES, text=True)
