"""Saved analyses: versioned JSON that names its data, and holds every setting."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import trajscan
from trajscan_app.analysis.runs import SCAN_OPTIONS, Run

VERSION = 1
_KEY = "trajscan_analysis"
LARGEST_BYTES = 1 << 20


@dataclass(frozen=True)
class Analysis:
    sample: str | None
    files: list[str]
    reading: dict[str, Any]
    fingerprint: str
    options: dict[str, Any]
    view: list[float] | None


def to_json(run: Run, folder: Path | None = None, view: list[float] | None = None) -> str:
    """Paths are kept relative to the `folder` that the analysis goes in; without one, as names."""

    def portable(file: str) -> str:
        return Path(os.path.relpath(file, folder)).as_posix() if folder else Path(file).name

    dataset, reading = run.dataset, dict(run.dataset.reading)
    if "join" in reading:
        reading["join"] = portable(str(reading["join"]))
    regions = [each.to_dict() for each in run.result.regions]
    return json.dumps(
        {
            _KEY: VERSION,
            "written_by": trajscan.__version__,
            "sample": dataset.sample and dataset.sample.name,
            "files": [portable(file) for file in dataset.files],
            "reading": reading,
            "fingerprint": fingerprint(run.selection.tracks, run.options),
            "options": run.options,
            "view": view,
            "regions": [{name: each[name] for name in each if name != "ids"} for each in regions],
        },
        indent=2,
    )


def from_json(content: bytes) -> Analysis:
    try:
        saved = json.loads(content[:LARGEST_BYTES])
        version = saved[_KEY]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise trajscan.TrajscanError(
            "This is not a saved analysis. Save one in the dashboard, or with --save."
        ) from None
    if version != VERSION:
        raise trajscan.TrajscanError(
            f"This analysis has format {version!r}, and this trajscan reads format {VERSION}. "
            "Upgrade trajscan."
        )
    kinds = {
        "sample": str | None,
        "files": list,
        "reading": dict,
        "fingerprint": str,
        "options": dict,
        "view": list | None,
    }
    damaged = [name for name, kind in kinds.items() if not isinstance(saved.get(name), kind)]
    damaged = damaged or [name for name in saved["options"] if name not in SCAN_OPTIONS]
    if not damaged and saved.get("sample") not in (None, *trajscan.SAMPLES):
        damaged = ["sample"]
    if damaged:
        raise trajscan.TrajscanError(
            f"This analysis is damaged: its {damaged[0]!r} makes no sense."
        )
    return Analysis(**{name: saved.get(name) for name in kinds})


def fingerprint(tracks: trajscan.TrajectorySet, options: dict[str, Any]) -> str:
    """A digest of the ids, the paths and the columns that the options use."""
    digest = hashlib.sha256("\0".join(tracks.ids).encode(errors="replace"))
    arrays = [tracks.offsets.astype("<i8"), *_paths(tracks)]
    for name in ("recorded", "baseline"):
        if options.get(name):
            arrays.append(
                np.nan_to_num(trajscan.recorded_values(tracks, options[name]), nan=-1).astype("<f8")
            )
    for name in ("group", "strata"):
        if options.get(name) in tracks.columns:
            arrays.append(pd.factorize(tracks.column(options[name]))[0].astype("<i8"))
    if options.get("measure") == "time" and tracks.overview.time is not None:
        arrays.append(tracks.overview.time.astype("<f8"))
    for array in arrays:
        digest.update(array.tobytes())
    return f"sha256:{digest.hexdigest()}"


def _paths(tracks: trajscan.TrajectorySet) -> list[Any]:
    """Of prepared data, a sample's points and everyone's length stand in for all the points."""
    shown = tracks.overview
    # Single precision forgives the last digits, in which machines' projections differ.
    arrays = [shown.linked, *np.array([shown.x, shown.y], "<f4")]
    return arrays if len(shown) == len(tracks) else [*arrays, tracks.lengths.astype("<f4")]
