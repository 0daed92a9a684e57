"""The data and the options that a command line asks for."""

import argparse
import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import trajscan
from trajscan_app.analysis import analyses, changes, zones
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.digests import files_digest
from trajscan_app.analysis.runs import PLANTED, SCAN_OPTIONS, ZONE_SOURCE, Run
from trajscan_app.cli.arguments import READ_OPTIONS, given
from trajscan_app.cli.console import tell


def open_dataset(arguments: argparse.Namespace) -> Dataset:
    """Its `options` are the sample's or the saved analysis's, changed by those that were given."""
    files, sample, reading = arguments.files, arguments.sample, given(arguments, READ_OPTIONS)
    saved = _read_analysis(Path(arguments.analysis)) if arguments.analysis else None
    if saved and not (files or sample):
        files, sample = saved.files, saved.sample
    if saved and files:
        reading = {**saved.reading, **reading}
    if arguments.command == "serve" and not files:
        sample = sample or next(iter(trajscan.SAMPLES))
    dataset = _load(files, sample, reading, arguments.scheduler)
    may_be_saved = arguments.command == "serve" or arguments.save
    if files and (saved or may_be_saved) and isinstance(dataset.load(), trajscan.Trajectories):
        labels = [reading["join"]] if reading.get("join") else []
        dataset = replace(dataset, digest=files_digest([*files, *labels]))

    @cache
    def layer_of(file: str) -> trajscan.ZoneLayer:
        return trajscan.ZoneLayer(file, trajscan.read_shapes(file, dataset.load()))

    if saved:
        moved = zones.file_in(vars(arguments))
        saved = analyses.with_zones(saved, lambda file: layer_of(moved or file))
        stored = analyses.reopened(saved, dataset)
        if stored is None:
            raise trajscan.TrajscanError(
                f"The data is not what {arguments.analysis} was saved with. Give the original "
                "files, or leave out --analysis."
            )
        dataset = replace(dataset, options=stored.options, view=saved.view, stored=stored)
    options = {**dataset.options, **given(arguments, SCAN_OPTIONS)}
    options = zones.with_layer(options, layer_of)
    if arguments.zones and arguments.shape is None:
        options["shape"] = "zones"
    elif options.get("shape") != "zones" and arguments.command != "score" and not arguments.plant:
        for name in given(arguments, (*ZONE_SOURCE, "max_zones")):
            tell("warning", [f"`{name}=` is ignored: it is for `shape='zones'`."])
    if arguments.method == "net" and not saved and arguments.alpha is None:
        options.pop("alpha", None)  # A sample's is chosen for the lattice.
    if arguments.plant:
        plant = parse_json("--plant", arguments.plant, '{"f": 0.05, "p": 0.5, "q": 0.8}')
        cell = {name: options[name] for name in ("model", "shape") if name in options}
        options["plant"] = {**cell, **plant} if isinstance(plant, dict) else plant
        options["recorded"] = arguments.recorded or PLANTED
    cleared = [name for name, value in options.items() if value == "" and name in dataset.options]
    return replace(
        dataset, options={name: options[name] for name in options if name not in cleared}
    )


def beside_the_saved(dataset: Dataset, run: Run | None) -> changes.Changes:
    """What differs from the analysis that `dataset` was opened from. `run` is a scan, or None."""
    stored = dataset.stored
    if stored and run and changes.repeats(stored, dataset.options):
        return changes.changes(stored, run)
    return changes.Changes([stored.reading_note] if stored and stored.reading_note else [], [])


def parse_json(flag: str, text: str, example: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise trajscan.TrajscanError(
            f"{flag} is not JSON ({error}). Write it in single quotes, as in '{example}'."
        ) from error


def _load(
    files: list[str], sample: str | None, reading: dict[str, Any], scheduler: str | None
) -> Dataset:
    if bool(files) == bool(sample):
        raise trajscan.TrajscanError(
            f"Give either a FILE or --sample NAME. The samples are: {', '.join(trajscan.SAMPLES)}."
        )
    first = next(iter(reading), None)
    if len(files) == 1 and trajscan.is_prepared(files[0]):
        if first:
            raise trajscan.TrajscanError(
                f"{files[0]} is prepared already, so `{first}=` cannot change it. Give that option "
                "to 'trajscan prepare'."
            )
        return Dataset.of_files(files, trajscan.open_prepared(files[0], scheduler=scheduler), {})
    if scheduler is not None:
        raise trajscan.TrajscanError(
            "--scheduler is for a prepared folder. Make one with 'trajscan prepare FILE --out DIR'."
        )
    if sample is None:
        return Dataset.of_files(files, trajscan.read(files, **reading), reading)
    if first:
        raise trajscan.TrajscanError(f"`{first}=` is for files, not for a sample.")
    return Dataset.of_sample(trajscan.SAMPLES[sample])


def _read_analysis(path: Path) -> analyses.Analysis:
    try:
        with path.open("rb") as file:
            saved = analyses.from_json(file.read(analyses.LARGEST_BYTES))
    except OSError as error:
        raise trajscan.TrajscanError(f"Cannot read {path}: {error.strerror}.") from error
    if unknown := set(saved.reading) - set(READ_OPTIONS):
        raise trajscan.TrajscanError(f"{path} is damaged: {unknown.pop()!r} is no reading option.")
    reading = dict(saved.reading)
    if "join" in reading:
        reading["join"] = str(path.parent / str(reading["join"]))
    options = dict(saved.options)
    if of_zones := zones.file_in(options):
        options["zones"] = zones.as_file(str(path.parent / of_zones))
    files = [str(path.parent / str(file)) for file in saved.files]
    return replace(saved, files=files, reading=reading, options=options)
