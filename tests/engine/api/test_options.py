"""The option table, the shapes and the scores agree with all that lists them."""

import inspect
from typing import get_args

import numpy as np
import pytest

import trajscan
from tests.makers import random_region
from trajscan import OPTIONS, Region, TrajscanError, shapes
from trajscan.options.table import ScanOptions
from trajscan.scores.objective import SCORES, Objective
from trajscan.search.families import FAMILIES


def test_scan_spells_out_and_documents_every_row():
    parameters = inspect.signature(trajscan.scan).parameters
    assert list(ScanOptions.__annotations__) == list(OPTIONS)
    assert set(parameters) - set(OPTIONS) == {
        "tracks",
        "threads",
        "progress",
        "cancel",
        "before_test",
        "early_verdict",
        "stop_proof",
    }
    documented = [line.split(" : ")[0] for line in inspect.getdoc(trajscan.scan).splitlines()]
    for name, option in OPTIONS.items():
        assert parameters[name].default == option.default
        assert parameters[name].annotation == ScanOptions.__annotations__[name]
        assert any(name in line.split(", ") for line in documented)
        if option.choices:
            assert get_args(parameters[name].annotation) == tuple(option.choices)


def test_every_choice_has_its_code():
    assert set(trajscan.CHOICES["shape"]) == set(shapes.SHAPES) == {*FAMILIES, "zones"}
    assert set(trajscan.CHOICES["score"]) == set(SCORES)


def test_an_unknown_shape_or_score_raises():
    with pytest.raises(TrajscanError, match="of disk, "):
        Region.of_shape("star")
    with pytest.raises(ValueError, match="gamma"):
        Objective.of("gamma", "high")


@pytest.mark.parametrize("shape", FAMILIES)
def test_a_region_comes_back_from_its_handles_and_its_dict(shape, seed):
    region = random_region(np.random.default_rng(seed), shape)
    dragged = type(region).from_handles(region.handles((50.0, 50.0), 7.0))
    assert dragged.to_dict() == pytest.approx(region.to_dict())
    assert Region.from_dict(region.to_dict()) == region
