"""A run: a data set, the steps that prepare it, and a scan."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import trajscan
from trajscan_app.analysis.datasets import Dataset

FILTERS = ("where", "start", "end")
DATA_OPTIONS = (*FILTERS, "plant")
"""The options that change the data before it is scanned."""
SCAN_OPTIONS = (*trajscan.OPTIONS, *DATA_OPTIONS)
SCORE_OPTIONS = tuple(inspect.signature(trajscan.score).parameters)[2:]
ZONE_SOURCE = ("zones", "zone_id", "zone_buffer")
_ZONE_OPTIONS = (*ZONE_SOURCE, "max_zones")
PLANTED = "planted"
"""The column that `plant` adds."""
PLANT_OPTIONS = ("model", "shape", "f", "p", "q", "seed", "start", "end", "cycle")


@dataclass(frozen=True, eq=False)
class Selection:
    tracks: trajscan.TrajectorySet
    steps: Mapping[str, Any]
    planted: trajscan.Region | None = None


@dataclass(frozen=True, eq=False)
class Run:
    dataset: Dataset
    selection: Selection
    result: trajscan.Result
    is_estimate: bool = False
    """It is of a sample alone, and stands in until the run on all the data is done."""

    @property
    def options(self) -> dict[str, Any]:
        """All that is needed to repeat it."""
        settings = self.result.settings.to_dict().items()
        given = {name: v for name, v in settings if v is not None}
        if given["shape"] != "zones":
            del given["max_zones"]
        return {**self.selection.steps, **given}


def steps_of(options: Mapping[str, Any]) -> dict[str, Any]:
    plant = options.get("plant")
    plants_zones = isinstance(plant, dict) and plant.get("shape") == "zones"
    names = DATA_OPTIONS + _ZONE_OPTIONS * plants_zones
    return {name: options[name] for name in names if options.get(name) is not None}


def plant_options(steps: Mapping[str, Any]) -> dict[str, Any]:
    """Zones are planted among those of the scan."""
    return {**steps["plant"], **{name: steps[name] for name in _ZONE_OPTIONS if name in steps}}


def scan_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The page remembers its zones while another shape is tried, but that scan has none."""
    unused = DATA_OPTIONS + _ZONE_OPTIONS * (options.get("shape") != "zones")
    return {name: v for name, v in options.items() if name not in unused and v is not None}


def unproved(options: Mapping[str, Any]) -> dict[str, Any]:
    """`scan_options` for a scan that should be quick."""
    return scan_options({**options, "prove": None})


def select_data(tracks: trajscan.TrajectorySet, options: Mapping[str, Any]) -> Selection:
    steps = steps_of(options)
    tracks = trajscan.select(tracks, **{name: steps[name] for name in FILTERS if name in steps})
    if "plant" not in steps:
        return Selection(tracks, steps)
    if not isinstance(steps["plant"], dict) or not set(steps["plant"]) <= set(PLANT_OPTIONS):
        raise trajscan.TrajscanError(
            f'plant must be JSON with some of {", ".join(PLANT_OPTIONS)}, as in {{"f": 0.05}}.'
        )
    planted = trajscan.plant(tracks, **plant_options(steps))
    attributes = tracks.attributes.assign(**{PLANTED: planted.recorded})
    return Selection(replace(tracks, attributes=attributes), steps, planted.region)


def overlap(one: trajscan.Region, other: trajscan.Region, tracks: trajscan.TrajectorySet) -> float:
    """Shared area over joint area, with halfplanes cut to the data."""
    first, second = (region.to_polygon(tracks.core_bounds) for region in (one, other))
    return float(first.intersection(second).area / (first.union(second).area or 1.0))
