"""Figures in plain words, for the terminal and the page alike. All of it is text, not markup."""

import json
import math

import pyproj

import trajscan
from trajscan_app.analysis import whereabouts
from trajscan_app.analysis.datasets import Dataset

_MOST_NAMES, _LONGEST_NAME = 4, 40
_AT_A_TOWN_METRES = 300


def length(value: float, *, metres: bool) -> str:
    """Three significant digits, with a unit if it is known."""
    unit = ""
    if metres:
        value, unit = (value / 1000, " km") if abs(value) >= 999.5 else (value, " m")
    rounded = float(f"{value:.3g}")
    return (f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}") + unit


def percent(share: float) -> str:
    """Never rounded to 0% or 100% unless it is that."""
    value = 100 * share
    if value in (0, 100) or 10 <= value <= 99:
        return f"{value:.0f}%"
    digits = 1 - math.floor(math.log10(min(abs(value), abs(100 - value))))
    return f"{value:.{min(max(digits, 1), 6)}f}%"


def count(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) or abs(value) >= 1000 else f"{value:,.4g}"


def phi_equals(value: float, *, exact: bool) -> str:
    return f"Φ {'=' if exact else '≈'} {phi(value)}"


def phi(value: float) -> str:
    return f"{value:#.4g}" if value else "0"


def counts(
    result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset
) -> list[tuple[str, str]]:
    """What the region holds of the recorded, and of all."""
    data, model = result.data, result.settings.model
    if found.mean_inside is not None and found.mean_outside is not None:
        means = f"{count(found.mean_inside)} against {count(found.mean_outside)}"
        return [
            ("Mean inside", means),
            ("All inside", f"{len(found.members):,} of {data.trajectories:,}"),
        ]
    names = {
        "full": ("Recorded inside", "All inside"),
        "partial": ("Recorded inside", "All inside"),
        "flux": ("Recorded, net out", "All, net out"),
    }[model]
    if data.recorded is None and found.region.window:
        return [
            ("Observed", amount(found.observed, result, dataset)),
            ("Trajectories", f"{len(found.members):,} of {data.trajectories:,}"),
        ]
    if data.recorded is None:
        names = ("Starts inside", "Ends inside")

    def part(inside: float, total: float) -> str:
        return f"{amount(inside, result, dataset)} of {amount(total, result, dataset)}"

    everyone = names[1], part(found.baseline_inside, data.baseline_total)
    if result.settings.adjust:  # The baseline is then no count of anything.
        everyone = "Members", f"{len(found.members):,} of {data.trajectories:,}"
    return [(names[0], part(found.recorded_inside, data.recorded_total)), everyone]


def amount(value: float, result: trajscan.Result, dataset: Dataset) -> str:
    """In the unit of what the model adds up."""
    measured = result.settings.model == "partial" and not result.data.weighted
    if measured and result.settings.measure == "length":
        return length(value, metres=dataset.in_metres)
    if measured and result.settings.measure == "time":
        return f"{count(value / 3600)} h"
    return count(value)


def expected(value: float, result: trajscan.Result, dataset: Dataset) -> str:
    is_count = result.settings.model != "partial"
    return f"{value:,.1f}" if is_count else amount(value, result, dataset)


def figures(
    result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset
) -> list[tuple[str, str]]:
    """All that has a meaning for this region, but Φ and p."""
    rows = counts(result, found, dataset)
    if result.settings.score != "normal" and (
        result.data.recorded is not None or found.region.window
    ):
        rows.append(("Expected by chance", expected(found.expected, result, dataset)))
    if risk(found):
        rows.append(("Relative risk", risk(found)))
    if found.llr is not None:
        rows.append(("LLR", f"{found.llr:,.2f}"))
    shape = found.region.shape.capitalize(), size(found.region, dataset)
    tracks = dataset.load()
    named = [("Where", words)] if (words := where(found.region, tracks)) else []
    return [*rows, shape, *named, place(found.region, tracks)]


def p_value(p: float | None) -> str:
    return "" if p is None else f"{p:.{2 if p > 0.1 else 3}g}"


def risk(found: trajscan.ScoredRegion) -> str:
    """The relative risk, with its interval if it has one."""
    estimate = "" if found.relative_risk is None else f"{found.relative_risk:.2f}"
    if found.relative_risk_interval is None:
        return estimate
    low, high = (end and count(float(f"{end:.2g}")) for end in found.relative_risk_interval)
    interval = f"at least {low}" if high is None else f"{low} to {high}"
    return f"{estimate} ({interval})" if estimate else interval


def this(region: trajscan.Region) -> str:
    """What a sentence calls a region: "this disk", or "the zones Baixa and Ribeira"."""
    if not isinstance(region, trajscan.Zones):
        return f"this {region.shape}"
    names = [
        name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…" for name in region.ids
    ]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} more"]
    *others, last = names
    return f"the zones {', '.join(others)} and {last}" if others else f"the zone {last}"


def in_the_plane(region: trajscan.Region) -> dict[str, str]:
    """The fields of a region's JSON that say where it is."""
    fields = region.during(None).to_dict()
    del fields["shape"]
    return {
        name: f"{value:.10g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
        for name, value in fields.items()
    }


def size(region: trajscan.Region, dataset: Dataset) -> str:
    tracks = dataset.load()
    compass = trajscan.north_up(tracks, _centre(region, tracks))
    return region.describe(lambda value: length(value, metres=dataset.in_metres), compass)


def _centre(region: trajscan.Region, tracks: trajscan.TrajectorySet) -> tuple[float, float]:
    """A region's centre, or the point of a halfplane's edge that is nearest to the data."""
    xmin, ymin, xmax, ymax = tracks.core_bounds
    return region.centre(((xmin + xmax) / 2, (ymin + ymax) / 2))


def place(region: trajscan.Region, tracks: trajscan.TrajectorySet) -> tuple[str, str]:
    x, y = _centre(region, tracks)
    name = "Centre" if region.limit else "Edge through"
    if tracks.plane is None:
        return name, f"x {x:.6g}, y {y:.6g}"
    lon, lat = pyproj.Transformer.from_crs(tracks.plane, 4326, always_xy=True).transform(x, y)
    return name, whereabouts.degrees(lon, lat, 2 if tracks.extent > 1e6 else 4)


def where(region: trajscan.Region, tracks: trajscan.TrajectorySet) -> str:
    """Such as "40 km south of Kingston, Jamaica". Empty if the region is not on the Earth."""
    if tracks.plane is None:
        return ""
    to_degrees = pyproj.Transformer.from_crs(tracks.plane, 4326, always_xy=True)
    lon, lat = to_degrees.transform(*_centre(region, tracks))
    if not math.isfinite(lon + lat):
        return ""
    reach = math.sqrt(region.to_polygon(tracks.core_bounds).area) / 4
    town, metres, direction = whereabouts.landmark(lon, lat, reach)
    way = f"{length(float(f'{metres:.2g}'), metres=True)} {direction} of"
    text = f"{way if metres > _AT_A_TOWN_METRES else 'in'} {town}"
    return text[0].upper() + text[1:] if region.limit else f"Its edge lies {text}"


def sample_used(result: trajscan.Result, dataset: Dataset) -> str:
    used, total = result.sample.trajectories if result.sample else 0, result.data.trajectories
    return f"{'all' if used >= total else f'{used:,} of'} {total:,} {dataset.noun}"
