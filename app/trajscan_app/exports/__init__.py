"""A run as a file, of the kind that its extension names."""

import json
import os
from collections.abc import Callable
from pathlib import Path

import trajscan
from trajscan_app.analysis.runs import Run
from trajscan_app.exports import members, pictures, regions, terminal

EXPORTERS: dict[str, Callable[[Run], bytes]] = {
    ".geojson": regions.geojson,
    ".gpkg": regions.geopackage,
    ".csv": members.csv,
    ".png": pictures.png,
    ".html": pictures.html_report,
    ".json": lambda run: json.dumps(run.result.to_dict(), indent=2).encode(),
    ".txt": lambda run: terminal.result_report(run.result, run.dataset).encode(),
}


def write_whole(path: Path, content: bytes) -> None:
    """Afterwards the file is complete, or as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise trajscan.TrajscanError(f"Cannot write {path}: {error.strerror}.") from error
