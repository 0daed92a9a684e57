"""The `trajscan` command."""

import argparse
import json
import os
import sys
import time
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import trajscan
from trajscan_app import report
from trajscan_app.arguments import READ_OPTIONS, SCAN_OPTIONS, SCORE_OPTIONS, given, parse
from trajscan_app.datasets import Dataset

_MISTAKE, _INTERRUPTED = 2, 130
_QUIET_SECONDS = 2.0


def main(argv: list[str] | None = None) -> int:
    # Warnings are shown from the results that carry them, in the terminal or in the page.
    warnings.simplefilter("ignore", trajscan.TrajscanWarning)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        (_serve if arguments.command == "serve" else _answer)(arguments)
    except trajscan.TrajscanError as error:
        _tell("error", [str(error)])
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _serve(arguments: argparse.Namespace) -> None:
    if not arguments.files:
        arguments.sample = arguments.sample or next(iter(trajscan.SAMPLES))
    dataset = _open(arguments)
    tracks = dataset.load()
    trajscan.settings_for(tracks, **dataset.options)
    if "recorded" in dataset.options:
        trajscan.recorded_values(tracks, dataset.options["recorded"])
    print("Starting the dashboard…", file=sys.stderr)
    from trajscan_app.dashboard.server import serve  # Slow to import.

    serve(
        dataset,
        address=arguments.address,
        port=arguments.port,
        browser=not arguments.no_browser,
        threads=arguments.threads,
    )


def _answer(arguments: argparse.Namespace) -> None:
    out = arguments.out and Path(arguments.out)
    if out and out.suffix.lower() not in (".json", ".txt"):
        raise trajscan.TrajscanError(f"--out {out} must end in .json or .txt.")
    started = time.perf_counter()
    dataset = _open(arguments)
    read_seconds = time.perf_counter() - started
    if arguments.command == "info":
        facts = trajscan.info(dataset.load())
        text = report.info_report(facts, dataset)
    else:
        result = _result(arguments, dataset)
        _tell("warning", result.warnings)
        result = replace(
            result,
            seconds={"read": read_seconds, **result.seconds},
            warnings=dataset.load().source.warnings + result.warnings,
        )
        facts, text = result.to_dict(), report.result_report(result, dataset)
    as_json = json.dumps(facts, indent=2, allow_nan=False)
    print(as_json if arguments.json else text, flush=True)
    if out:
        _write(out, as_json if out.suffix.lower() == ".json" else text)


def _open(arguments: argparse.Namespace) -> Dataset:
    reading = given(arguments, READ_OPTIONS)
    if bool(arguments.files) == bool(arguments.sample):
        raise trajscan.TrajscanError(
            f"Give either a FILE or --sample NAME. The samples are: {', '.join(trajscan.SAMPLES)}."
        )
    if arguments.files:
        tracks = trajscan.read(arguments.files, **reading)
        dataset = Dataset.of_files(arguments.files, tracks, reading)
    elif reading:
        flag = next(iter(reading)).replace("_", "-")
        raise trajscan.TrajscanError(f"--{flag} is for files, not for a sample.")
    else:
        dataset = Dataset.of_sample(trajscan.SAMPLES[arguments.sample])
    _tell("warning", dataset.load().source.warnings)
    return replace(dataset, options={**dataset.options, **given(arguments, SCAN_OPTIONS)})


def _result(arguments: argparse.Namespace, dataset: Dataset) -> trajscan.Result:
    tracks = dataset.load()
    if arguments.command == "scan":
        progress = _ProgressLines()
        return trajscan.scan(
            tracks, **dataset.options, threads=arguments.threads, progress=progress
        )
    options = {name: value for name, value in dataset.options.items() if name in SCORE_OPTIONS}
    return trajscan.score(tracks, _region(arguments.region), **options)


def _region(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise trajscan.TrajscanError(
            f"--region is not JSON ({error}). Write it in single quotes, as in "
            """'{"shape": "disk", "x": 0, "y": 0, "radius": 5}'."""
        ) from error


class _ProgressLines:
    """Names each stage of a scan that has gone on for a while."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._said: set[str] = set()

    def __call__(self, done: float, stage: str) -> None:
        slow = time.monotonic() - self._started > _QUIET_SECONDS or stage.startswith("Compiling")
        if slow and done < 1 and stage not in self._said:
            self._said.add(stage)
            print(f"{stage}…", file=sys.stderr, flush=True)


def _write(path: Path, text: str) -> None:
    """The file is whole or as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_text(text + "\n", encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise trajscan.TrajscanError(f"Cannot write {path}: {error.strerror}.") from error


def _tell(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"trajscan: {kind}: {report.printable(message)}", file=sys.stderr)
