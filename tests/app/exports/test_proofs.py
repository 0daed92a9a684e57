"""The bound of a proof in words: in the terminal, the report and a saved analysis."""

import json
import re
import signal
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import trajscan
from tests.app import expected
from trajscan_app.analysis import proofs
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.cli import commands, main

pytestmark = pytest.mark.compiled

STORMS = "scan", "--sample=atlantic-storms", "--permutations=0"


@pytest.fixture(scope="module")
def claim():
    plain, dataset = expected.scan(), Dataset.of_sample(expected.STORMS)

    def claim(phi, bound, **settings):
        best = replace(plain.best, phi=phi, upper_bound=bound)
        result = replace(plain, regions=(best,), settings=replace(plain.settings, **settings))
        return " ".join(proofs.claim(result, best, dataset))

    return claim


def test_no_figure_is_rounded_to_claim_more_than_was_proved(claim):
    rng = np.random.default_rng(0)
    for phi, gap, least, span in 10 ** rng.uniform((-7, -9, 0, -6), (1, 4, 6, 1), (500, 4)):
        bound, most = phi * (1 + gap), least * (1 + span)
        text = claim(phi, bound, min_radius=least, max_radius=most).replace(",", "")
        words = r"than (\S+?)(% above| times).* radius (\S+) (k?)m(?: to (\S+) (k?)m)?: .* (\S+)\."
        size, unit, low, low_k, high, high_k, said = re.search(words, text).groups()
        ratio = 1 + float(size) / 100 if "%" in unit else float(size)
        assert bound <= phi * ratio <= 1.1 * bound
        assert bound <= float(said) <= 1.001 * bound
        radii = float(low) * 1000 ** len(low_k), float(high or low) * 1000 ** len(high_k or low_k)
        assert least * (1 - 1e-14) <= radii[0] <= radii[1] <= most * (1 + 1e-14)


def test_the_claim_names_every_limit(claim):
    limits = {"within": (0, 0, 1, 1), "max_share": 0.25, "min_recorded": 12}
    assert claim(0.5, 0.50951, shape="rectangle", **limits).endswith(
        "more than 2% above this one. Proved on all the data, for every axis-aligned rectangle "
        "with sides of up to 2,500 km within the given area that holds at most 25% of the "
        "baseline and at least 12 of the recorded: Φ is at most 0.5096."
    )
    assert claim(0.5, None) == ""


@pytest.mark.slow
def test_each_output_gives_the_bound(capsys, tmp_path):
    report, facts, saved = (tmp_path / name for name in ("a.html", "a.json", "saved.json"))
    outputs = f"--out={report}", f"--out={facts}", f"--save={saved}"
    assert main([*STORMS, "--prove=3600", "--regions=2", *outputs]) == 0
    out, best = capsys.readouterr().out, json.loads(facts.read_text())["regions"][0]
    said = float(re.search(r"Upper bound +(\S+)", out)[1])
    assert best["phi"] < best["upper_bound"] <= said < 1.002 * best["phi"]
    for text in (out, report.read_text(encoding="utf-8")):
        assert text.count("No disk scores more than 0.1% above this one.") == 1
        assert f"every disk of radius 20 km to 1,000 km: Φ is at most {said}." in text

    content = json.loads(saved.read_text())
    assert content["regions"][0]["upper_bound"] == best["upper_bound"]
    assert main(["scan", f"--analysis={saved}"]) == 0
    out, err = capsys.readouterr()
    assert ("No disk scores more than 0.1%" in out, "saved" in out + err) == (True, False)
    content["regions"][0]["region"]["x"] += 1e4
    saved.write_text(json.dumps(content))
    assert main(["scan", f"--analysis={saved}"]) == 0
    assert "A proof ends on the clock" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("stage", "presses", "has_answer"),
    [("Proving: within", 1, True), ("Proving: within", 2, False), ("Sampling", 1, False)],
)
def test_ctrl_c_ends_a_proof_with_its_bound(capsys, monkeypatch, stage, presses, has_answer):
    left = list(range(presses))

    @contextmanager
    def pressing():
        def report(_done, now):
            while now.startswith(stage) and left:
                left.pop()
                signal.raise_signal(signal.SIGINT)

        yield report

    monkeypatch.setattr(commands, "shown_progress", pressing)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has none.
    try:
        cell = "--model=partial", "--shape=halfplane"
        assert main([*STORMS, *cell, "--prove=3600", "--threads=1", "--json"]) == 130
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    out = capsys.readouterr().out
    assert bool(out) == has_answer
    if has_answer:
        (best,) = json.loads(out)["regions"]
        assert 1.01 < best["upper_bound"] / best["phi"] < 2


def test_seconds_must_be_a_number():
    with pytest.raises(trajscan.TrajscanError, match="prove must be a number from 0 to 86400"):
        expected.scan(prove=-1)
