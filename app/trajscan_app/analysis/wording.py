"""A result in plain words, for the terminal and the page alike. All of it is text, not markup."""

import math

import pyproj

import trajscan
from trajscan_app.analysis.datasets import Dataset

SIGNIFICANT = 0.05
MANY_TRIES = "p does not allow for trying many settings."
_MEASURED = {
    "length": "the distance covered by",
    "time": "the time of",
    "trajectory": "the typical way of",
}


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


def sentence(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    text = _clause(result, found, dataset)
    return f"{text[0].upper()}{text[1:]}."


def _clause(result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset) -> str:
    settings, here = result.settings, f"this {found.region.shape}"
    recorded, everyone = dataset.recorded_noun(settings.recorded), f"all {dataset.noun}"
    if result.data.weighted:
        recorded, everyone = "the recorded weight", "the baseline"
    r, b = percent(abs(found.r)), percent(abs(found.b))
    if r == b:
        r, b = f"{abs(found.r):.2%}", f"{abs(found.b):.2%}"
    if settings.model == "full":
        return f"{r} of {recorded} passed through {here}, against {b} of {everyone}"
    if settings.model == "partial":
        whole = f"{_MEASURED[settings.measure]} {recorded}"
        return f"{r} of {whole} lay in {here}, against {b} for {everyone}"
    if result.data.recorded is None:
        return f"{r} of {everyone} started in {here}, and {b} ended there"
    way, others = ("left" if share >= 0 else "entered" for share in (found.r, found.b))
    rest = f"against {b} of {everyone}" if way == others else f"while {b} of {everyone} {others} it"
    return f"on balance, {r} of {recorded} {way} {here}, {rest}"


def counts(
    result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset
) -> list[tuple[str, str]]:
    """What the region holds of the recorded, and of all."""
    data, model = result.data, result.settings.model
    names = {
        "full": ("Recorded inside", "All inside"),
        "partial": ("Recorded inside", "All inside"),
        "flux": ("Recorded, net out", "All, net out"),
    }[model]
    if data.recorded is None:
        names = ("Starts inside", "Ends inside")

    def part(inside: float, total: float) -> str:
        return f"{amount(inside, result, dataset)} of {amount(total, result, dataset)}"

    return [
        (names[0], part(found.recorded_inside, data.recorded_total)),
        (names[1], part(found.baseline_inside, data.baseline_total)),
    ]


def amount(value: float, result: trajscan.Result, dataset: Dataset) -> str:
    """In the unit of what the model adds up."""
    measured = result.settings.model == "partial" and not result.data.weighted
    if measured and result.settings.measure == "length":
        return length(value, metres=dataset.in_metres)
    if measured and result.settings.measure == "time":
        return f"{count(value / 3600)} h"
    return count(value)


def figures(
    result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset
) -> list[tuple[str, str]]:
    """All that has a meaning for this region, but Φ and p."""
    rows = counts(result, found, dataset)
    if result.settings.model == "full":
        rows.append(("Expected by chance", f"{found.expected:,.1f}"))
    if found.relative_risk is not None:
        rows.append(("Relative risk", f"{found.relative_risk:.2f}"))
    if found.llr is not None:
        rows.append(("LLR", f"{found.llr:,.2f}"))
    shape = found.region.shape.capitalize(), size(found.region, dataset)
    return [*rows, shape, place(found.region, dataset.load())]


def is_chance(found: trajscan.ScoredRegion) -> bool:
    return found.p_value is not None and found.p_value > SIGNIFICANT


def p_value(found: trajscan.ScoredRegion) -> str:
    p = found.p_value
    return "" if p is None else f"{p:.{2 if p > 0.1 else 3}g}"


def verdict(result: trajscan.Result, found: trajscan.ScoredRegion) -> tuple[str, ...]:
    """A headline and its reason, or nothing without a test."""
    if found.p_value is None or result.test is None:
        return ()
    tries, null = len(result.test.replicates), result.test.null
    matched = round(
        found.p_value * tries if result.test.stopped_early else found.p_value * (tries + 1) - 1
    )
    reason = (
        f"With {null}, {f'{matched:,}' if matched else 'none'} of {tries:,} tries scored as high."
    )
    if found.p_gumbel is not None:
        estimate = "below 1e-15" if found.p_gumbel < 1e-15 else f"{found.p_gumbel:.1g}"
        reason += f" Gumbel estimate of p: {estimate}."
    if is_chance(found):
        return f"Not significant (p = {p_value(found)}): this could well be chance.", reason
    return f"Unlikely to be chance (p = {p_value(found)}).", reason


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
    digits = 2 if tracks.extent > 1e6 else 4
    return name, f"{abs(lat):.{digits}f}° {'NS'[lat < 0]}, {abs(lon):.{digits}f}° {'EW'[lon < 0]}"


def sample_used(result: trajscan.Result, dataset: Dataset) -> str:
    used, total = result.sample.trajectories if result.sample else 0, result.data.trajectories
    return f"{'all' if used >= total else f'{used:,} of'} {total:,} {dataset.noun}"
