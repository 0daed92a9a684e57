"""The options that belong to zones."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from trajscan._core.lengths import parse_length, round_down
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.options.table import Settings
from trajscan.shapes import Region, Zones
from trajscan.zones.layer import ZoneLayer
from trajscan.zones.zoning import Zoning, zoning_of

_HEXAGONS_ACROSS_DATA = 25
_NO_ZONES = {"zones": None, "zone_id": None, "zone_buffer": None}


def fit_zones(tracks: TrajectorySet, chosen: Mapping[str, Any], notes: list[str]) -> dict[str, Any]:
    """`zones` as a width, a path or a layer. No file is opened yet."""
    given = [name for name in _NO_ZONES if chosen[name] is not None]
    if chosen["shape"] != "zones":
        notes += [f"`{name}=` is ignored: it is for `shape='zones'`." for name in given[:1]]
        return {**_NO_ZONES, "max_zones": 1}
    if not isinstance(chosen["zone_id"], str | None):
        raise TrajscanError(f"zone_id must be the name of a column, not {chosen['zone_id']!r}.")
    if chosen["zones"] is None:
        zones: str | float = round_down(tracks.extent / _HEXAGONS_ACROSS_DATA)
    else:
        zones = _source(chosen["zones"])
    if isinstance(zones, str):
        return {"zones": zones}
    notes += [
        f"`{name}=` is ignored: it is for a file of zones." for name in given if name != "zones"
    ]
    return {**_NO_ZONES, "zones": zones}


def zoning_for(tracks: TrajectorySet, settings: Settings) -> Zoning:
    assert settings.zones is not None
    return zoning_of(tracks, settings.zones, settings.zone_id, settings.zone_buffer)


def outlined(region: Region, tracks: TrajectorySet, settings: Settings) -> Region:
    """Zones that are only names get their outline from the settings."""
    if not isinstance(region, Zones) or region.has_outline:
        return region
    return zoning_for(tracks, settings).named(region)


def _source(zones: Any) -> str | float:
    if isinstance(zones, ZoneLayer):
        return zones
    if isinstance(zones, pd.DataFrame):
        if getattr(zones, "active_geometry_name", None) is None:
            raise TrajscanError("A table of zones must be a GeoDataFrame, with a geometry.")
        return ZoneLayer("the table of zones", zones.copy())
    if isinstance(zones, os.PathLike):
        # A file that is called "500" must not be taken for a width when the run is repeated.
        path = str(os.fspath(zones))
        return path if _width(path) is None else f"./{path}"
    width = _width(zones)
    if width is None and isinstance(zones, str) and zones:
        return zones
    if width is None or width <= 0:
        raise TrajscanError(
            f"zones must be a file, or a width above 0 such as 500m, not {zones!r}."
        )
    return width


def _width(zones: Any) -> float | None:
    with suppress(TrajscanError):
        return parse_length(zones, "zones")
    return None
