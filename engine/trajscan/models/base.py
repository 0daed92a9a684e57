"""What the models share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.threads import Workers
from trajscan.data.labels import Labels
from trajscan.data.trajectories import Trajectories, TrajectorySet
from trajscan.errors import TrajscanError
from trajscan.models.passes import ANY_GROWTH, INSIDE, Edge, greatest_depths, sides
from trajscan.options.table import Settings
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import Pieces
from trajscan.sampling.tables import Frame, SumTable
from trajscan.scores.objective import SCORES, Objective, phis
from trajscan.shapes import Growth, Region


class Steps(NamedTuple):
    """The jumps in a region's counts as its edge moves: at each depth, these weights join."""

    depths: Floats
    recorded: Floats
    baseline: Floats


class Model(ABC):
    """Labelled trajectories under one model: the exact measure, and the reduction for searching."""

    name: ClassVar[str]
    weight = 1.0
    """The labels' sums over the totals: less than 1 for the model of one window of a surge."""
    least_recorded_share = 0.0
    """A limit on regions, which the search raises where that is how to meet `min_recorded`."""

    def __init__(
        self, tracks: TrajectorySet, labels: Labels, workers: Workers, measure: str = "length"
    ) -> None:
        self.tracks = tracks
        self.labels = labels
        self.workers = workers
        self.measure = measure
        self.exposure = self._exposure()
        self.recorded = self._recorded() * self.exposure
        self.baseline = labels.baseline * self.exposure
        self.recorded_total = float(self.recorded.sum())
        self.baseline_total = float(self.baseline.sum())

    def _exposure(self) -> Floats:
        """What each trajectory adds to a total for each unit of its weight."""
        return np.ones(len(self.tracks))

    def _recorded(self) -> Floats:
        if self.labels.recorded is None:
            raise TrajscanError(
                f"The {self.name} model needs to know which trajectories are recorded. "
                "Give recorded a column, or a rule such as 'speed > 30'."
            )
        return self.labels.recorded

    def relabelled(self, labels: Labels) -> "Model":
        return type(self)(self.tracks, labels, self.workers, self.measure)

    def on(self, chosen: Ints, times: bool = False) -> "Model":
        """The model of only these trajectories, in memory."""
        if self.tracks.in_memory and len(chosen) == len(self.tracks):
            return self
        tracks, places = self.tracks.at_hand(chosen, self.workers, times or self.measure == "time")
        return type(self)(
            tracks.subset(places), self.labels.take(chosen), self.workers, self.measure
        )

    def as_part_of(self, total: float) -> "Model":
        """With r and b as shares of a greater total."""
        part = copy(self)
        part.weight, part.recorded_total, part.baseline_total = (
            self.recorded_total / total,
            total,
            total,
        )
        return part

    def parts_of(self, tracks: Trajectories, owners: Ints) -> Floats:
        """For a model of stretches cut from `tracks`: the part of its owner's weight in each."""
        return np.ones(len(owners))

    def is_measurement(self, settings: Settings) -> bool:
        return SCORES[settings.score].is_measurement

    @cached_property
    def _values(self) -> Floats:
        """Each label for a unit of baseline, which a bootstrap's weights leave as it is."""
        r, b = self._recorded(), self.labels.baseline
        return np.divide(r, b, out=np.zeros(len(b)), where=b > 0)

    def objective(self, settings: Settings) -> Objective:
        rate, variance = self.recorded_total / self.baseline_total, 1.0
        if self.is_measurement(settings):
            variance = variance_of(self._values, self.labels.baseline)
        objective = Objective.of(
            settings.score, settings.direction, settings.max_share, rate, variance
        )
        most = objective.max_share * (self.weight or 1.0)
        return objective._replace(max_share=most, min_r=self.least_recorded_share)

    def size_factor(self, settings: Settings) -> Callable[[Floats], Floats] | None:
        """If the score depends on size too: a factor for it, at most 1, from a half-width."""
        return None

    def phi(self, region: Region, involvement: Floats, settings: Settings) -> float:
        """A region's exact score, whatever the limits."""
        recorded, baseline = self.inside(region, involvement)
        shares = np.array([[recorded / self.recorded_total], [baseline / self.baseline_total]])
        phi, exact = (
            float(phis(self.objective(settings).unlimited(), *shares)[0]),
            SCORES[settings.score].exact,
        )
        if exact is None or not phi:
            return phi
        return exact(self._values, self.labels.baseline, self.exposure, involvement)

    @abstractmethod
    def involvements(self, regions: Sequence[Region]) -> Iterator[Floats]:
        """The fraction of each trajectory's weight that counts for each region, in one pass."""

    def involvement(self, region: Region) -> Floats:
        return next(self.involvements([region]))

    def inside(self, region: Region, involvement: Floats | None = None) -> tuple[float, float]:
        """The recorded and the baseline weight in the region, exactly, on all the data."""
        involvement = self.involvement(region) if involvement is None else involvement
        members = np.flatnonzero(involvement != 0)
        r, b = (each[members] * involvement[members] for each in (self.recorded, self.baseline))
        return float(r.sum()), float(b.sum())

    @abstractmethod
    def steps_at(self, edges: Sequence[Edge]) -> Iterator[Steps | None]:
        """Depths that growth cannot reach may be infinite. None if counts change smoothly."""

    def steps(self, region: Region, growth: Growth = ANY_GROWTH) -> Steps | None:
        return next(self.steps_at([(region, growth)]))

    def near(self, reaches: Mapping[Region, float], most: int) -> Iterator[tuple[Region, Flags]]:
        """Who can count for each region within its reach. It may skip one with over `most`."""
        edges = [(region, (reach, reach)) for region, reach in reaches.items()]
        edges = [e for e in edges if np.sum(sides(self.tracks, *e, self.workers) == INSIDE) <= most]
        all_depths = greatest_depths(self.tracks, edges, self.workers)
        for (region, _), depths in zip(edges, all_depths, strict=True):
            yield region, depths >= -reaches[region]

    def reduce(self, sample: Draw, tolerance: float) -> Pieces:
        """The sample as pieces, none of them further than `tolerance` from where it belongs."""
        return self.traced_pieces(sample, tolerance)[0]

    def table(self, sample: Draw, frame: Frame) -> SumTable | None:
        """The sample pooled in a grid, if its shares add up and it is large enough to gain."""
        return None

    @abstractmethod
    def traced_pieces(self, sample: Draw, tolerance: float) -> tuple[Pieces, Ints]:
        """`reduce`, and the place in the sample of the trajectory behind each piece."""

    def check_comparable(self, score: str) -> None:
        """Refuse labels under which Φ is undefined."""
        if self.labels.recorded is not None and not self.labels.recorded.any():
            raise TrajscanError(
                "No trajectory is recorded, so there is nothing to look for. "
                "Choose a label that some of them meet."
            )
        if not self.labels.baseline.any():
            raise TrajscanError("The baseline is 0 for every trajectory. Choose another column.")
        if self.labels.recorded is None:
            return
        r, b = self.labels.recorded, self.labels.baseline
        if r[self.labels.known].all() and np.allclose(r / r.sum(), b / b.sum(), 1e-12, 0):
            raise TrajscanError(
                "All trajectories are recorded alike, so there are none to compare them with. "
                "Choose a label that only some of them meet."
            )
        for reason, refused in SCORES[score].refusals(r, b).items():
            if (refused := refused & (self.exposure > 0)).any():
                raise TrajscanError(f"Trajectory {self.tracks.ids[refused][0]!r} {reason}")


def variance_of(values: Floats, weights: Floats) -> float:
    return float(np.average((values - np.average(values, weights=weights)) ** 2, weights=weights))
