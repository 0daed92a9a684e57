"""Small files of the kinds that are easily misread, against their right values.

A case in expected.json has a file, its flags and the mistake that it guards against, and some of:

    reads               counts, and the length within 1%
    says, never_says    words in the messages
    or_refuses_naming   words of a refusal that is right too
    rule, meet_it       how many trajectories meet the rule
"""

import json

import pytest

from tests.engine.io.files import INPUTS
from trajscan_app.cli import main

CASES = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))
EVERYWHERE = '{"shape": "halfplane", "nx": 1, "ny": 0, "offset": -1e9}'


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.chdir(INPUTS)

    def run(command, case, *more):
        status = main([command, case["file"], *case["args"], *more, "--json"])
        return status, *capsys.readouterr()

    return run


def cases(with_rule):
    chosen = [case for case in CASES if ("rule" in case) == with_rule]
    return pytest.mark.parametrize("case", chosen, ids=[case["file"] for case in chosen])


@cases(with_rule=False)
def test_what_is_read_and_said(run, case):
    status, output, messages = run("info", case)
    if status or not {"reads", "says"} & case.keys():
        assert status == 2, messages
        assert "or_refuses_naming" in case, messages
        assert all(word in messages for word in case["or_refuses_naming"]), messages
        assert "damaged" not in messages
        return
    for name, right in case.get("reads", {}).items():
        assert json.loads(output)[name] == pytest.approx(right, rel=0.01 * (name == "length"))
    assert all(word in messages for word in case.get("says", [])), messages
    assert not any(word in messages for word in case.get("never_says", [])), messages


@cases(with_rule=True)
def test_who_meets_a_rule(run, case):
    status, output, messages = run(
        "score", case, "--recorded", case["rule"], "--region", EVERYWHERE
    )
    assert status == 0, messages
    assert json.loads(output)["data"]["recorded"] == case["meet_it"]
