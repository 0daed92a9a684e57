"""Saved analyses: versioned JSON that names its data, and holds every setting."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import trajscan
from trajscan_app.analysis import zones
from trajscan_app.analysis.datasets import Dataset, Stored
from trajscan_app.analysis.digests import fingerprint, zones_digest
from trajscan_app.analysis.runs import SCAN_OPTIONS, Run, select_data

VERSION = 2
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
    regions: list[dict[str, Any]] | None
    data: dict[str, Any] | None
    """Digests of the `files` and any `zones`; the `trajectories` and `points`. None in format 1."""


def to_json(run: Run, folder: Path | None = None, view: list[float] | None = None) -> str:
    """Paths are kept relative to the `folder` that the analysis goes in; without one, as names."""

    def portable(file: str) -> str:
        return Path(os.path.relpath(file, folder)).as_posix() if folder else Path(file).name

    dataset, reading = run.dataset, dict(run.dataset.reading)
    if "join" in reading:
        reading["join"] = portable(str(reading["join"]))
    options, layer = run.options, run.options.get("zones")
    of_zones = {"zones": zones_digest(layer)} if isinstance(layer, trajscan.ZoneLayer) else {}
    if of_zones:
        options["zones"] = zones.as_file(portable(str(layer)))
    regions = [each.to_dict() for each in run.result.regions]
    return json.dumps(
        {
            _KEY: VERSION,
            "written_by": trajscan.__version__,
            "sample": dataset.sample and dataset.sample.name,
            "files": [portable(file) for file in dataset.files],
            "reading": reading,
            "data": {
                "files": dataset.digest,
                "trajectories": len(dataset.load()),
                "points": int(dataset.load().point_count),
                **of_zones,
            },
            "fingerprint": fingerprint(run.selection.tracks, run.options),
            "options": options,
            "view": view,
            "regions": [{name: each[name] for name in each if name != "ids"} for each in regions],
        },
        indent=2,
    )


def from_json(content: bytes) -> Analysis:
    try:
        saved = json.loads(content[:LARGEST_BYTES])
        version = saved[_KEY]
        json.dumps(saved, allow_nan=False)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise trajscan.TrajscanError(
            "This is not a saved analysis. Save one in the dashboard, or with --save."
        ) from None
    if version not in (1, VERSION):
        raise trajscan.TrajscanError(
            f"This analysis has format {version!r}, and this trajscan reads up to format "
            f"{VERSION}. Upgrade trajscan."
        )
    kinds = {
        "sample": str | None,
        "files": list,
        "reading": dict,
        "fingerprint": str,
        "options": dict,
        "view": list | None,
        "regions": list | None,
        "data": type(None) if version == 1 else dict,
    }
    damaged = [name for name, kind in kinds.items() if not isinstance(saved.get(name), kind)]
    damaged = damaged or [name for name in saved["options"] if name not in SCAN_OPTIONS]
    if not damaged and saved.get("sample") not in (None, *trajscan.SAMPLES):
        damaged = ["sample"]
    if not damaged and not all(map(_is_region, saved.get("regions") or ())):
        damaged = ["regions"]
    if not damaged and version > 1:
        counts = (saved["data"].get(name) for name in ("trajectories", "points"))
        damaged = [] if all(isinstance(count, int) for count in counts) else ["data"]
    if damaged:
        raise trajscan.TrajscanError(
            f"This analysis is damaged: its {damaged[0]!r} makes no sense."
        )
    return Analysis(**{name: saved.get(name) for name in kinds})


def with_zones(saved: Analysis, layer_of: Callable[[str], trajscan.ZoneLayer]) -> Analysis:
    return replace(saved, options=zones.with_layer(saved.options, layer_of))


def _is_region(found: Any) -> bool:
    return isinstance(found, dict) and isinstance(found.get("phi"), float)


def reopened(saved: Analysis, dataset: Dataset) -> Stored | None:
    """None if `dataset` is other data. The same files, read differently today, are not.

    Format 1 lacks `further` and `shuffle`, so they are set to what was done then.
    """
    tracks = dataset.load()
    options = saved.options if saved.data else {"further": "apart", **saved.options}
    layer, other_zones = options.get("zones"), ""
    if isinstance(layer, trajscan.ZoneLayer) and zones_digest(layer) != (saved.data or {}).get(
        "zones"
    ):
        other_zones = f"The zones in {Path(layer).name} are not those that the analysis had."
    try:
        selected = select_data(tracks, options).tracks
        if not saved.data and _label_varies_within_groups(selected, options):
            options = {"shuffle": "within", **options}
        if fingerprint(selected, options) == saved.fingerprint:
            return Stored(options, saved.regions, other_zones)
    except trajscan.TrajscanError:  # A column may be gone. If this is the data, the scan says so.
        pass
    cause = _why_it_reads_differently(saved, dataset)
    if cause is None:
        return None
    counts = f"It now has {_counted(len(tracks), tracks.point_count)}"
    if saved.data:
        counts += f", and had {_counted(saved.data['trajectories'], saved.data['points'])}"
    return Stored(options, saved.regions, f"{cause} {counts}. {other_zones}".strip())


def _label_varies_within_groups(tracks: trajscan.TrajectorySet, options: dict[str, Any]) -> bool:
    if not options.get("recorded") or options.get("group") not in tracks.attributes:
        return False
    labels = pd.Series(trajscan.recorded_values(tracks, options["recorded"]))
    groups = tracks.attributes[options["group"]].to_numpy()
    return bool((labels.groupby(groups).nunique() > 1).any())


def _why_it_reads_differently(saved: Analysis, dataset: Dataset) -> str | None:
    if saved.sample or dataset.sample:
        same = saved.sample == (dataset.sample and dataset.sample.name)
        return "This release's sample is not the one that the analysis had." if same else None
    if isinstance(dataset.load(), trajscan.PreparedTrajectories):
        return None  # It was read when it was prepared, and reads the same ever after.
    start = "The data reads differently than when the analysis was saved."
    then, now = ({**each, "join": "join" in each} for each in (saved.reading, dataset.reading))
    other = [name for name in then | now if then.get(name) != now.get(name)]
    reader = (
        f"the reading options differ ({', '.join(other)})"
        if other
        else "trajscan reads them differently"
    )
    if saved.data:
        same = dataset.digest is not None and dataset.digest == saved.data.get("files")
        return f"{start} The files are the same, but {reader}." if same else None
    # Format 1 has no digest of the files, so only their names can be compared.
    old, new = (sorted(Path(str(file)).name for file in each.files) for each in (saved, dataset))
    if old != new:
        return None
    return f"{start} Either the files changed, or {reader}: an analysis this old cannot tell."


def _counted(trajectories: int, points: int) -> str:
    noun = "trajectory" if trajectories == 1 else "trajectories"
    return f"{trajectories:,} {noun} with {points:,} points"
