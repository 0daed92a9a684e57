"""A scan's options: checked, and completed with defaults from the data."""

import math
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from trajscan._core.arrays import Bounds
from trajscan._core.lengths import Length, parse_length, round_down
from trajscan.coresets import GUARANTEED_SHAPES
from trajscan.data.trajectory_set import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.options.methods import fit_to_method, net_defaults

CHOICES: dict[str, tuple[str, ...]] = {
    "model": ("full", "partial", "flux"),
    "shape": ("disk", "rectangle", "halfplane"),
    "score": ("poisson", "bernoulli", "linear"),
    "direction": ("high", "low", "both"),
    "measure": ("length", "time", "trajectory"),
    "method": ("lattice", "net"),
    "coreset": ("auto", *GUARANTEED_SHAPES),
    "sampling": ("even", "random", "ham"),
}
"""The values of each option that is a choice. The first is the default."""

DEFAULT_EPS = 0.002
_FINEST_FLUX_EPS = 0.0005
_MOST_PERMUTATIONS = 999_999
_MOST_REGIONS = 100
_STEPS_ACROSS_DATA = 500
# Finer lattices than these would exhaust memory, or the digits of a float.
_MOST_STEPS_ACROSS_DATA = 1e6
_MOST_STEPS_ALONG_DATA = 2e8
_LONGEST_IN_EXTENTS = 1e6


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every setting of a run, with defaults filled in. Lengths are in the plane's units."""

    recorded: str | None
    baseline: str | None
    group: str | None
    strata: str | None
    model: str
    shape: str
    score: str
    direction: str
    eps: float
    alpha: float
    min_radius: float
    max_radius: float
    max_side: float
    max_share: float
    within: Bounds | None
    measure: str
    method: str
    coreset: str
    sampling: str
    permutations: int
    regions: int
    seed: int

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def settings_for(tracks: TrajectorySet, **options: Any) -> Settings:
    """The settings that `scan` would use with these options.

    Under the net method, `scan` raises a default ε that would be slow on the labelled data.
    """
    return resolve(tracks, options)[0]


def resolve(tracks: TrajectorySet, options: dict[str, Any]) -> tuple[Settings, list[str]]:
    """Settings from options that may be absent or None, and a note of each that was capped."""
    if unknown := sorted(set(options) - set(Settings.__annotations__)):
        raise TrajscanError(f"There is no setting {unknown[0]!r}.")
    given = {name: value for name, value in options.items() if value is not None}
    choices: dict[str, Any] = {
        name: choice(name, given.get(name, values[0])) for name, values in CHOICES.items()
    }
    if choices["model"] == "flux":
        choices["score"] = "linear"
    notes: list[str] = []
    choices |= fit_to_method(choices, notes)
    if choices["method"] == "net":
        given = net_defaults(tracks, choices, given) | given
    rules: dict[str, Any] = {
        name: given[name] if isinstance(given.get(name), str) else None
        for name in ("recorded", "baseline", "group", "strata")
    }
    eps = given.get("eps", _default_eps(tracks, choices["model"]))
    settings = Settings(
        **rules,
        **choices,
        **_lengths(tracks, given, choices["shape"], notes),
        within=_within(given.get("within"), tracks, choices["shape"], notes),
        eps=fraction("eps (ε)", eps, most=0.5, example=DEFAULT_EPS),
        max_share=fraction("max_share", given.get("max_share", 1.0), most=1.0, example=0.5),
        permutations=whole_number(
            "permutations", given.get("permutations", 999), least=0, most=_MOST_PERMUTATIONS
        ),
        regions=whole_number("regions", given.get("regions", 1), least=1, most=_MOST_REGIONS),
        seed=whole_number("seed", given.get("seed", 0), least=0),
    )
    return settings, notes


def _default_eps(tracks: TrajectorySet, model: str) -> float:
    """Flux takes all it can: its score favours large regions, where a sample's error is largest."""
    if model != "flux":
        return DEFAULT_EPS
    return min(DEFAULT_EPS, max(round_down(0.5 / math.sqrt(len(tracks))), _FINEST_FLUX_EPS))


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
        value = _positive_length(name, given[name])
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
    largest = {"disk": limits["max_radius"], "rectangle": limits["max_side"]}.get(shape, math.inf)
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
    if shape == "halfplane":
        notes.append("A halfplane cannot lie within an area, so all of the map was searched.")
        return None
    return xmin, ymin, xmax, ymax


def _positive_length(name: str, length: Length) -> float:
    shown = "alpha (α)" if name == "alpha" else name
    value = parse_length(length, shown)
    if value < 0 or (value == 0 and name != "min_radius"):
        raise TrajscanError(f"{shown} must be a length above 0, such as 50m, not {length!r}.")
    return value


def choice(name: str, value: Any) -> str:
    if not isinstance(value, str) or value not in CHOICES[name]:
        raise TrajscanError(f"{name} must be one of {', '.join(CHOICES[name])}, not {value!r}.")
    return value


def fraction(name: str, value: Any, *, most: float, example: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= most:
        raise TrajscanError(
            f"{name} must be above 0 and at most {most:g}, such as {example:g}, not {value!r}."
        )
    return float(value)


def whole_number(name: str, value: Any, *, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise TrajscanError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    if int(value) > most:
        raise TrajscanError(f"{name} can be at most {most:,}, not {value!r}.")
    return int(value)
