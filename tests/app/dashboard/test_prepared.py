"""A prepared folder, on the command line and in the page."""

import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from playwright.sync_api import expect

import trajscan
from tests.app.driver import serving
from tests.engine.prepared.conftest import shrink
from tests.makers import table_of, walks
from trajscan_app.analysis import repeating
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import Run, Selection
from trajscan_app.cli import main
from trajscan_app.dashboard.map.frame import Frame, View
from trajscan_app.dashboard.map.raster import Drawing, shade
from trajscan_app.dashboard.map.scene import Scene
from trajscan_app.dashboard.state import Labelling


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path, paths = tmp_path_factory.mktemp("large") / "rows.csv", walks(0, 3000)
    ill = np.random.default_rng(0).random(3000) < [0.9 if p[0, 0] < 200 else 0.2 for p in paths]
    table_of(paths, ill=ill).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def folder(source):
    with pytest.MonkeyPatch.context() as monkeypatch:
        shrink(monkeypatch)
        trajscan.prepare(source, source.parent / "prepared", crs="planar")
    return source.parent / "prepared"


def test_every_command_answers_as_it_does_for_the_file(source, tmp_path, capsys):
    def printed(*words):
        assert main([*map(str, words), "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        facts.pop("seconds", None)
        return facts

    out = tmp_path / "out"
    assert main(["prepare", str(source), "--crs", "planar", "--out", str(out)]) == 0
    assert "3,000" in capsys.readouterr().out
    region = '{"shape": "disk", "x": 100, "y": 500, "radius": 80}'
    options = "--recorded", "ill", "--permutations", 19, "--alpha", 20
    for words in (("scan", *options), ("score", "--region", region, *options)):
        assert printed(*words, out) == printed(*words, source, "--crs", "planar")
    facts = printed("info", source, "--crs", "planar")
    assert printed("info", out) == facts | {"length": pytest.approx(facts["length"])}


@pytest.mark.slow
def test_an_analysis_of_a_prepared_folder_is_saved_and_exported(folder, tmp_path, capsys):
    saved, outs = tmp_path / "saved.json", [tmp_path / f"out.{kind}" for kind in ("csv", "html")]
    options = ["--recorded=ill", "--permutations=0", "--json", *(f"--out={out}" for out in outs)]
    assert main(["scan", str(folder), *options, f"--save={saved}"]) == 0
    first = json.loads(capsys.readouterr().out)["regions"]
    assert len(outs[0].read_text().splitlines()) == 1 + len(first[0]["ids"])
    assert main(["scan", f"--analysis={saved}", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["regions"] == first


@pytest.mark.slow
def test_the_python_that_repeats_a_run_can_start_its_own_cluster(folder, tmp_path):
    tracks = trajscan.open_prepared(folder)
    result = trajscan.scan(tracks, recorded="ill", permutations=0)
    run = Run(Dataset.of_files([str(folder)], tracks, {}), Selection(tracks, {}), result)
    script = tmp_path / "repeat.py"
    script.write_text(
        "from trajscan.prepared import cluster\ncluster.FEWEST_POINTS_FOR_DASK = 1\n"
        f"{repeating.python(run)}\n    print(result.best.phi, tracks._folder.cluster.on_dask)"
    )
    alone = os.environ | {"NUMBA_NUM_THREADS": "1"}
    printed = subprocess.check_output([sys.executable, script], text=True, env=alone)
    assert printed == f"{result.best.phi} True\n"


def test_options_that_cannot_apply_are_refused(source, folder, capsys):
    for words, cause in (
        ([folder, "--id", "x"], "prepared already"),
        ([source, "--scheduler", "tcp://127.0.0.1:1"], "is for a prepared folder"),
        ([folder, source], "Give it alone"),
    ):
        assert main(["info", *map(str, words)]) == 2
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_a_run_that_is_killed_leaves_nothing_that_looks_complete(tmp_path, how):
    words = ["prepare", "/dev/stdin", "--out", tmp_path / "out"]
    with subprocess.Popen(
        [sys.executable, "-m", "trajscan_app", *words], stdin=subprocess.PIPE
    ) as run:
        while not list(tmp_path.glob("*/pipe-*")):  # It now waits for rows that never come.
            with pytest.raises(subprocess.TimeoutExpired):
                run.wait(0.05)
        run.send_signal(how)
        run.wait()
    assert not list(tmp_path.rglob("trajscan.json"))
    left = [each.name.split("-")[0] for each in tmp_path.iterdir()]
    assert left == ([] if how == signal.SIGTERM else [".out.unfinished"])


def test_the_page_shows_a_sample_at_once_and_then_everything(folder, source, visit):
    tracks, sample = trajscan.read(source, crs="planar"), trajscan.open_prepared(folder).overview
    with serving(folder, "--recorded", "ill", "--permutations", 0) as server:
        page, sent = visit(server), []
        page.tab.on(
            "websocket",
            lambda socket: socket.on("framereceived", lambda text: sent.append(str(text))),
        )
        page.tab.reload()
        page.expect_result(trajscan.scan(tracks, recorded="ill", permutations=0))
        page.wait_for_picture()

        def legend_has_dropped_the_sample():
            sampled = ["Showing a sample" in text for text in sent if "border-color" in text]
            assert any(sampled)
            assert not sampled[-1]

        page.eventually(legend_has_dropped_the_sample)
        expect(page.tab.locator(".sampled")).to_have_count(0)

        page.click("Rectangle")
        page.expect_result(trajscan.scan(tracks, recorded="ill", shape="rectangle", permutations=0))
        for words in ("Showing a sample of", "From a sample of"):
            assert any(f"{words} {len(sample)}." in text for text in sent)


@pytest.mark.slow
def test_the_full_picture_is_that_of_all_the_data(folder, source):
    tracks, prepared = trajscan.read(source, crs="planar"), trajscan.open_prepared(folder)
    values, view = trajscan.recorded_values(tracks, "ill"), View(100, 200, 700, 600, 300, 200)
    scene = Scene(Labelling(None, Selection(prepared, {}), "ill", values), Frame(None, (0, 0)))
    everything = Drawing(tracks, np.column_stack([tracks.x, tracks.y]), values, smooth=False)
    expected = shade(everything.densities(view), values.mean())
    assert scene.share_drawn(view) == 0
    assert scene.picture(view, None, faded=False)[..., 3].mean() < expected[..., 3].mean()
    list(scene.fill(view, threading.Event()))
    assert scene.share_drawn(view) == 1
    np.testing.assert_array_equal(scene.picture(view, None, faded=False), expected)
