"""From a caller's options to a labelled model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from trajscan._core.threads import Workers
from trajscan.data.groups import Grouping, grouping_of
from trajscan.data.labels import label
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.models import build_model
from trajscan.models.base import Model
from trajscan.options.settings import resolve
from trajscan.options.table import Settings
from trajscan.search.net.plan import affordable

NO_GROUP = "none"


class Study(NamedTuple):
    """Checked settings, and the data labelled by them."""

    settings: Settings
    model: Model
    grouping: Grouping
    notes: list[str]


def set_up(tracks: TrajectorySet, options: Mapping[str, Any], workers: Workers) -> Study:
    if not isinstance(tracks, TrajectorySet):
        raise TrajscanError(
            f"Expected trajectories, not a {type(tracks).__name__}. Pass it to trajscan.read first."
        )
    if options.get("group") is None:
        options = {**options, "group": tracks.source.group}
    settings, notes = resolve(tracks, options)
    labels = label(tracks, options.get("recorded"), options.get("baseline"))
    model = build_model(settings.model, tracks, labels, workers, settings.measure)
    model.check_comparable(settings.score)
    if settings.method == "net" and options.get("eps") is None:
        settings = affordable(model, settings)
    ungrouped = settings.group == NO_GROUP and NO_GROUP not in tracks.columns
    grouping = grouping_of(tracks, None if ungrouped else options["group"], options.get("strata"))
    return Study(settings, model, grouping, [*labels.warnings, *notes])
