"""The three ways in which a trajectory can count for a region."""

from trajscan.labels import Labels
from trajscan.models.base import Model
from trajscan.models.flux import Flux
from trajscan.models.full import Full
from trajscan.models.partial import Partial
from trajscan.trajectory_set import TrajectorySet
from trajscan.workers import Workers

_MODELS: dict[str, type[Model]] = {"full": Full, "partial": Partial, "flux": Flux}


def build_model(
    name: str, tracks: TrajectorySet, labels: Labels, workers: Workers, measure: str = "length"
) -> Model:
    return _MODELS[name](tracks, labels, workers, measure)
