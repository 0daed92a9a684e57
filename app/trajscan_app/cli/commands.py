"""What each command does."""

import argparse
import json
import signal
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import trajscan
from trajscan_app.analysis import analyses, keywords, wording
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import SCORE_OPTIONS, Run, overlap, scan_options, select_data
from trajscan_app.cli.arguments import READ_OPTIONS, given
from trajscan_app.cli.console import tell
from trajscan_app.cli.interrupting import ending_a_proof
from trajscan_app.cli.opening import beside_the_saved, open_dataset, parse_json
from trajscan_app.cli.progress import shown_progress
from trajscan_app.dashboard.base_map import tile_template
from trajscan_app.exports import EXPORTERS, terminal, write_whole
from trajscan_app.exports.zones import ZONE_EXPORTERS


def carry_out(arguments: argparse.Namespace) -> None:
    {"serve": _serve, "prepare": _prepare}.get(arguments.command, _answer)(arguments)


def _serve(arguments: argparse.Namespace) -> None:
    tile_url = None if arguments.tiles is None else tile_template(arguments.tiles)
    dataset = open_dataset(arguments)
    # A sample as it comes needs no check, so it can load while the browser starts.
    if not dataset.sample or dataset.options != dataset.sample.options:
        _check(dataset)
    tell("warning", beside_the_saved(dataset, None).notes)
    print("Starting the dashboard…", file=sys.stderr)
    from trajscan_app.dashboard.server import serve  # Slow to import.

    serve(
        dataset,
        address=arguments.address,
        port=arguments.port,
        browser=not arguments.no_browser,
        threads=arguments.threads,
        allowed_hosts=arguments.allow_host,
        token=arguments.token,
        compiled=arguments.compiled,
        tile_url=tile_url,
    )


def _check(dataset: Dataset) -> None:
    tell("warning", dataset.load().source.warnings)
    tracks = select_data(dataset.load(), dataset.options).tracks
    trajscan.settings_for(tracks, **scan_options(dataset.options))
    if "recorded" in dataset.options:
        trajscan.recorded_values(tracks, dataset.options["recorded"])


def _prepare(arguments: argparse.Namespace) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it clears up after itself.
    reading = given(arguments, READ_OPTIONS)
    with shown_progress() as progress:
        trajscan.prepare(arguments.files, arguments.out, progress=progress, **reading)
    tracks = trajscan.open_prepared(arguments.out)
    tell("warning", tracks.source.warnings)
    dataset = Dataset.of_files([arguments.out], tracks, {})
    print(terminal.info_report(trajscan.info(tracks), dataset))


def _answer(arguments: argparse.Namespace) -> None:
    _check_outputs(arguments)
    started = time.perf_counter()
    dataset = _open(arguments)
    if arguments.zone_table and (
        arguments.command != "scan" or dataset.options.get("shape") != "zones"
    ):
        raise trajscan.TrajscanError("--zone-table is for a scan with --zones.")
    selection = select_data(dataset.load(), dataset.options)
    read_seconds = time.perf_counter() - started
    run, stop_proof = None, threading.Event()
    if arguments.command == "info":
        facts = trajscan.info(selection.tracks)
        text = terminal.info_report(facts, dataset)
    else:
        result = _result(arguments, selection.tracks, dataset.options, stop_proof)
        tell("warning", result.warnings)
        run = Run(
            dataset, selection, replace(result, seconds={"read": read_seconds, **result.seconds})
        )
        facts, text = run.result.to_dict(), terminal.result_report(run.result, dataset)
        facts["warnings"][:0] = dataset.load().source.warnings
        if arguments.stability is not None and arguments.command == "scan":
            facts["stability"], summary = _stability(arguments, run)
            text += summary
    if dataset.stored:
        changed = beside_the_saved(dataset, run if arguments.command == "scan" else None)
        tell("warning", changed.notes)
        facts["warnings"] = [*facts["warnings"], *changed.notes]
        facts["saved"] = {"regions": dataset.stored.regions, "changes": changed.notes}
        text += terminal.changes_report(changed)
    facts["warnings"] = [keywords.for_terminal(each) for each in facts["warnings"]]
    as_json = json.dumps(facts, indent=2, allow_nan=False)
    print(as_json if arguments.json else text, flush=True)
    _write_outputs(arguments, run, {".json": as_json, ".txt": text})
    if stop_proof.is_set():  # The answer is true, but a script must know that it was cut short.
        raise KeyboardInterrupt


def _open(arguments: argparse.Namespace) -> Dataset:
    dataset = open_dataset(arguments)
    tell("warning", dataset.load().source.warnings)
    return dataset


def _result(
    arguments: argparse.Namespace,
    tracks: trajscan.TrajectorySet,
    options: Mapping[str, Any],
    stop_proof: threading.Event,
) -> trajscan.Result:
    if arguments.command == "scan":
        with shown_progress() as shown, ending_a_proof(stop_proof, shown) as progress:
            return trajscan.scan(
                tracks,
                **scan_options(options),
                threads=arguments.threads,
                progress=progress,
                stop_proof=stop_proof,
            )
    region = parse_json(
        "--region", arguments.region, '{"shape": "disk", "x": 0, "y": 0, "radius": 5}'
    )
    return trajscan.score(
        tracks, region, **{name: options[name] for name in options.keys() & SCORE_OPTIONS}
    )


def _stability(arguments: argparse.Namespace, run: Run) -> tuple[dict[str, Any], str]:
    tracks, best = run.selection.tracks, run.result.best
    options = {**scan_options(run.options), "threads": arguments.threads}
    with shown_progress() as progress:
        found = trajscan.stability(tracks, arguments.stability, **options, progress=progress)
    regions = found.regions
    typical = median(
        overlap(each, best.region, tracks) if each and best else 0.0 for each in regions
    )
    summary = (
        f"\n\nStability: the regions of {len(regions)} resamples overlap this one by "
        f"{wording.percent(typical)} (median)."
    )
    facts = {"median_overlap": typical, "regions": [each and each.to_dict() for each in regions]}
    return facts, summary


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse bad output paths first, so that a typing slip does not waste a long scan."""
    kinds = (".json", ".txt") if arguments.command == "info" else tuple(EXPORTERS)
    if arguments.save and arguments.command != "scan":
        raise trajscan.TrajscanError("--save is for the scan command.")
    for out in arguments.out:
        if Path(out).suffix.lower() not in kinds:
            raise trajscan.TrajscanError(f"--out {out} must end in one of {' '.join(kinds)}.")
    if arguments.zone_table and Path(arguments.zone_table).suffix.lower() not in ZONE_EXPORTERS:
        raise trajscan.TrajscanError(f"--zone-table must end in one of {' '.join(ZONE_EXPORTERS)}.")
    read = *arguments.files, arguments.join, arguments.zones
    inputs = {Path(str(file)).resolve() for file in read if file}
    for out in map(Path, filter(None, (*arguments.out, arguments.save, arguments.zone_table))):
        if out.resolve() in inputs:
            raise trajscan.TrajscanError(
                f"Writing {out} would replace an input. Choose another name."
            )
        if not out.parent.is_dir():
            raise trajscan.TrajscanError(f"Cannot write {out}: there is no folder {out.parent}.")


def _write_outputs(arguments: argparse.Namespace, run: Run | None, printed: dict[str, str]) -> None:
    for out in map(Path, arguments.out):
        kind = out.suffix.lower()
        if run is None or kind in printed:
            write_whole(out, f"{printed[kind]}\n".encode())
            continue
        if kind == ".geojson" and run.result.data.plane is None:
            tell("warning", [f"The data is planar, so {out} has its coordinates, not degrees."])
        write_whole(out, EXPORTERS[kind](run))
    if run and arguments.zone_table:
        out = Path(arguments.zone_table)
        write_whole(out, ZONE_EXPORTERS[out.suffix.lower()](run))
    if run and arguments.save:
        saved = Path(arguments.save)
        write_whole(saved, analyses.to_json(run, saved.parent).encode())
