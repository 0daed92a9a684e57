"""The data sets that come with trajscan."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `trajscan --help` lists the samples, and must not wait for the engine.
    from trajscan.data.trajectories import Trajectories
    from trajscan.shapes import Region


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """A data set that comes with trajscan. Get one from `SAMPLES`.

    Attributes
    ----------
    name : str
        Its key in `SAMPLES`.
    title, story : str
        A heading, and the question that the data can answer.
    noun : str
        What its trajectories are called, in the plural.
    labels : mapping of str to str
        Rules worth trying as `recorded`, and what each calls the recorded trajectories.
    options : mapping
        Keywords of `scan` that answer the story's question.
    tracks : Trajectories
        The data, which is loaded on first use.
    simulated : bool
        Whether the data is made up.
    true_regions : mapping of str to Region
        For simulated data, the region that was planted for each label.

    Examples
    --------
    >>> import trajscan
    >>> sample = trajscan.SAMPLES["atlantic-storms"]
    >>> len(sample.tracks), sample.noun, sample.options["recorded"]
    (728, 'storms', 'month >= 10')
    """

    name: str
    title: str
    story: str
    noun: str
    labels: Mapping[str, str]
    options: Mapping[str, Any]
    _file: str | None = field(default=None, repr=False)
    _is_week: bool = field(default=False, repr=False)

    @property
    def simulated(self) -> bool:
        return self._file is None

    @property
    def tracks(self) -> "Trajectories":
        return _load_week() if self._is_week else _load(self._file)

    @property
    def true_regions(self) -> Mapping[str, "Region"]:
        """For simulated data, the region that was planted for each label."""
        from trajscan.samples.city import TRUE_REGIONS
        from trajscan.samples.week import JAMMER

        if self._is_week:
            return {"jammed": JAMMER}
        return TRUE_REGIONS if self.simulated else {}


@cache
def _load(file: str | None) -> "Trajectories":
    if file is None:
        from trajscan.samples.city import simulate_city  # SciPy is slow to import.

        tracks = simulate_city()
    else:
        from trajscan.api.reading import read

        with resources.as_file(resources.files("trajscan_data") / "samples" / file) as path:
            tracks = read(path)
    return replace(tracks, source=replace(tracks.source, curated=True))


@cache
def _load_week() -> "Trajectories":
    from trajscan.samples.week import over_a_week

    return over_a_week(_load(None))


def _city(name: str, title: str, story: str, **options: Any) -> Sample:
    labels = {"jammed": "jammed trips", "ill": "trips of the ill", "good_fare": "good fares"}
    return Sample(
        name=name,
        title=f"Simulated city: {title}",
        story=story,
        noun="trips",
        labels=labels,
        options={"alpha": 50.0, **options},
    )


_STORM_LABELS = {
    "major": "major storms",
    "wind >= 64": "hurricane-force storms",
    "month <= 7": "storms before August",
    "month >= 10": "storms after September",
    "season >= 2005": "storms since 2005",
}


def _storms(basin: str, title: str, *, storms: int, recorded: str, fact: str) -> Sample:
    return Sample(
        name=f"{basin}-storms",
        title=f"{title} storms",
        story=f"Of {storms:,} storms from 1980 to 2024, {fact}. Which waters did those cross?",
        noun="storms",
        labels=_STORM_LABELS,
        options={"recorded": recorded, "max_radius": 1000e3, "max_side": 2500e3},
        _file=f"{basin}_storms.parquet",
    )


SAMPLES: Mapping[str, Sample] = {
    sample.name: sample
    for sample in (
        _storms(
            "atlantic",
            "Atlantic",
            storms=728,
            recorded="month >= 10",
            fact="158 formed after September",
        ),
        _storms(
            "pacific",
            "West Pacific",
            storms=1296,
            recorded="major",
            fact="386 became major typhoons",
        ),
        Sample(
            name="new-york-harbour",
            title="New York harbour",
            story="513 voyages of 140 vessels, in a week of December 2020. "
            "Where do the fast ones, which cruise at over 20 knots, go?",
            noun="voyages",
            labels={
                "fast": "voyages of fast vessels",
                "night": "night voyages",
                "weekend": "weekend voyages",
                "passenger": "passenger voyages",
            },
            options={
                "recorded": "fast",
                "group": "vessel",
                "alpha": 50.0,
                "min_radius": 300.0,
                "max_radius": 4000.0,
                "max_side": 8000.0,
            },
            _file="new_york_harbour.parquet",
        ),
        _city(
            "city-jammer",
            "a jammer",
            "Of 30,000 taxi trips, some lost their GPS. Where is the jammer that they passed?",
            recorded="jammed",
        ),
        _city(
            "city-exposure",
            "an exposure",
            "Some riders fell ill after spending much of their trip near a leak. Where is it?",
            recorded="ill",
            model="partial",
        ),
        _city(
            "city-fares",
            "good fares",
            "Some of 30,000 trips paid very well. Where should a driver wait for one?",
            recorded="good_fare",
            model="flux",
            shape="rectangle",
        ),
        Sample(
            name="city-week",
            title="Simulated city: a jammer for a day",
            story="In a week of 30,000 taxi trips, some lost their GPS. A jammer came and went. "
            "Where was it, and when?",
            noun="trips",
            labels={"jammed": "jammed trips"},
            options={"alpha": 50.0, "recorded": "jammed", "when": "window"},
            _is_week=True,
        ),
        Sample(
            name="atlantic-seasons",
            title="Atlantic storms by season",
            story="728 storms from 1980 to 2024, with no label. Which waters have a season of "
            "their own?",
            noun="storms",
            labels=_STORM_LABELS,
            options={"when": "yearly", "max_radius": 1000e3, "max_side": 2500e3},
            _file="atlantic_storms.parquet",
        ),
    )
}
"""By name. The first is the dashboard's default."""
