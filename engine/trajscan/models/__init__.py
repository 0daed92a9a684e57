"""The three ways in which a trajectory can count for a region."""

from trajscan._core.threads import Workers
from trajscan.data.labels import Labels
from trajscan.data.trajectories import TrajectorySet
from trajscan.models.base import Model
from trajscan.models.flux import Flux
from trajscan.models.full import Full
from trajscan.models.partial import Partial

_MODELS: dict[str, type[Model]] = {"full": Full, "partial": Partial, "flux": Flux}


def build_model(
    name: str, tracks: TrajectorySet, labels: Labels, workers: Workers, measure: str = "length"
) -> Model:
    return _MODELS[name](tracks, labels, workers, measure)
