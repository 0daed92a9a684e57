"""What a proof has shown, in words. Every figure is rounded so that the claim stays true."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import trajscan
from trajscan_app.analysis import wording
from trajscan_app.analysis.datasets import Dataset

CLOSE_ENOUGH = 0.001
"""A proof ends by itself just below this gap."""


def gap(result: trajscan.Result) -> float | None:
    """How far the bound is above the best region's Φ, as a share of that."""
    best = result.best
    return None if best is None or best.upper_bound is None else best.upper_bound / best.phi - 1


def claim(
    result: trajscan.Result, found: trajscan.ScoredRegion, dataset: Dataset
) -> tuple[str, ...]:
    """A headline and what it covers. Nothing without a proof, or for a further region."""
    share = gap(result)
    if share is None or found is not result.best:
        return ()
    shape, covered = found.region.shape, _covered(result.settings, dataset)
    if share < 0.99:
        percent = _rounded(max(100 * share, 100 * CLOSE_ENOUGH), 1 if share < 0.01 else 2)
        margin = f"{percent:g}% above"
    else:
        margin = f"{_rounded(1 + share, 3 if share < 1.5 else 2):,.15g} times as much as"
    return (
        f"No {shape} scores more than {margin} this one.",
        f"Proved on all the data, for every {covered}: Φ is at most {bound(found)}.",
    )


def bound(found: trajscan.ScoredRegion) -> str:
    return "" if found.upper_bound is None else wording.phi(_rounded(found.upper_bound, 4))


def _covered(settings: trajscan.Settings, dataset: Dataset) -> str:
    def length(value: float, way: str) -> str:
        return wording.length(_rounded(value, 3, way), metres=dataset.in_metres)

    text: str = settings.shape
    if settings.shape == "disk":
        least, most = settings.min_radius, settings.max_radius
        radii = length(least, ROUND_CEILING), length(most, ROUND_FLOOR)
        if _rounded(least, 3) > _rounded(most, 3, ROUND_FLOOR):  # No round length is between them.
            radii = (
                f"{least:.15g}{' m' * dataset.in_metres}",
                f"{most:.15g}{' m' * dataset.in_metres}",
            )
        text = f"disk of radius {' to '.join(dict.fromkeys(radii))}"
    elif settings.shape == "rectangle":
        text = (
            f"axis-aligned rectangle with sides of up to {length(settings.max_side, ROUND_FLOOR)}"
        )
    if settings.within:
        text += " within the given area"
    holds = []
    if settings.max_share < 1:
        holds.append(f"at most {100 * settings.max_share:.12g}% of the baseline")
    if settings.min_recorded:
        whom = dataset.noun if settings.score == "normal" else "of the recorded"
        holds.append(f"at least {settings.min_recorded:,} {whom}")
    return f"{text} that holds {' and '.join(holds)}" if holds else text


def _rounded(value: float, digits: int, way: str = ROUND_CEILING) -> float:
    return float(Context(digits, way).create_decimal(repr(float(value))))
