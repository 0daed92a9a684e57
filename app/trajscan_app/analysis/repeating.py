"""The command, and the Python, that repeat a run."""

import re
import shlex
import sys
from typing import Any

import trajscan
from trajscan_app.analysis import keywords
from trajscan_app.analysis.runs import FILTERS, Run, scan_options


def command(run: Run) -> str:
    dataset = run.dataset
    files = [f"./{file}" if file.startswith("-") else file for file in dataset.files]
    words = ["trajscan", "scan", *(["--sample", dataset.sample.name] if dataset.sample else files)]
    # An empty value clears what a sample would start with.
    cleared = dict.fromkeys(dataset.sample.options if dataset.sample else (), "")
    for name, value in {**dataset.reading, **cleared, **run.options}.items():
        flag = keywords.flag(name)
        if value is not False:
            words.append(flag if value is True else f"{flag}={keywords.spelled(value)}")
    return " ".join(map(_quoted_for_cmd if sys.platform == "win32" else shlex.quote, words))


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
    options, first = scan_options(run.options), "tracks"
    if "plant" in steps:
        lines.append(_call("planted = trajscan.plant", "tracks", steps["plant"]))
        if options.get("recorded") == "planted":
            del options["recorded"]
            first = "tracks, recorded=planted.recorded"
    lines.append(_call("result = trajscan.scan", first, options))
    if prepared:  # Dask's worker processes import the script, and must not run it again.
        lines = ['if __name__ == "__main__":', *(f"    {line}" for line in lines)]
    return "\n".join(["import trajscan", "", *lines])


def _call(function: str, first: str, keywords: Any) -> str:
    return f"{function}({', '.join([first, *(f'{name}={v!r}' for name, v in keywords.items())])})"
