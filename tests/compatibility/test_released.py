"""A program written against a release keeps working."""

import json
import tomllib
from pathlib import Path
from unittest import mock

import pytest

import trajscan
from tests.compatibility import surface
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.keywords import spelled
from trajscan_app.dashboard.url import follow_link

TESTS = Path(__file__).parents[1]


@pytest.fixture(params=sorted(TESTS.glob("fixtures/released-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def breaks(old, new, path=""):
    """Whatever `old` has and `new` lacks, and each new parameter that must be given."""
    if old == {} and not path.endswith("/parameters"):
        return []
    if not isinstance(old, dict) or not isinstance(new, dict):
        return [] if old == new else [f"{path} was {old} and is {new}"]
    found = []
    for name in old:
        if name in new:
            found += breaks(old[name], new[name], f"{path}/{name}")
        else:
            found.append(f"{path}/{name} is gone")
    if path.endswith("/parameters"):
        added = [name for name in new if name not in old and not new[name].get("optional")]
        found += [f"{path}/{name} is new and required" for name in added]
    return found


def test_released_names_keep_their_parameters_and_members(released):
    old, new = released["names"], surface.names()
    for name in old.keys() & new.keys():
        before, now = old[name].get("parameters", {}), new[name].get("parameters", {})
        if "**" in before and "**" not in now:
            # A function may spell out its `**options`, provided that it names them all.
            reads = name in ("trajscan.prepare", "trajscan.preview")
            passed_on = old["trajscan.read" if reads else "trajscan.Settings"]["parameters"]
            keywords = [each for each, facts in passed_on.items() if "place" not in facts]
            before |= {each: {"keyword": True, "optional": True} for each in keywords}
            del before["**"]
    assert breaks(old, new) == []


@pytest.mark.parametrize("part", [part for part in surface.PARTS if part != "names"])
def test_all_else_that_was_released_is_still_there(released, part):
    assert breaks(released[part], surface.PARTS[part]()) == []


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, True),
        (lambda a=0, b=1, c=2: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, b=2, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(changed, compatible):
    before = surface.describe(lambda a, b=1, *, c=2: 0)
    assert (breaks(before, surface.describe(changed)) == []) == compatible


def test_a_released_link_opens_with_every_parameter(released):
    datasets = [Dataset.of_sample(sample) for sample in trajscan.SAMPLES.values()]
    state, link = mock.Mock(datasets=datasets, dataset=datasets[0]), released["link"]
    state.jobs().start = lambda work, finish: finish(work(None))
    follow_link(state, dict(link))
    state.tell.assert_not_called()
    dataset, start = state.show.call_args.args
    followed = {
        "sample": dataset.sample.name,
        "view": ",".join(f"{number:g}" for number in start.view),
        **{name: str(int(on)) for name, on in state.param.update.call_args.kwargs.items()},
        **{name: spelled(value) for name, value in start.options.items()},
    }
    assert {name: followed.get(name) for name in link} == link


def test_the_command_starts_where_it_did():
    project = tomllib.loads((TESTS.parent / "pyproject.toml").read_text())["project"]
    assert project["scripts"]["trajscan"] == "trajscan_app.cli:main"
