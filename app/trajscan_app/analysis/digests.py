"""Digests that tell whether data is the same: of the files' bytes, and of the tracks as read."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import trajscan

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_TERMS_OF_TIME = {"duration", "start_hour", "start_weekday", "time"}


def files_digest(paths: Iterable[str | Path]) -> str | None:
    """Wherever the files lie. None for a pipe, which cannot be read again."""
    files = [named for path in paths for named in _files_in(Path(path))]
    if not all(file.is_file() for _, file in files):
        return None
    digest = hashlib.sha256()
    for name, file in sorted(files):
        if len(files) > 1:  # Their names may be the ids.
            digest.update(name.encode(errors="replace") + b"\0")
        try:
            with file.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
        except OSError:
            return None
    return f"sha256:{digest.hexdigest()}"


def _files_in(path: Path) -> Iterator[tuple[str, Path]]:
    if path.is_dir():
        for file in path.rglob("*"):
            name = file.relative_to(path)
            if file.is_file() and not any(part.startswith(".") for part in name.parts):
                yield name.as_posix(), file
        return
    yield path.name, path
    if path.suffix.lower() == ".shp":
        for other in path.parent.iterdir():
            if other.stem == path.stem and other.suffix.lower() in _SHAPEFILE_PARTS:
                yield other.name, other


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
    terms = [term.strip() for term in str(options.get("adjust") or "").split(",")]
    for term in terms:
        if term in tracks.attributes:
            arrays.append(_numbers(tracks.attributes[term]))
        elif term in tracks.columns and term not in _TERMS_OF_TIME | {"length"}:
            arrays.append(_numbers(tracks.overview.column(term)))
    uses_time = options.get("measure") == "time" or _TERMS_OF_TIME.intersection(terms)
    uses_time = uses_time or options.get("when") not in (None, "none")
    if uses_time and tracks.overview.time is not None:
        arrays.append(tracks.overview.time.astype("<f8"))
    for array in arrays:
        digest.update(array.tobytes())
    return f"sha256:{digest.hexdigest()}"


def zones_digest(layer: trajscan.ZoneLayer) -> str:
    """Of the columns and the corners, in single precision as for tracks."""
    shapes = layer.shapes
    digest = hashlib.sha256(shapes.drop(columns="geometry").to_csv().encode(errors="replace"))
    digest.update(shapes.get_coordinates().to_numpy("<f4").tobytes())
    return f"sha256:{digest.hexdigest()}"


def _numbers(column: "pd.Series[Any]") -> Any:
    """Of categories, only which trajectories share one matters."""
    if pd.api.types.is_datetime64_any_dtype(column):
        column = (column - column.min()).dt.total_seconds()
    if pd.api.types.is_numeric_dtype(column):
        return np.nan_to_num(column.to_numpy("<f8", na_value=np.nan), nan=-np.inf).astype("<f8")
    return pd.factorize(column)[0].astype("<i8")


def _paths(tracks: trajscan.TrajectorySet) -> list[Any]:
    """Of prepared data, a sample's points and everyone's length stand in for all the points."""
    shown = tracks.overview
    # Single precision forgives the last digits, in which machines' projections differ.
    arrays = [shown.linked, *np.array([shown.x, shown.y], "<f4")]
    return arrays if len(shown) == len(tracks) else [*arrays, tracks.lengths.astype("<f4")]
