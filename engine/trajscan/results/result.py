"""What a scan returns."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import pandas as pd

from trajscan._core.arrays import Bounds, Ints
from trajscan.data.labels import Labels
from trajscan.data.trajectory_set import TrajectorySet
from trajscan.options.table import Settings
from trajscan.shapes.regions import Region

if TYPE_CHECKING:
    import geopandas
    from PIL.Image import Image

_JSON_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class ScoredRegion:
    """A region with its exact score on all the data."""

    region: Region
    phi: float
    r: float
    b: float
    recorded_inside: float
    baseline_inside: float
    observed: float
    expected: float
    """What the region would hold of the recorded if r were b."""
    relative_risk: float | None
    """The rate inside over the rate outside."""
    llr: float | None
    p_value: float | None = None
    p_gumbel: float | None = None
    """An estimate beyond the replicates' reach, given when the region beats nearly all of them."""
    members: Ints = field(repr=False, compare=False)
    """The places in `tracks.ids` of the trajectories that count for the region."""
    _all_ids: "pd.Index[str]" = field(repr=False, compare=False)

    @property
    def ids(self) -> list[str]:
        """The ids of the `members`."""
        return self._all_ids.take(self.members).tolist()

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in FIGURES}
        return {"region": self.region.to_dict(), **figures, "ids": self.ids}


FIGURES = tuple(each.name for each in fields(ScoredRegion) if each.compare)[1:]


@dataclass(frozen=True, kw_only=True)
class PermutationTest:
    """The replicates behind the p-values."""

    null: str
    """How labels were drawn anew."""
    trajectories: int
    statistics: tuple[float, ...]
    """For each region, the observed score that was ranked. It is taken before polishing."""
    replicates: tuple[float, ...] = field(repr=False)
    """The same score under each relabelling."""
    stopped_early: bool


@dataclass(frozen=True, kw_only=True)
class DataSummary:
    """The trajectories that had a label, and so took part."""

    trajectories: int
    points: int
    recorded: int | None
    """How many are recorded, or None without a label."""
    plane: str | None
    left_out: int
    weighted: bool
    """Whether any weight is other than 0 or 1."""
    recorded_total: float
    baseline_total: float
    """The denominators of r and b: weights, times lengths under the partial model."""


@dataclass(frozen=True, kw_only=True)
class SampleSummary:
    """What the search saw."""

    trajectories: int
    recorded: int
    baseline: int
    """The sizes of the two draws, which overlap."""
    pieces: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """The regions found, the best first, and all that is needed to repeat the run."""

    regions: tuple[ScoredRegion, ...]
    settings: Settings
    data: DataSummary
    sample: SampleSummary | None
    test: PermutationTest | None = None
    seconds: Mapping[str, float]
    warnings: tuple[str, ...]
    _tracks: TrajectorySet = field(repr=False, compare=False)
    _labels: Labels = field(repr=False, compare=False)

    @property
    def best(self) -> ScoredRegion | None:
        """The best region, or None if none scores above 0."""
        return self.regions[0] if self.regions else None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": _JSON_FORMAT,
            "data": dict(vars(self.data)),
            "settings": self.settings.to_dict(),
            "sample": self.sample and dict(vars(self.sample)),
            "regions": [scored.to_dict() for scored in self.regions],
            "test": self.test and dict(vars(self.test)),
            "seconds": dict(self.seconds),
            "warnings": list(self.warnings),
        }

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """A row a region, in the data's plane. A halfplane is cut off a little beyond the data."""
        import geopandas  # Slow to import, and most runs never need it.

        xmin, ymin, xmax, ymax = self._tracks.bounds
        margin = 0.05 * max(xmax - xmin, ymax - ymin) or 1.0
        frame = xmin - margin, ymin - margin, xmax + margin, ymax + margin
        columns = {name: [getattr(scored, name) for scored in self.regions] for name in FIGURES}
        return geopandas.GeoDataFrame(
            {"shape": [scored.region.shape for scored in self.regions], **columns},
            geometry=[scored.region.to_polygon(frame) for scored in self.regions],
            crs=self.data.plane,
        )

    def to_image(self, size: tuple[int, int] = (900, 600), bounds: Bounds | None = None) -> "Image":
        """A map of the regions, over some thousands of the trajectories."""
        from trajscan.plotting.map_image import map_image

        regions = [each.region for each in self.regions]
        labels = self._labels.take(self._tracks.overview_places)
        return map_image(self._tracks.overview, labels, regions, size, bounds)

    def _repr_html_(self) -> str:
        """A map and a table, in a notebook."""
        png = io.BytesIO()
        self.to_image((760, 480)).save(png, "PNG")
        source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
        table = self.to_geodataframe().drop(columns="geometry").dropna(axis="columns", how="all")
        table.index += 1
        key = "Recorded trajectories are orange, the others blue."
        return f'<img src="{source}" alt="A map of the regions"><p>{key}</p>{table.to_html()}'


class Score(Result):
    """The result for one given region, whose figures are also at hand directly."""

    @property
    def best(self) -> ScoredRegion:
        return self.regions[0]

    region = property(attrgetter("best.region"))
    phi = property(attrgetter("best.phi"))
    r = property(attrgetter("best.r"))
    b = property(attrgetter("best.b"))
    recorded_inside = property(attrgetter("best.recorded_inside"))
    baseline_inside = property(attrgetter("best.baseline_inside"))
    llr = property(attrgetter("best.llr"))
