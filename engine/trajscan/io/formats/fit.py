"""Garmin's FIT: a trajectory for each recording. A file may hold several, one after another."""

from datetime import datetime
from typing import Any

import fitdecode

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.formats.paths import Cells, Paths
from trajscan.io.options import ReadOptions
from trajscan.io.table import File, Report, Table

_DEGREES_A_SEMICIRCLE = 180 / 2**31
_AXES = {"position_long": "lon", "position_lat": "lat"}
# The values that GPX has too get its names, so that the files of one export share their columns.
_NAMES = {
    "timestamp": "time",
    "altitude": "ele",
    "enhanced_altitude": "ele",
    "enhanced_speed": "speed",
    "heart_rate": "hr",
    "cadence": "cad",
}


def read(file: File, _options: ReadOptions, report: Report) -> Table:
    limits.check(file.path.stat().st_size, limits.FIT_BYTES, "bytes", file.name)
    recordings: list[tuple[dict[str, str], list[Cells]]] = []
    lenient = {
        "check_crc": fitdecode.CrcCheck.READONLY,
        "error_handling": fitdecode.ErrorHandling.IGNORE,
    }
    try:
        with file.path.open("rb") as stream, fitdecode.FitReader(stream, **lenient) as frames:
            for frame in frames:
                if isinstance(frame, fitdecode.FitHeader):
                    recordings.append(({}, []))
                elif isinstance(frame, fitdecode.FitDataMessage):
                    _add(frame, *recordings[-1])
                elif isinstance(frame, fitdecode.FitCRC) and not frame.matched:
                    report.note(f"{file.name} fails its checksum, so some values may be wrong.")
    except Exception as error:  # fitdecode passes on whatever a damaged file causes.
        if not any(points for _, points in recordings):
            raise TrajscanError(
                f"{file.name} is a FIT file that is damaged or cut short. Export it again."
            ) from error
        # A watch whose battery ran out leaves such a file.
        report.note(f"{file.name} is damaged or cut short. It was read as far as it is sound.")
    paths = Paths()
    for attributes, points in recordings:
        if points:
            paths.add(attributes, [points])
    return paths.table(file.name)


def _add(message: Any, attributes: dict[str, str], points: list[Cells]) -> None:
    if message.name == "record":
        points.append(_point(message))
    elif message.name in ("sport", "session", "course") and (
        sport := message.get_value("sport", fallback=None)
    ):
        attributes.setdefault("type", str(sport))


def _point(record: Any) -> Cells:
    point, place = {}, {}
    for field in record.fields:
        name, value = str(field.name), field.value
        if name in _AXES and isinstance(value, int):
            place[_AXES[name]] = str(value * _DEGREES_A_SEMICIRCLE)
        elif isinstance(value, datetime):
            point[_NAMES.get(name, name)] = value.isoformat()
        elif isinstance(value, int | float | str) and not name.startswith("unknown"):
            point[_NAMES.get(name, name)] = str(value)
    return {**point, "lon": place.get("lon"), "lat": place.get("lat")}
