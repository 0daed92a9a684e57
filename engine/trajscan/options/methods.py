"""The options that belong to a method: its coreset, its sampling and its defaults."""

from typing import Any

from trajscan._core.lengths import round_down
from trajscan.coresets import GUARANTEED_SHAPES
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.shapes import SHAPES

_BEST_CORESET = {"disk": "grid-kernel", "rectangle": "gridding", "halfplane": "approx-hull"}
NET_SHAPES = tuple(_BEST_CORESET)
"""The shapes for which the paper has a scanner."""

_NET_EPS = {
    "full": {"disk": 0.04, "rectangle": 0.01, "halfplane": 0.005},
    "partial": {"disk": 0.008, "rectangle": 0.005, "halfplane": 0.003},
    "flux": {"disk": 0.01, "rectangle": 0.003, "halfplane": 0.003},
}
_NET_STEPS_ACROSS_DATA = 50
_NET_STEPS_ACROSS_REGION = 8


def fit_to_method(choices: dict[str, Any], notes: list[str]) -> dict[str, str]:
    """The coreset and the sampling that a scan uses, with a note of any doubtful choice."""
    model, shape, coreset, sampling = (
        choices[name] for name in ("model", "shape", "coreset", "sampling")
    )
    by_net = choices["method"] == "net"
    if shape == "zones" and (by_net or coreset != "auto"):
        raise TrajscanError(
            "The paper's net scanners and coresets know nothing of zones. Use the lattice method "
            "with no coreset."
        )
    if by_net and shape not in NET_SHAPES:
        raise TrajscanError(f"The paper has no net scanner for {shape}s. Use the lattice method.")
    if coreset == "auto":
        coreset = _BEST_CORESET[shape] if by_net and model == "full" else "auto"
    elif model != "full":
        notes.append(f"Only the full model uses a coreset, so {coreset} is ignored under {model}.")
        coreset = "auto"
    elif shape not in GUARANTEED_SHAPES[coreset]:
        notes.append(
            f"The {coreset} coreset has no guarantee for {shape}s: the search can miss a "
            "trajectory that passes deep through one. "
            f"{_BEST_CORESET.get(shape, 'gridding')} has one."
        )
    if sampling == "random" and not (by_net and model == "partial"):
        notes.append("Sampling random is ignored: it is for the net method's partial model.")
        sampling = "even"
    if sampling == "ham" and not (by_net and model != "full" and shape == "halfplane"):
        notes.append(
            "Sampling ham is ignored: it is for the net method's halfplanes, under the partial "
            "and flux models."
        )
        sampling = "even"
    return {"coreset": coreset, "sampling": sampling}


def net_defaults(tracks: TrajectorySet, choices: dict[str, Any]) -> dict[str, float]:
    """The net method's finest default ε, and a coarser α in the two cells where α costs most."""
    model, shape = choices["model"], choices["shape"]
    defaults = {"eps": _NET_EPS[model][shape]}
    if model != "full" or not (limit := SHAPES[shape].limit):
        return defaults
    largest = choices[limit] or tracks.extent
    coarse = min(tracks.extent / _NET_STEPS_ACROSS_DATA, largest / _NET_STEPS_ACROSS_REGION)
    return {**defaults, "alpha": round_down(coarse)}
