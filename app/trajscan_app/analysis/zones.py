"""Files of zones among a run's options, and the table of its zones."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import trajscan
from trajscan_app.analysis.runs import Run, scan_options

_WIDTH = trajscan.Option("length", "", name="A hexagon's width")


def width_of(text: Any) -> float:
    width: float = _WIDTH.checked(text)
    return width


def file_in(options: Mapping[str, Any]) -> str | None:
    """The file that `zones` names, unless it is a width."""
    zones = options.get("zones")
    if isinstance(zones, trajscan.ZoneLayer):
        return zones
    try:
        trajscan.Option("length", "", least=0).checked(zones)
    except trajscan.TrajscanError:
        return zones if isinstance(zones, str) and zones else None
    return None


def as_file(path: str) -> str:
    """A path that cannot be taken for a width."""
    return file_in({"zones": path}) or f"./{path}"


def with_layer(
    options: Mapping[str, Any], layer_of: Callable[[str], trajscan.ZoneLayer]
) -> dict[str, Any]:
    """The options with their file's shapes in hand, so that no scan has to open a path."""
    file = file_in(options)
    if file is None or isinstance(file, trajscan.ZoneLayer):
        return dict(options)
    return {**options, "zones": layer_of(file)}


def table_of(
    run: Run,
    window: trajscan.Window | None,
    threads: int | None = None,
    cancel: threading.Event | None = None,
) -> Any:
    options = scan_options({**run.options, "shape": "zones"})
    return trajscan.zone_table(
        run.selection.tracks, window, **options, threads=threads, cancel=cancel
    )
