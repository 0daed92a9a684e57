import numpy as np
import pandas as pd
import pytest

import trajscan
from trajscan import Disk, TrajscanError, TrajscanWarning

NAN = np.nan


@pytest.fixture(scope="module")
def tracks(tmp_path_factory):
    path = tmp_path_factory.mktemp("labels") / "points.csv"
    path.write_text(
        "id,x,y,wind,basin,flag,answer,cases,a<b,serial,seen\n"
        "a,0,0,10,NA,true,Yes,3,1,1372659472620000596,2020-01-01\n"
        "a,1,0,100,NA,false,Yes,3,1,1372659472620000596,2020-01-01\n"
        "b,2,0,NA,West Pacific,false,no,0,0,1372659472620000597,2021-06-01\n"
        "b,3,0,50,West Pacific,false,no,0,0,1372659472620000597,2021-06-01\n"
        "c,4,0,NA,,,,,0,,\n"
    )
    return trajscan.read(path, crs="planar")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("flag", [1, 0, NAN]),
        ("answer", [1, 0, NAN]),
        ("cases", [3, 0, NAN]),
        ("wind >= 96", [1, 0, NAN]),
        ("WIND >= 96", [1, 0, NAN]),
        ("wind<60", [1, 1, NAN]),
        ("wind == 50.0", [0, 1, NAN]),
        ("basin == NA", [1, 0, NAN]),
        ("basin != 'West Pacific'", [1, 0, NAN]),
        ("basin in West Pacific, EP", [0, 1, NAN]),
        ('basin in ["NA", "West Pacific"]', [1, 1, NAN]),
        ("cases in (0, 7)", [0, 1, NAN]),
        ("flag == false", [1, 1, NAN]),
        ("a<b", [1, 0, 0]),
        ("a<b == 0", [0, 1, 1]),
        ("serial == 1372659472620000597", [0, 1, NAN]),
        ("seen > 2020-12-31", [0, 1, NAN]),
        ("id in a, c", [1, 0, 1]),
        ("basin == __import__('os').getpid()", [0, 0, NAN]),
    ],
)
def test_rules(tracks, rule, expected):
    np.testing.assert_array_equal(trajscan.recorded_values(tracks, rule), expected)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("basin", "holds 'West Pacific'.*basin == West Pacific"),
        ("basin > 3", "has no order"),
        ("cases > many", "holds numbers"),
        ("cases = 3", "Write '=='"),
        ("cases >=", "needs a value"),
        ("seen > soon", "holds times"),
        ("winds > 3", "no column 'winds'. Did you mean 'wind'"),
    ],
)
def test_a_bad_rule_names_its_fault(tracks, rule, cause):
    with pytest.raises(TrajscanError, match=cause):
        trajscan.recorded_values(tracks, rule)


def test_a_missing_label_is_left_out_and_said(tracks):
    with pytest.warns(TrajscanWarning, match="1 of 3 trajectories have no label"):
        result = trajscan.score(tracks, Disk(0, 0, 1), recorded="flag")
    assert (result.b, result.data.trajectories, result.data.left_out) == (0.5, 2, 1)


def test_a_series_is_matched_by_id(tracks):
    labels = pd.Series({"c": True, "a": False, "b": False})
    assert trajscan.recorded_values(tracks, labels).tolist() == [0, 0, 1]


def test_a_baseline_must_be_constant_along_a_trajectory(tracks):
    with pytest.raises(TrajscanError, match="changes along trajectory 'a'"):
        trajscan.score(tracks, Disk(0, 0, 1), recorded="flag", baseline="wind")
