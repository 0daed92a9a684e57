import shlex

import pytest

import trajscan
from trajscan_app.analysis import repeating
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import Run, scan_options, select_data
from trajscan_app.cli.arguments import parse
from trajscan_app.cli.opening import open_dataset

STORMS = trajscan.SAMPLES["atlantic-storms"]


def run_of(options):
    selection = select_data(STORMS.tracks, options)
    result = trajscan.scan(selection.tracks, **scan_options(options))
    return Run(Dataset.of_sample(STORMS), selection, result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "flags"),
    [
        ({"alpha": "20km", "model": "full", "seed": 0}, []),
        ({"model": "flux", "recorded": None}, ["--recorded=", "--model=flux"]),
        ({"max_side": None, "group": "season"}, ["--max-side=", "--group=season"]),
        ({"alpha": "100km", "min_radius": "20km"}, ["--alpha=100000"]),
        ({"plant": {"f": 0.2}}, ["--recorded=month >= 10", '--plant={"f": 0.2}']),
    ],
)
def test_only_what_differs_is_shown_and_it_repeats_the_run(changes, flags):
    run = run_of({**STORMS.options, "permutations": 0, **changes})
    words = shlex.split(repeating.command(run))
    assert words[:4] == ["trajscan", "scan", "--sample", STORMS.name]
    assert sorted(words[4:]) == sorted([*flags, "--permutations=0"])
    assert run_of(open_dataset(parse(words[1:])).options).result.settings == run.result.settings
    scope = {}
    exec(repeating.python(run), scope)
    assert scope["result"].settings == run.result.settings
    assert "seed" not in repeating.python(run)
