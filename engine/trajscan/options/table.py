"""Every option of a scan. A row gives its check, its flag, its field and its part of a link."""

import csv
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, Protocol, TypedDict, get_args

from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds
from trajscan._core.coreset_names import CoresetName
from trajscan._core.lengths import Length
from trajscan._core.option import Option

ModelName = Literal["full", "partial", "flux"]
ShapeName = Literal["disk", "rectangle", "halfplane", "ellipse", "zones"]
ScoreName = Literal["poisson", "bernoulli", "linear", "normal"]
Direction = Literal["high", "low", "both"]
Measure = Literal["length", "time", "trajectory"]
Shuffle = Literal["auto", "within", "between"]
Further = Literal["iterative", "apart"]
When = Literal["none", "window", "latest", "daily", "weekly", "yearly"]
Method = Literal["lattice", "net"]
Sampling = Literal["even", "random", "ham"]
CoresetChoice = Literal["auto", CoresetName]


class GeoTable(Protocol):
    """A GeoDataFrame. Naming that class would make `--help` wait for its import."""

    @property
    def geometry(self) -> Any: ...


ZoneSource = Length | os.PathLike[str] | GeoTable | None


def terms_in(text: str) -> list[str]:
    """Names between commas. One that holds a comma is in double quotes."""
    row = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [name.strip() for name in row if name.strip()]


def _row(kind: Any, purpose: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(kind, purpose, default, **more)})


def _choice(values: Any, purpose: str, *hints: str, section: str = "") -> Any:
    """The first value is the default. `hints` are a line for each value."""
    names = get_args(values)
    choices = dict(zip(names, hints or [""] * len(names), strict=True))
    return _row("choice", purpose, names[0], choices=choices, section=section)


def _column(purpose: str, title: str, section: str) -> Any:
    return _row("text", purpose, metavar="COLUMN", title=title, section=section)


def _limit(title: str, **more: Any) -> Any:
    return _row("length", f"the {title.lower()}", title=title, section="limits", **more)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every setting of a run, with defaults filled in.

    The attributes are the keywords of `scan`, which describes them. Lengths are numbers in the
    plane's units, and a label that was given as an array is None.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> trajscan.settings_for(storms, max_radius="500km").to_dict()["max_radius"]
    500000.0
    """

    recorded: str | None = _row(
        "text", "a yes/no or count column, or a rule such as 'wind >= 96'", metavar="RULE"
    )
    baseline: str | None = _column(
        "each trajectory's baseline weight (default: 1)", "Baseline column", "baseline"
    )
    group: str | None = _column("relabel whole vehicles, people or animals; or 'none'", "Group", "")
    strata: str | None = _column(
        "relabel only within its classes; 'length' makes them", "Strata column", "test"
    )
    model: ModelName = _choice(
        ModelName,
        "a trajectory counts by touching, by its length inside, or by its ends",
        "A track counts if it touches the region.",
        "A track counts by its length inside.",
        "Tracks that leave, less those that enter.",
    )
    shape: ShapeName = _choice(
        ShapeName,
        "the regions to search",
        "Everything near one place.",
        "A box along the map's axes.",
        "One side of a straight line.",
        "A stretch along a road, a channel or a coast.",
        "Hexagons, or your own districts, roads or sites.",
    )
    score: ScoreName = _choice(
        ScoreName,
        "flux is always linear",
        "A likelihood ratio: favours high rates.",
        "The likelihood ratio for yes/no labels.",
        "The gap between two shares: favours large regions.",
        "For a measurement, such as a delay or a fare: compares means.",
        section="score",
    )
    direction: Direction = _choice(
        Direction,
        "look for more of the recorded, fewer, or either",
        "Where the recorded are over-represented.",
        "Where the recorded are under-represented.",
        "Whichever is stronger.",
        section="score",
    )
    eps: float = _row("fraction", "ε: the search samples 1/(2ε)² trajectories", most=0.5)
    alpha: float = _row("length", "α: the spatial resolution, such as 50 or 2km")
    min_radius: float = _limit("Smallest radius", least=0)
    max_radius: float = _limit("Largest radius")
    max_side: float = _limit("Longest side")
    max_aspect: float = _row(
        "ratio",
        "an ellipse's greatest length over its width",
        5.0,
        title="Largest aspect",
        section="limits",
        most=100,
    )
    max_share: float = _row(
        "fraction",
        "the most of the baseline in a region",
        1.0,
        title="Largest share",
        section="limits",
        most=1.0,
    )
    within: Bounds | None = _row(
        "text", "search only this box of the plane", metavar="XMIN,YMIN,XMAX,YMAX"
    )
    measure: Measure = _choice(
        Measure,
        "what the partial model adds up",
        "The partial model adds up distance.",
        "The partial model adds up time.",
        "Each track counts 1, spread along it.",
        section="score",
    )
    method: Method = _choice(Method, "the search; net is the paper's")
    coreset: CoresetChoice = _choice(
        CoresetChoice, "the points that stand for a trajectory under the full model"
    )
    sampling: Sampling = _choice(Sampling, "how the net method samples points")
    permutations: int = _row(
        "count", "for the p-value; 0 skips it", 999, least=0, most=999_999, section="test"
    )
    regions: int = _row("count", "how many, without overlap", 1, most=100, section="test")
    seed: int = _row("count", "for the sample and the test", 0, least=0, section="baseline")
    adjust: str | None = _row(
        "text",
        "allow for columns, length, duration, start_hour, start_weekday or time",
        metavar="TERM,...",
        title="Allow for",
    )
    shuffle: Shuffle = _choice(
        Shuffle,
        "what the test relabels where there are groups",
        "Whole groups if each has nearly one label, else within groups.",
        "Labels move only within a group.",
        "Whole groups swap labels.",
        section="test",
    )
    further: Further = _choice(
        Further,
        "how a further region treats those before it",
        "A further region allows for those before it.",
        "A further region only keeps clear of those before it.",
        section="test",
    )
    min_recorded: int = _row(
        "count",
        "the fewest recorded in a region",
        0,
        least=0,
        title="Fewest recorded",
        section="limits",
    )

    when: When = _choice(
        When,
        "search in time too; with no label, for surges",
        "Places only, over the whole period.",
        "A place and any interval of time.",
        "Is anything unusual now, as the data ends?",
        "A place and the same hours of each day.",
        "A place and the same part of each week.",
        "A place and the same season of each year.",
    )
    time_step: str | None = _row(
        "text", "windows' grid, such as 1d", metavar="DURATION", title="Time step", section="time"
    )
    max_duration: str | None = _row(
        "text", "the longest window", metavar="DURATION", title="Longest window", section="time"
    )
    prove: float | None = _row(
        "ratio",
        "spend up to this long on a bound for every region's score, and on any better region",
        metavar="SECONDS",
        title="Seconds to prove",
        section="test",
        least=0,
        most=86_400,
    )

    zones: str | float | None = _row(
        "text",
        "a file of polygons, lines or points; or the width of hexagons",
        metavar="FILE|LENGTH",
    )
    zone_id: str | None = _column("the zones' names", "Name column", "")
    zone_buffer: float | None = _row(
        "length", "how far a zone reaches around a line or a point", title="Buffer"
    )
    max_zones: int = _row(
        "count", "how many adjacent zones may join", 1, title="Join up to", most=30
    )

    @property
    def sample_size(self) -> int:
        """How many trajectories ε pays for: the paper's s = ⌈1 / (2ε)²⌉."""
        return math.ceil(round(0.25 / max(self.eps, 1e-9) ** 2, 6))

    @property
    def terms(self) -> list[str]:
        """The names in `adjust`."""
        return terms_in(self.adjust or "")

    def to_dict(self) -> dict[str, Any]:
        """The settings by name, as `scan` takes them."""
        return asdict(self)


class ScanOptions(TypedDict, total=False):
    """The options of `scan`, for an editor to complete where a function passes them on."""

    recorded: str | ArrayLike | None
    baseline: str | ArrayLike | None
    group: str | ArrayLike | None
    strata: str | ArrayLike | None
    model: ModelName
    shape: ShapeName
    score: ScoreName
    direction: Direction
    eps: float | None
    alpha: Length | None
    min_radius: Length | None
    max_radius: Length | None
    max_side: Length | None
    max_aspect: float
    max_share: float
    within: Sequence[float] | str | None
    measure: Measure
    method: Method
    coreset: CoresetChoice
    sampling: Sampling
    permutations: int
    regions: int
    seed: int
    adjust: str | Sequence[str] | None
    shuffle: Shuffle
    further: Further
    min_recorded: int
    when: When
    time_step: str | float | None
    max_duration: str | float | None
    prove: float | None
    zones: ZoneSource
    zone_id: str | None
    zone_buffer: Length | None
    max_zones: int


OPTIONS: Mapping[str, Option] = {
    each.name: replace(each.metadata["option"], name=each.name) for each in fields(Settings)
}
"""The options of `scan` by name, for a front end to build its controls from."""

CHOICES: dict[str, tuple[Any, ...]] = {
    name: tuple(option.choices) for name, option in OPTIONS.items() if option.choices
}
"""The values of each option that is a choice. The first is the default."""
