"""What a scan returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from trajscan.arrays import Bounds
from trajscan.regions import Region
from trajscan.settings import Settings

if TYPE_CHECKING:
    import geopandas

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
    llr: float | None
    p_value: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "region": self.region.to_dict()}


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
    seconds: Mapping[str, float]
    warnings: tuple[str, ...]
    _bounds: Bounds = field(repr=False)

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
            "seconds": dict(self.seconds),
            "warnings": list(self.warnings),
        }

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """A row a region, in the data's plane. A halfplane is cut off a little beyond the data."""
        import geopandas  # Slow to import, and most runs never need it.

        xmin, ymin, xmax, ymax = self._bounds
        margin = 0.05 * max(xmax - xmin, ymax - ymin) or 1.0
        frame = xmin - margin, ymin - margin, xmax + margin, ymax + margin
        names = [name for name in ScoredRegion.__dataclass_fields__ if name != "region"]
        columns = {name: [getattr(scored, name) for scored in self.regions] for name in names}
        return geopandas.GeoDataFrame(
            {"shape": [scored.region.shape for scored in self.regions], **columns},
            geometry=[scored.region.to_polygon(frame) for scored in self.regions],
            crs=self.data.plane,
        )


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
