"""What a scan returns."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from trajscan._core.arrays import Bounds, Ints
from trajscan.data.labels import Labels
from trajscan.data.rules import parse_rule
from trajscan.data.trajectories import TrajectorySet
from trajscan.options.proofs import why_no_proof
from trajscan.options.table import Settings
from trajscan.results.differences import differences
from trajscan.shapes import Region, Zones

if TYPE_CHECKING:
    import geopandas
    from PIL.Image import Image

_JSON_FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class ScoredRegion:
    """A region with its exact figures on all the data.

    Attributes
    ----------
    region : Region
        In the data's plane.
    phi : float
        The score Φ.
    r, b : float
        The region's shares of the recorded and of the baseline.
    recorded_inside, baseline_inside : float
        Weights (full model), weighted lengths (partial) or net outflows (flux).
    observed, expected : float
        `recorded_inside`, and its mean under the null that is tested: with the terms of `adjust`,
        the strata, the groups and any earlier regions allowed for.
    relative_risk : float or None
        Observed over expected inside, over the same outside. None under flux and for a
        measurement, and where it is infinite.
    llr : float or None
        The log-likelihood ratio on SaTScan's scale. None for the linear score and partial model.
    p_value : float or None
        The Monte Carlo p-value, which allows for the search. None without a test.
    p_gumbel : float or None
        An estimate beyond the replicates' reach, given when the region beats nearly all of them.
    verdict : {"significant", "chance", "confounded"} or None
        "confounded" means that p is at most 0.05, but not once track length is allowed for. None
        without a test.
    p_given_length : float or None
        That second p-value. None unless p is small and length predicts the label.
    p_given_time : float or None
        The same for a scan in time, where the label drifts. It too can make a region "confounded".
    recurrence_interval : float or None
        Under `when="latest"`: if the scan is run at every time step, the seconds between false
        alarms as strong as this one.
    relative_risk_interval : tuple of float, or None
        The 95% interval, which allows for the search. Its upper end is None if it has no bound.
    mean_inside, mean_outside : float or None
        Under the normal score, the measurement's means, weighted as the model weighs.
    upper_bound : float or None
        Under `prove`: no region of this shape within the limits has a higher Φ. It is the same for
        all the regions of a result.
    test : PermutationTest or None
        This region's replicates. A further region that allows for earlier ones has its own.
    members : ndarray of int
        The positions in `tracks.ids` of the trajectories that count for the region.
    """

    region: Region
    phi: float
    r: float
    b: float
    recorded_inside: float
    baseline_inside: float
    observed: float
    expected: float
    relative_risk: float | None
    llr: float | None
    p_value: float | None = None
    p_gumbel: float | None = None
    verdict: Literal["significant", "chance", "confounded"] | None = None
    p_given_length: float | None = None
    p_given_time: float | None = None
    recurrence_interval: float | None = None
    relative_risk_interval: tuple[float, float | None] | None = None
    mean_inside: float | None = None
    mean_outside: float | None = None
    upper_bound: float | None = None
    test: "PermutationTest | None" = field(default=None, repr=False, compare=False)
    members: Ints = field(repr=False, compare=False)
    _all_ids: "pd.Index[str]" = field(repr=False, compare=False)

    @property
    def ids(self) -> list[str]:
        """The ids of the `members`."""
        return self._all_ids.take(self.members).tolist()

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in FIGURES}
        interval = self.relative_risk_interval
        figures["relative_risk_interval"] = interval and list(interval)
        return {"region": self.region.to_dict(), **figures, "ids": self.ids}


FIGURES = tuple(each.name for each in fields(ScoredRegion) if each.compare)[1:]


@dataclass(frozen=True, kw_only=True)
class PermutationTest:
    """The replicates behind the p-values.

    Attributes
    ----------
    null : str
        How labels were drawn anew.
    trajectories : int
        How many took part.
    statistics : tuple of float
        For each region, the observed score that was ranked. It is taken before polishing.
    replicates : tuple of float
        The same score under each relabelling.
    stopped_early : bool
        Whether so many replicates scored as high that the rest were not needed.
    """

    null: str
    trajectories: int
    statistics: tuple[float, ...]
    replicates: tuple[float, ...] = field(repr=False)
    stopped_early: bool


@dataclass(frozen=True, kw_only=True)
class DataSummary:
    """The trajectories that had a label, and so took part.

    Attributes
    ----------
    trajectories, points : int
        How many.
    recorded : int or None
        How many are recorded. None without a label.
    plane : str or None
        The projection, for pyproj. None if the data is planar.
    left_out : int
        How many had no label.
    weighted : bool
        Whether any weight is other than 0 or 1.
    recorded_total, baseline_total : float
        The denominators of r and b: weights, times lengths under the partial model.
    """

    trajectories: int
    points: int
    recorded: int | None
    plane: str | None
    left_out: int
    weighted: bool
    recorded_total: float
    baseline_total: float


@dataclass(frozen=True, kw_only=True)
class SampleSummary:
    """What the search saw.

    Attributes
    ----------
    trajectories : int
        How many were sampled.
    recorded, baseline : int
        The sizes of the two draws, which overlap.
    pieces : int
        The number of segments or points that they became.
    """

    trajectories: int
    recorded: int
    baseline: int
    pieces: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """The regions that were found, and all that is needed to repeat the run.

    In a notebook it shows as a map and a table.

    Attributes
    ----------
    regions : tuple of ScoredRegion
        The best first. Empty if none scores above 0.
    settings : Settings
        Every option, with defaults filled in.
    data : DataSummary
        The trajectories that took part.
    sample : SampleSummary or None
        What the search saw. None for `score`.
    test : PermutationTest or None
        The replicates behind the p-values.
    seconds : mapping of str to float
        The time of the "scan" and of the "test".
    warnings : tuple of str
        What was guessed, capped or doubtful.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> result = trajscan.scan(storms, recorded="major", regions=2, permutations=0)
    >>> result.to_geodataframe()["shape"].tolist()
    ['disk', 'disk']
    """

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

    @property
    def why_no_proof(self) -> str | None:
        """Why `prove` does not apply to this scan, or None if it does."""
        return why_no_proof(self._tracks, self.settings)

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

    def differences(self, rank: int = 0, most: int = 5) -> pd.DataFrame:
        """What else sets a region's members apart from the other trajectories.

        Each row is a term that `adjust` could allow for. The label's own column is left out, and so
        is whatever gives the label away or is allowed for already.

        Parameters
        ----------
        rank : int
            The region's place in `regions`.
        most : int
            How many terms to list, the most different first.

        Returns
        -------
        pandas.DataFrame
            `inside` and `outside` are the means of a `term` among the members and among the others.
            For text they are the shares that have its `value`. `difference` is the gap between
            them, in standard deviations.

        Examples
        --------
        >>> import trajscan
        >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
        >>> result = trajscan.scan(storms, recorded="major", max_radius="1000km", permutations=0)
        >>> result.differences(most=2)["term"].tolist()
        ['length', 'duration']
        """
        settings, members = self.settings, self.regions[rank].members
        column = settings.recorded and parse_rule(self._tracks, settings.recorded)[0]
        skipped = {column, settings.baseline, settings.group, *settings.terms}
        return differences(self._tracks, self._labels, members, skipped, most)

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """A row a region, in the data's plane. A halfplane is cut off a little beyond the data."""
        import geopandas  # Slow to import, and most runs never need it.

        xmin, ymin, xmax, ymax = self._tracks.bounds
        margin = 0.05 * max(xmax - xmin, ymax - ymin) or 1.0
        frame = xmin - margin, ymin - margin, xmax + margin, ymax + margin
        columns = {name: [getattr(scored, name) for scored in self.regions] for name in FIGURES}
        intervals = [each or (None, None) for each in columns.pop("relative_risk_interval")]
        for end, name in enumerate(("relative_risk_low", "relative_risk_high")):
            columns[name] = [each[end] for each in intervals]
        windows = [each.region.window.to_dict() for each in self.regions if each.region.window]
        columns |= {name: [each[name] for each in windows] for name in next(iter(windows), ())}
        if names := [", ".join(s.region.ids) for s in self.regions if isinstance(s.region, Zones)]:
            columns = {"zones": names, **columns}
        return geopandas.GeoDataFrame(
            {"shape": [scored.region.shape for scored in self.regions], **columns},
            geometry=[scored.region.to_polygon(frame) for scored in self.regions],
            crs=self.data.plane,
        )

    def to_image(self, size: tuple[int, int] = (900, 600), bounds: Bounds | None = None) -> "Image":
        """Draw the regions over some thousands of the trajectories.

        Parameters
        ----------
        size : tuple of int
            The width and the height, in pixels.
        bounds : tuple of float, optional
            xmin, ymin, xmax, ymax in the plane. By default, the data and the regions.

        Returns
        -------
        PIL.Image.Image
        """
        from trajscan.plotting.map_image import map_image

        regions = [each.region for each in self.regions]
        labels = self._labels.take(self._tracks.overview_places)
        doubtful = [each.verdict in ("chance", "confounded") for each in self.regions]
        return map_image(self._tracks.overview, labels, regions, doubtful, size, bounds)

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
    """The `Result` for one given region.

    Attributes
    ----------
    region, phi, r, b, recorded_inside, baseline_inside, llr
        Those of its one `ScoredRegion`, which is `best`.
    """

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
