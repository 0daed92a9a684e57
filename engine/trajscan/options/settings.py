"""A scan's options: checked, and completed with defaults from the data."""

import csv
import io
import math
from collections.abc import Mapping
from typing import Any, Unpack

from trajscan._core.arrays import Bounds
from trajscan._core.lengths import round_down
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.options.methods import fit_to_method, net_defaults
from trajscan.options.table import OPTIONS, ScanOptions, Settings, terms_in
from trajscan.options.zones import fit_zones
from trajscan.sampling.tables import frame_for
from trajscan.shapes import SHAPES
from trajscan.times.grid import grid_for

_LABELS = ("recorded", "baseline", "group", "strata")
DEFAULT_EPS = 0.002
_FINEST_EPS = 0.0005
_MOST_POINTS_POOLED = 12_000_000
_STEPS_ACROSS_DATA = 500
# Finer lattices than these would exhaust memory, or the digits of a float.
_MOST_STEPS_ACROSS_DATA = 1e6
_MOST_STEPS_ALONG_DATA = 2e8
_LONGEST_IN_EXTENTS = 1e6


def settings_for(tracks: TrajectorySet, **options: Unpack[ScanOptions]) -> Settings:
    """The settings that `scan` would use with these options.

    Parameters
    ----------
    tracks : TrajectorySet
        The data, from which the defaults of ε, α and the size limits come.
    **options
        Those of `scan`.

    Returns
    -------
    Settings
        Under the net method, `scan` itself may raise a default ε that would be slow.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.settings_for(trajscan.SAMPLES["atlantic-storms"].tracks).alpha
    20000.0
    """
    return resolve(tracks, options)[0]


def resolve(tracks: TrajectorySet, options: Mapping[str, Any]) -> tuple[Settings, list[str]]:
    """Settings from options that may be absent or None, and a note of each that was capped."""
    if unknown := sorted(set(options) - set(OPTIONS)):
        raise TrajscanError(f"There is no setting {unknown[0]!r}.")
    given = {name: OPTIONS[name].checked(v) for name, v in options.items() if v is not None}
    chosen = {name: given.get(name, option.default) for name, option in OPTIONS.items()}
    chosen |= {name: None for name in _LABELS if not isinstance(chosen[name], str)}
    chosen["adjust"] = _spelled_terms(chosen["adjust"])
    notes: list[str] = []
    if chosen["model"] == "flux":
        if chosen["score"] == "normal":
            notes.append("Flux has only the linear score, so the measurement is taken as a weight.")
        chosen["score"] = "linear"
    chosen |= fit_to_method(chosen, notes)
    if chosen["method"] == "net":
        given = net_defaults(tracks, chosen) | given
    chosen |= _lengths(tracks, given, chosen["shape"], notes)
    chosen["within"] = _within(chosen["within"], tracks, chosen["shape"], notes)
    chosen |= _times(tracks, chosen, notes)
    chosen |= fit_zones(tracks, chosen, notes)
    chosen["eps"] = given.get("eps", _default_eps(tracks, chosen))
    return Settings(**chosen), notes


def _spelled_terms(adjust: Any) -> str | None:
    """Terms as a line of CSV, which flags, links and saved analyses can all hold."""
    terms = terms_in(adjust) if isinstance(adjust, str) else adjust or ()
    if not isinstance(terms, list | tuple) or not all(isinstance(term, str) for term in terms):
        raise TrajscanError(f"adjust must be a name or a list of names, not {adjust!r}.")
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(dict.fromkeys(terms))
    return line.getvalue() or None


def _times(tracks: TrajectorySet, chosen: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    if chosen["when"] == "none":
        return {"time_step": None, "max_duration": None}
    if chosen["method"] == "net" or chosen["coreset"] != "auto":
        raise TrajscanError(
            "The paper's net scanners and coresets know nothing of time. Leave out `when=`, or use "
            "the lattice method with no coreset."
        )
    grid = grid_for(tracks, chosen["when"], chosen["time_step"], chosen["max_duration"])
    assert tracks.timing is not None
    if tracks.lengths.any() and not tracks.timing.durations.any():
        notes.append("Each trajectory has only one time, so all of it counts at that time.")
    elif tracks.source.columns.get("end_time") or (tracks.sizes == 2).all():
        notes.append(
            "Trajectories have times only at their ends, so they are taken to move evenly between."
        )
    return {"time_step": str(grid.step), "max_duration": str(grid.max_duration)}


def _default_eps(tracks: TrajectorySet, chosen: dict[str, Any]) -> float:
    """Flux and zones take all that they can, since a sample's error hides weak signals.

    So does the partial model, if one pass can pool its waypoints in a table.
    """
    most, is_cheap = float(len(tracks)), chosen["model"] == "flux" or chosen["shape"] == "zones"
    if chosen["model"] == "partial" and not is_cheap:
        is_pooled = frame_for(tracks.bounds, tracks.core_bounds, chosen["alpha"]) is not None
        if not is_pooled or chosen["when"] != "none" or chosen["score"] == "normal":
            return DEFAULT_EPS
        most *= min(_MOST_POINTS_POOLED / tracks.point_count, 1.0)
    elif not is_cheap:
        return DEFAULT_EPS
    eps = 0.5 / math.sqrt(most)
    # Rounding down takes in more, which is right only if that is all there is.
    eps = round_down(eps) if most == len(tracks) else float(f"{eps:.2g}")
    return min(DEFAULT_EPS, max(eps, _FINEST_EPS))


def default_alpha(tracks: TrajectorySet) -> float:
    return round_down(tracks.extent / _STEPS_ACROSS_DATA)


def _lengths(
    tracks: TrajectorySet, given: dict[str, Any], shape: str, notes: list[str]
) -> dict[str, Any]:
    extent = tracks.extent
    longest = extent * _LONGEST_IN_EXTENTS
    finest = round_down(
        max(extent / _MOST_STEPS_ACROSS_DATA, float(tracks.lengths.sum()) / _MOST_STEPS_ALONG_DATA)
    )

    def length(name: str, default: float, least: float = 0.0) -> float:
        if name not in given:
            return max(default, least)
        value: float = given[name]
        if value > longest:
            notes.append(f"{name} {value:g} dwarfs this data, so {longest:g} is used.")
        return min(value, longest)

    min_radius = length("min_radius", 0.0)
    limits = {
        "max_radius": length("max_radius", max(extent / 2, min_radius), finest),
        "max_side": length("max_side", extent, finest),
    }
    for name, limit in limits.items():
        if limit < finest:
            raise TrajscanError(
                f"{name} {limit:g} is too small to search for in data that is {extent:g} wide. "
                f"Use at least {finest:g}."
            )
    if min_radius > limits["max_radius"]:
        raise TrajscanError(
            f"min_radius ({min_radius:g}) is above max_radius ({limits['max_radius']:g}). "
            "Lower the first or raise the second."
        )
    largest = limits.get(SHAPES[shape].limit or "", math.inf)
    alpha = length(
        "alpha", min(default_alpha(tracks), round_down(min(largest, extent) / 8)), finest
    )
    if alpha < finest:
        notes.append(f"alpha (α) {alpha:g} is too fine for this much data, so {finest:g} is used.")
        alpha = finest
    if "min_radius" not in given:
        min_radius = min(alpha, default_alpha(tracks), limits["max_radius"])
    return {"alpha": alpha, "min_radius": min_radius, **limits}


def _within(box: Any, tracks: TrajectorySet, shape: str, notes: list[str]) -> Bounds | None:
    if box is None:
        return None
    try:
        xmin, ymin, xmax, ymax = map(float, box.split(",") if isinstance(box, str) else box)
    except (TypeError, ValueError):
        xmin = ymin = xmax = ymax = math.nan
    if not (0 < xmax - xmin < 1e6 * tracks.extent and 0 < ymax - ymin < 1e6 * tracks.extent):
        raise TrajscanError(f"within must be xmin, ymin, xmax, ymax in the plane, not {box!r}.")
    if not SHAPES[shape].limit:
        notes.append(f"A {shape} cannot lie within an area, so all of the map was searched.")
        return None
    return xmin, ymin, xmax, ymax
