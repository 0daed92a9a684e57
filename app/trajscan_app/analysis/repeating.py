"""The command, and the Python, that repeat a run. They leave out what goes without saying."""

import re
import shlex
import sys
from collections.abc import Mapping
from typing import Any

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.analysis.runs import FILTERS, Run, plant_options, scan_options


def command(run: Run) -> str:
    dataset = run.dataset
    files = [f"./{file}" if file.startswith("-") else file for file in dataset.files]
    words = ["trajscan", "scan", *(["--sample", dataset.sample.name] if dataset.sample else files)]
    needed = _needed(run, dataset.sample.options if dataset.sample else {})
    # An empty value clears what a sample would start with.
    options = {name: "" if value is None else value for name, value in needed.items()}
    for name, value in {**dataset.reading, **options}.items():
        flag = keywords.flag(name)
        if value is not False:
            words.append(flag if value is True else f"{flag}={keywords.spelled(value)}")
    return " ".join(map(_quoted_for_cmd if sys.platform == "win32" else shlex.quote, words))


def _needed(run: Run, start: Mapping[str, Any]) -> dict[str, Any]:
    """The options that must be changed in `start` to repeat the run. None clears one.

    Defaults depend on the data and on one another, so each option is left out on trial.
    """
    tracks = run.selection.tracks

    def settings(changes: dict[str, Any]) -> trajscan.Settings | None:
        options = {"group": tracks.source.group, **scan_options({**start, **changes})}
        try:
            return trajscan.settings_for(tracks, **options)
        except trajscan.TrajscanError:
            return None

    needed = {**dict.fromkeys(start), **run.options}
    wanted = settings(needed)
    # These have defaults that `settings_for` cannot see.
    kept = {*run.selection.steps, *(["recorded"] if "plant" in run.selection.steps else [])}
    kept |= {"eps", "alpha"} if run.result.settings.method == "net" else set()
    for name in [name for name in needed if name not in kept]:
        fewer = {other: value for other, value in needed.items() if other != name}
        cleared = {**needed, name: None}
        needed = next((each for each in (fewer, cleared) if settings(each) == wanted), needed)
    return needed


def _quoted_for_cmd(word: str) -> str:
    """For the Windows Command Prompt, which knows only double quotes."""
    if re.fullmatch(r"[\w@+=:,./\\-]+", word):
        return word
    # Backslashes are doubled before a quote, and so is a quote itself. %NAME% would be expanded
    # even within quotes, so each % is escaped outside them.
    pieces = [re.sub(r'(\\+)(?="|\Z)', r"\1\1", piece) for piece in word.split("%")]
    return "^%".join(piece and '"' + piece.replace('"', '""') + '"' for piece in pieces) or '""'


def python(run: Run) -> str:
    dataset, steps = run.dataset, run.selection.steps
    prepared = isinstance(run.selection.tracks, trajscan.PreparedTrajectories)
    lines = []
    if dataset.sample:
        lines.append(f"tracks = trajscan.SAMPLES[{dataset.sample.name!r}].tracks")
    elif prepared:
        lines.append(f"tracks = trajscan.open_prepared({dataset.files[0]!r})")
    else:
        lines.append(_call("tracks = trajscan.read", repr(list(dataset.files)), dataset.reading))
    if filters := {name: steps[name] for name in FILTERS if name in steps}:
        lines.append(_call("tracks = trajscan.select", "tracks", filters))
    options, first = scan_options(_needed(run, {})), "tracks"
    if "plant" in steps:
        lines.append(_call("planted = trajscan.plant", "tracks", plant_options(steps)))
        if options.get("recorded") == "planted":
            del options["recorded"]
            first = "tracks, recorded=planted.recorded"
    lines.append(_call("result = trajscan.scan", first, options))
    if prepared:  # Dask's worker processes import the script, and must not run it again.
        lines = ['if __name__ == "__main__":', *(f"    {line}" for line in lines)]
    return "\n".join(["import trajscan", "", *lines])


def _call(function: str, first: str, keywords: Any) -> str:
    return f"{function}({', '.join([first, *(f'{name}={v!r}' for name, v in keywords.items())])})"
