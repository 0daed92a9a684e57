"""A term's value for each trajectory: a column, or a fact of the track such as its length."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.text import as_numbers, as_text
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError, unknown_column

TRACK_LENGTH = "track_length"
"""Always the length of the track, even where a column is called `length`."""

_MOST_LEVELS = 400
_MOST_CLASSES = 1000
_FEWEST_IN_A_CLASS = 5
_VALUES_FOR_QUANTILES = 50_000


class Term(NamedTuple):
    """A term as levels: its classes, or narrow ranges of its numbers."""

    name: str
    levels: Ints
    """Each trajectory's. The last level is for missing values and rare classes."""
    size: int
    """How many levels there are."""
    values: Floats | None
    """For a number, the value that each level starts at."""


def length_term_name(tracks: TrajectorySet) -> str:
    return TRACK_LENGTH if "length" in tracks.columns else "length"


def track_facts(tracks: TrajectorySet) -> dict[str, Floats]:
    """The terms that are no columns. A column of the same name goes first."""
    facts = {"length": tracks.lengths, TRACK_LENGTH: tracks.lengths}
    if tracks.timing is not None:
        facts |= {"duration": tracks.timing.durations, "time": tracks.timing.starts}
    return {name: values for name, values in facts.items() if name not in tracks.columns}


def term_values(tracks: TrajectorySet, name: str, notes: list[str]) -> "pd.Series[Any]":
    """A value for each trajectory: numbers with NaN where missing, or text that is empty there."""
    facts, columns = track_facts(tracks), tracks.columns + tracks.time_columns
    if name in facts:
        return pd.Series(facts[name])
    if name in tracks.changing_columns:
        notes.append(
            f"{name!r} changes along trajectories; each is allowed for by its largest value."
        )
        return pd.Series(tracks.range_in_each(name, _changing_numbers)[1])
    if name in ("duration", "time", "start_hour", "start_weekday") and name not in columns:
        raise TrajscanError(
            f"Allowing for {name} needs dates and times. Name their column with `time=`."
        )
    if name not in columns and name != tracks.source.columns.get("id"):
        raise unknown_column(name, [*columns, *(each for each in facts if each != TRACK_LENGTH)])
    column = tracks.column(name)
    if pd.api.types.is_datetime64_any_dtype(column):
        column = (column - column.min()).dt.total_seconds()
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return pd.Series(as_numbers(column)[0]).replace([np.inf, -np.inf], np.nan)
    return as_text(column).reset_index(drop=True)


def _changing_numbers(column: "pd.Series[Any]") -> Floats:
    numbers, wrong = as_numbers(column)
    if wrong is not None:
        raise TrajscanError(
            f"Column {column.name!r} is text that changes along trajectories, so it cannot be "
            "allowed for. Cut the tracks where it changes, with `split_by=`."
        )
    return numbers


def term_of(name: str, values: "pd.Series[Any]", known: Flags, notes: list[str]) -> Term:
    """The term of the trajectories that are `known`, with a note of whatever had to be pooled."""
    values = values[known]
    is_number = pd.api.types.is_numeric_dtype(values)
    missing = (values.isna() if is_number else values == "").to_numpy(dtype=bool)
    if missing.all():
        raise TrajscanError(
            f"{name!r} has no value for any trajectory, so it cannot be allowed for."
        )
    if missing.any():
        notes.append(
            f"{name!r} is missing for {missing.sum():,} of {len(missing):,} trajectories, which "
            "are compared with one another."
        )
    if is_number:
        return _ranges(name, values.to_numpy(), missing)
    codes = np.asarray(pd.factorize(values)[0])
    sizes = np.bincount(codes, ~missing)
    kept = np.argsort(-sizes, kind="stable")[:_MOST_CLASSES]
    kept = kept[sizes[kept] >= _FEWEST_IN_A_CLASS]
    levels = np.full(len(sizes), len(kept))
    levels[kept] = np.arange(len(kept))
    rare = int(sizes.sum() - sizes[kept].sum())
    if rare > sizes.sum() / 2:
        raise TrajscanError(
            f"{name!r} has {np.count_nonzero(sizes):,} different values, most of them too rare to "
            "allow for. If they name vehicles, people or animals, give it as `group=`."
        )
    if rare:
        notes.append(f"{name!r} has rare classes; their {rare:,} trajectories count as one class.")
    return Term(name, levels[codes], len(kept) + 1, None)


def _ranges(name: str, numbers: Floats, missing: Flags) -> Term:
    present = numbers[~missing]
    starts = np.unique(present[:: 1 + len(present) // _VALUES_FOR_QUANTILES])
    most = _MOST_LEVELS if (starts % 1).any() else _MOST_CLASSES  # Whole numbers may be codes.
    if len(starts) > most:  # Ranges narrow towards both tails, where effects are largest.
        shares = (1 - np.cos(np.linspace(0, np.pi, _MOST_LEVELS, endpoint=False))) / 2
        starts = np.unique(np.quantile(present, shares, method="lower"))
    else:
        starts = np.unique(present) if len(present) > _VALUES_FOR_QUANTILES else starts
        starts = starts[:: 1 + len(starts) // (2 * most)]
    levels = np.where(missing, len(starts), np.searchsorted(starts, numbers, "right") - 1)
    return Term(name, levels, len(starts) + 1, starts)


def refuse_giveaway(name: str, values: "pd.Series[Any]", labels: Floats) -> None:
    """Refuse a term from which the label follows, such as the column of its rule."""
    is_number = pd.api.types.is_numeric_dtype(values)
    numbers = values.to_numpy() if is_number else np.asarray(pd.factorize(values)[0], np.float64)
    order = np.argsort(numbers)[: np.count_nonzero(~np.isnan(numbers))]
    steps, tied = np.diff(labels[order]), np.diff(numbers[order]) == 0
    if (
        np.count_nonzero(labels[order] != np.median(labels)) < _FEWEST_IN_A_CLASS
        or steps[tied].any()
    ):
        return
    # The label is a function of the term. That says little if each value occurs only once.
    is_simple = np.count_nonzero(steps) <= 2 or steps.min() >= 0 or steps.max() <= 0
    if steps.any() and (is_simple or tied.mean() > 1 - 1 / _FEWEST_IN_A_CLASS):
        raise TrajscanError(
            f"{name!r} gives the label away: once it is allowed for, nothing is left to explain. "
            "Leave it out of `adjust=`."
        )
