"""The file that marks a prepared folder as complete, and says what is in it."""

import json
from dataclasses import asdict, dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Any

from trajscan._core.arrays import Bounds
from trajscan.data.trajectories import Source
from trajscan.errors import TrajscanError
from trajscan.io.options import parse_zone
from trajscan.io.sources.unpacking import PREPARED_MARK

VERSION = 1
INDEX, OVERVIEW, POINTS = "trajectories.parquet", "overview.parquet", "points"
_KEY = "trajscan_prepared"


@dataclass(frozen=True, kw_only=True)
class Partition:
    file: str
    trajectories: int
    points: int
    bounds: Bounds


@dataclass(frozen=True, kw_only=True)
class Manifest:
    stamp: str
    """Every file of one run carries it, so that a file of another is noticed."""
    plane: str | None
    length: float
    """Of all trajectories together, in metres on the ground."""
    core_bounds: Bounds | None
    changing_columns: list[str]
    partitions: list[Partition]
    source: Source

    def write(self, folder: Path) -> None:
        source = {**vars(self.source), "timezone": _zone_name(self.source.timezone)}
        partitions = [asdict(each) for each in self.partitions]
        content = {_KEY: VERSION, **vars(self), "source": source, "partitions": partitions}
        (folder / PREPARED_MARK).write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


def partition_name(number: int) -> str:
    return f"{POINTS}/part-{number:05}.parquet"


def damaged(path: Path, cause: object) -> TrajscanError:
    reason = " ".join(str(cause).split())
    return TrajscanError(f"{path} is damaged ({reason}). Restore it, or prepare the data again.")


def read_manifest(folder: Path) -> Manifest:
    path = folder / PREPARED_MARK
    if not path.is_file():
        raise TrajscanError(
            f"{folder} is not a prepared folder: it has no {PREPARED_MARK}. Make one with "
            "`trajscan.prepare`."
        )
    try:
        content = json.loads(path.read_bytes())
        version = content.pop(_KEY)
        if version == VERSION:
            return _parsed(content)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise damaged(path, repr(error)) from error
    raise TrajscanError(
        f"{folder} has format {version!r}, and this trajscan reads format {VERSION}. "
        "Upgrade trajscan."
    )


def _parsed(content: dict[str, Any]) -> Manifest:
    source = content["source"]
    source |= {
        "bounds": source["bounds"] and _box(source["bounds"]),
        "warnings": tuple(source["warnings"]),
        "timezone": source["timezone"] and parse_zone(source["timezone"]),
    }
    partitions = [
        Partition(**{**each, "bounds": _box(each["bounds"])}) for each in content["partitions"]
    ]
    parsed = {"source": Source(**source), "core_bounds": _box(content["core_bounds"])}
    return Manifest(**{**content, **parsed, "partitions": partitions})


def _box(numbers: list[float]) -> Bounds:
    xmin, ymin, xmax, ymax = map(float, numbers)
    return xmin, ymin, xmax, ymax


def _zone_name(zone: tzinfo | None) -> str | None:
    if zone is None:
        return None
    try:
        parse_zone(str(zone))
    except TrajscanError:
        raise TrajscanError(
            f"The data's time zone, {zone}, has no name to store. Give one with `timezone=`."
        ) from None
    return str(zone)
