import threading

import pytest

import trajscan
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import Selection
from trajscan_app.dashboard import first_look as module

STORMS = trajscan.SAMPLES["atlantic-storms"]


def look(**options):
    data = Dataset.of_sample(STORMS), Selection(STORMS.tracks, {})
    return module.first_look(*data, {**STORMS.options, **options}, 1, threading.Event())


def test_only_large_data_gets_a_first_look_and_it_is_marked_as_one(monkeypatch):
    assert look() is None
    monkeypatch.setattr(module, "_MANY_TRAJECTORIES", len(STORMS.tracks))
    monkeypatch.setattr(module, "_ROUGH_EPS", 0.1)
    run = look()
    rough = trajscan.scan(STORMS.tracks, **STORMS.options, eps=0.1, permutations=0)
    assert run.is_estimate
    assert (run.result.best.region, run.result.test) == (rough.best.region, None)
    assert run.result.settings.eps == pytest.approx(0.002)
    assert look(eps=0.1) is None
    assert look(recorded="no such column") is None
