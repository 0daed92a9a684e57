"""A model in which trajectories count only by what they do during a window of time.

The totals stay those of all time, so r and b are shares of the whole data.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.threads import Workers
from trajscan.data.labels import Labels
from trajscan.data.trajectories import Trajectories
from trajscan.models.base import Model, Steps
from trajscan.models.passes import ANY_GROWTH, FIXED, OUTSIDE, Edge, greatest_depths, sides
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import Pieces
from trajscan.scores.objective import Objective
from trajscan.shapes import Region
from trajscan.times.cutting import are_active, cut


class During(Model):
    def __init__(self, always: Model, intervals: Floats) -> None:
        vars(self).update(vars(always), name=always.name)
        self._always, self.intervals = always, intervals

    def relabelled(self, labels: Labels) -> Model:
        return During(self._always.relabelled(labels), self.intervals)

    def on(self, chosen: Ints, times: bool = True) -> Model:
        return During(self._always.on(chosen, times), self.intervals)

    def objective(self, settings: Settings) -> Objective:
        objective = self._always.objective(settings)
        return objective._replace(min_r=max(objective.min_r, self.least_recorded_share))

    def size_factor(self, settings: Settings) -> Callable[[Floats], Floats] | None:
        return self._always.size_factor(settings)

    def involvements(self, regions: Sequence[Region]) -> Iterator[Floats]:
        task = partial(_involvements, type(self._always), self.measure)
        return self._measured(task, [(region, FIXED) for region in regions], 0.0)

    def steps_at(self, edges: Sequence[Edge]) -> Iterator[Steps | None]:
        if self._always.name != "full":  # A trajectory may count several times, or in part.
            return (None for _ in edges)
        depths = self._measured(_depths, edges, -np.inf)
        return (Steps(each, self.recorded, self.baseline) for each in depths)

    def near(self, reaches: Mapping[Region, float], most: int) -> Iterator[tuple[Region, Flags]]:
        edges = [(region, (reach, reach)) for region, reach in reaches.items()]
        for region, depths in zip(reaches, self._measured(_depths, edges, -np.inf), strict=True):
            yield region, depths >= -reaches[region]

    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        tracks, places = self.tracks.at_hand(sample.tracks, self.workers, True)
        active = np.flatnonzero(are_active(self.tracks, self.intervals, sample.tracks))
        stretches, owners = cut(tracks, places[active], self.intervals)
        if not len(owners):
            return Pieces(np.empty((0, 6)), owners, once=False), owners
        owners, model = (
            active[owners],
            _model_of(type(self._always), self.measure, stretches, self.workers),
        )
        shares = sample.shares[owners] * model.parts_of(tracks, places[owners])[:, None]
        pieces, origins = model.traced_pieces(Draw(np.arange(len(owners)), shares, 0, 0), tolerance)
        origins = owners[origins]
        return (pieces._replace(owners=origins) if pieces.once else pieces), origins

    def _measured(
        self, task: Callable[..., Floats], edges: Sequence[Edge], beyond: float
    ) -> Iterator[Floats]:
        """A value for each trajectory and region, in one pass. The rest are `beyond` it."""
        if not edges:
            return
        is_near = np.any(
            [sides(self.tracks, *edge, self.workers) != OUTSIDE for edge in edges], axis=0
        )
        near = np.flatnonzero(is_near)
        near = near[are_active(self.tracks, self.intervals, near)]
        measure = partial(task, self.intervals, [region for region, _ in edges])
        for column in (
            self.tracks.measured(measure, near, self.workers, True).reshape(-1, len(edges)).T
        ):
            values = np.full(len(self.tracks), beyond)
            values[near] = column
            yield values


def _model_of(kind: type[Model], measure: str, stretches: Trajectories, workers: Workers) -> Model:
    ones = np.ones(len(stretches))
    return kind(stretches, Labels(ones, ones, ones > 0), workers, measure)


def _involvements(
    kind: type[Model],
    measure: str,
    intervals: Floats,
    regions: list[Region],
    tracks: Trajectories,
    chosen: Ints,
) -> Floats:
    """The model's own involvement of each stretch, put together by trajectory."""
    stretches, owners = cut(tracks, chosen, intervals)
    found = np.zeros((len(chosen), len(regions)))
    if len(owners):
        model = _model_of(kind, measure, stretches, Workers())
        parts = model.parts_of(tracks, chosen[owners])
        for column, involvement in zip(found.T, model.involvements(regions), strict=True):
            column[:] = np.bincount(owners, involvement * parts, len(chosen))
    # Under flux, a trajectory may leave the region in each occurrence of a cycle.
    return found if kind.name == "flux" else np.minimum(found, 1.0)


def _depths(intervals: Floats, regions: list[Region], tracks: Trajectories, chosen: Ints) -> Floats:
    stretches, owners = cut(tracks, chosen, intervals)
    found = np.full((len(chosen), len(regions)), -np.inf)
    if len(owners):
        edges = [(region, ANY_GROWTH) for region in regions]
        for column, depths in zip(
            found.T, greatest_depths(stretches, edges, Workers()), strict=True
        ):
            np.maximum.at(column, owners, depths)
    return found
