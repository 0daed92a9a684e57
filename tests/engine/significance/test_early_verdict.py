import numpy as np
import pytest

import trajscan

STORMS = trajscan.SAMPLES["atlantic-storms"].tracks
QUICK = {"alpha": "200km", "max_radius": "1000km"}


@pytest.mark.parametrize(
    ("recorded", "verdict"), [("month <= 7", "significant"), ("major", "confounded")]
)
def test_an_early_verdict_is_the_final_one_and_changes_nothing(recorded, verdict):
    told, options = [], {**QUICK, "recorded": recorded, "regions": 2}
    final = trajscan.scan(STORMS, **options, early_verdict=told.append)
    (early,) = told
    replicates = early.test.replicates
    assert early.best.verdict == final.best.verdict == verdict
    assert 200 <= len(replicates) < 999
    assert replicates == final.test.replicates[: len(replicates)]
    reached = sum(each >= early.test.statistics[0] for each in replicates)
    assert early.best.p_value == (reached + 1) / (len(replicates) + 1)
    assert [each.region for each in early.regions] == [each.region for each in final.regions]
    assert early.regions[1].verdict is None
    assert final.to_dict()["regions"] == trajscan.scan(STORMS, **options).to_dict()["regions"]


def test_noise_gets_no_early_verdict():
    told, recorded = [], np.random.default_rng(0).random(len(STORMS)) < 0.3
    final = trajscan.scan(STORMS, **QUICK, recorded=recorded, early_verdict=told.append)
    assert (final.best.verdict, told) == ("chance", [])
