import json
import socket

import pytest

import trajscan
from tests.makers import table_of, walks
from trajscan_app.analysis import wording
from trajscan_app.cli import main

STORMS = ("--sample", "atlantic-storms")


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def points(tmp_path):
    paths = walks(0, 60)
    table = table_of(paths, west=[path[0, 0] < 300 for path in paths], never=[0] * 60)
    table.to_csv(tmp_path / "points.csv", index=False)
    return tmp_path / "points.csv", "--crs", "planar"


def test_scan_prints_the_librarys_result_and_score_agrees(run, points):
    options = ("--recorded", "west", "--model", "partial", "--alpha", "0.01km", "--json")
    status, out, _ = run("scan", *points, *options)
    printed = json.loads(out)
    expected = trajscan.scan(trajscan.read(points[0], crs="planar"), **printed["settings"])
    assert (status, printed["format"], printed["settings"]["alpha"]) == (0, 1, 10)
    assert printed["regions"] == expected.to_dict()["regions"]
    assert set(printed["seconds"]) == {"read", "scan", "test"}
    assert printed["data"].items() >= {"trajectories": 60, "points": 360, "plane": None}.items()

    found = printed["regions"][0]
    scored = json.loads(run("score", *points, *options, "--region", json.dumps(found["region"]))[1])
    assert [scored["regions"][0][name] for name in ("phi", "r", "b")] == [
        found["phi"],
        found["r"],
        found["b"],
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "of storms after September passed through this disk, against"),
        (
            ("--model", "partial"),
            "of the distance covered by storms after September lay in this disk",
        ),
        (
            ("--model", "flux", "--shape", "halfplane"),
            "of storms after September entered this halfplane",
        ),
        (("--recorded", "season < 1990", "--shape", "rectangle"), "of recorded storms passed"),
    ],
)
def test_the_report_starts_with_a_sentence(run, options, words):
    assert words in run("scan", *STORMS, *options)[1].splitlines()[0]


def test_info_says_what_was_read(run, points):
    info = json.loads(run("info", *points, "--json")[1])
    assert (info["trajectories"], info["points"], info["dropped"]) == (60, 360, {})
    assert info["columns"].items() >= {"id": "id", "x": "x", "y": "y", "time": None}.items()
    assert "Trajectories       728" in run("info", *STORMS)[1]


def test_reading_options_are_flags(run, tmp_path):
    (tmp_path / "a.csv").write_text("id;t;x;y\na;1/2/2020;5;50\na;3/2/2020;6;50\nb;1/2/2020;7;50\n")
    (tmp_path / "labels.csv").write_text("id,ill\na,1\n")
    options = ("--time-format", "dmy", "--split-gap", "1d", "--join", tmp_path / "labels.csv")
    info = json.loads(run("info", tmp_path, *options, "--swap-axes", "--json")[1])
    assert (info["trajectories"], info["group"], info["bounds"]) == (3, "id", [50, 5, 50, 7])
    assert info["unmatched"] == {"trajectories": 1, "ids": 0}


def test_warnings_go_to_stderr_only(run, points):
    _, out, err = run("scan", points[0], "--recorded", "west", "--json")
    assert json.loads(out)["regions"]
    assert "warning: No CRS was given" in err


def test_out_writes_what_its_extension_says(run, tmp_path):
    out = run("scan", *STORMS, "--out", tmp_path / "result.json")[1]
    assert (
        wording.phi(json.loads((tmp_path / "result.json").read_text())["regions"][0]["phi"]) in out
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("scan",), "either a FILE or --sample"),
        (("scan", "absent.csv"), "absent.csv does not exist"),
        (("scan", "--sample", "mars"), "atlantic-storms"),
        (("scan", *STORMS, "--eps", "0"), "eps (ε) must be above 0"),
        (("scan", *STORMS, "--eps", "tiny"), "eps (ε) must be above 0"),
        (("scan", *STORMS, "--alpha", "-3"), "alpha (α) must be a length above 0"),
        (("scan", *STORMS, "--recorded", "gust > 3"), "no column 'gust'"),
        (("scan", *STORMS, "--recorded", "wind > 999"), "No trajectory is recorded"),
        (("scan", *STORMS, "--recorded", "wind > 0"), "All trajectories are recorded"),
        (("scan", *STORMS, "--out", "result.docx"), "must end in"),
        (("score", *STORMS, "--region", "{disk}"), "not JSON"),
        (("serve", "--recorded", "gust"), "no column 'gust'"),
        (("--alpha", "wide"), "alpha (α) must be a length"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(run, arguments, cause):
    status, out, err = run(*arguments)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err


def test_a_busy_port_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = run("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert status == 2
    assert "that port is in use" in err


def test_column_names_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "odd.csv").write_text("id,lon,lat,\x1b[2Jname\n1,2,3,4\n")
    assert "\\x1b[2Jname" in run("info", tmp_path / "odd.csv")[1]


def test_shares_never_round_to_all_or_nothing():
    shares = (0, 0.00004, 0.076, 0.62, 0.9996, 1)
    assert list(map(wording.percent, shares)) == ["0%", "0.0040%", "7.6%", "62%", "99.960%", "100%"]
