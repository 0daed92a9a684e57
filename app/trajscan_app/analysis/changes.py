"""Today's result beside the one that a saved analysis holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from trajscan_app.analysis import wording
from trajscan_app.analysis.datasets import Stored
from trajscan_app.analysis.runs import Run

# A field of a region: its title in the table, and its name in a sentence.
_FIELDS = {
    "region": ("Region", "the region"),
    "phi": ("Φ", "Φ"),
    "r": ("Recorded share", "the recorded share"),
    "b": ("Baseline share", "the baseline share"),
    "recorded_inside": ("Recorded inside", "the recorded amount"),
    "baseline_inside": ("All inside", "the baseline amount"),
    "expected": ("Expected", "the expected amount"),
    "relative_risk": ("Relative risk", "the relative risk"),
    "llr": ("LLR", "the LLR"),
    "p_value": ("p", "p"),
    "verdict": ("Verdict", "the verdict"),
    "relative_risk_interval": ("Interval", "the interval"),
    "mean_inside": ("Mean inside", "the mean inside"),
    "mean_outside": ("Mean outside", "the mean outside"),
}
_ALWAYS_SHOWN = ("phi", "p_value")
HEADER = ("", "Saved", "Now")


@dataclass(frozen=True)
class Changes:
    notes: list[str]
    """What changed, in words. Empty if nothing did."""
    rows: list[tuple[str, str, str]]
    """Under `HEADER`. Empty if the result is the same."""


def repeats(stored: Stored, options: Mapping[str, Any]) -> bool:
    """Whether these options ask for the saved scan. Another one is not expected to agree."""
    asked, saved = (
        {name: value for name, value in each.items() if value is not None}
        for each in (options, stored.options)
    )
    return asked == saved


def changes(stored: Stored, run: Run) -> Changes:
    notes = [stored.reading_note] if stored.reading_note else []
    if stored.regions is None:
        return Changes(notes, [])
    today = [found.to_dict() for found in run.result.regions]
    rows, differences = [], []
    pairs = list(zip_longest(stored.regions, today, fillvalue=dict[str, Any]()))
    for rank, (then, now) in enumerate(pairs, start=1):
        # An analysis from an earlier release lacks the later fields, and that is no change.
        stored_fields = [name for name in _FIELDS if name in then or not then]
        differing = [
            name for name in stored_fields if not _same(name, then.get(name), now.get(name))
        ]
        if not differing:
            continue
        number = f"{rank}. " if len(pairs) > 1 else ""
        rows += [
            (number + title, _text(then.get(name)), _text(now.get(name)))
            for name, (title, _) in _FIELDS.items()
            if name in differing or (name in _ALWAYS_SHOWN and (then.get(name) or now.get(name)))
        ]
        differences.append(f"Region {rank} {_difference(then, now, differing)}.")
    if differences:
        cause = "" if notes else " The data is the same, so the search or the statistics changed."
        if not notes and any(each.get("upper_bound") for each in stored.regions):
            cause = " A proof ends on the clock, so it may not meet the same regions each time."
        notes.append(f"The result is not the saved one.{cause} {' '.join(differences)}")
    elif notes:
        notes.append("The result is still the saved one.")
    return Changes(notes, rows)


def _difference(then: dict[str, Any], now: dict[str, Any], differing: list[str]) -> str:
    if not (then and now):
        return "is new" if now else "is no longer found"
    if "region" in differing:
        before, after = wording.phi(then["phi"]), wording.phi(now["phi"])
        score = "with the same Φ" if before == after else f"and Φ went from {before} to {after}"
        return f"has moved, {score}"
    *others, last = (_FIELDS[name][1] for name in differing)
    return f"is the same, but {', '.join(others) + ' and ' if others else ''}{last} changed"


def _same(name: str, then: Any, now: Any) -> bool:
    """But for the last digits, in which machines differ."""
    if isinstance(then, dict) and isinstance(now, dict):
        return all(_same(name, value, now.get(key)) for key, value in then.items())
    if isinstance(then, list) and isinstance(now, list):
        return all(_same(name, *pair) for pair in zip_longest(then, now))
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=1e-7 if name == "region" else 1e-4, abs_tol=1e-9)
    return bool(then == now)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        numbers = (f"{key}={v:.8g}" if isinstance(v, float) else str(v) for key, v in value.items())
        return " ".join(numbers)
    if isinstance(value, list):
        return " to ".join("infinity" if end is None else _text(end) for end in value)
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
    return "none" if value is None else str(value)
