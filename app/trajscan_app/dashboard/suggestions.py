"""Labels and scans worth offering for a data set."""

import numpy as np
import pandas as pd

import trajscan
from trajscan_app.analysis.datasets import Dataset

_MOST_VALUES = 8
_MOST_SUGGESTIONS = 60
_FEWEST_FOR_A_SURGE, _FEWEST_STEPS_WITH_STARTS = 20, 3


def suggest_labels(dataset: Dataset) -> dict[str, str]:
    """Rules and their captions: a sample's own, or yes/no columns, then short lists of values."""
    if dataset.labels:
        return {rule: noun[0].upper() + noun[1:] for rule, noun in dataset.labels.items()}
    tracks = dataset.load()
    flags, choices = [], []
    for name in tracks.columns:
        values = _few_values(dataset.column(name))
        if len(values) == 2 and _is_flag(
            tracks if name in tracks.attributes else tracks.overview, name
        ):
            flags.append(name)
        elif len(values) > 1:
            choices += [f"{name} == {value}" for value in values]
    return {rule: rule for rule in (flags + choices)[:_MOST_SUGGESTIONS]}


def suggest_measurements(dataset: Dataset) -> list[str]:
    """Numeric columns with many values, whose means the normal score can compare."""
    numbers = dataset.load().attributes.select_dtypes("number")
    many = [name for name in numbers.columns if not _few_values(numbers[name])]
    return [] if dataset.labels else many[:_MOST_SUGGESTIONS]


def can_surge(tracks: trajscan.TrajectorySet) -> bool:
    """Whether enough trajectories start at enough different times for a surge to show."""
    some = tracks.overview
    if some.time is None or len(some) < _FEWEST_FOR_A_SURGE:
        return False
    try:
        steps = trajscan.timeline(some).steps
    except trajscan.TrajscanError:  # They all have one time, or times beyond the calendar.
        return False
    starts = np.searchsorted([step.end for step in steps], some.time[some.offsets[:-1]], "right")
    # These steps are finer than a scan's, so the starts must also cover a part of the period.
    is_spread = int(np.ptp(starts)) > len(steps) / 10
    return is_spread and len(np.unique(starts)) >= _FEWEST_STEPS_WITH_STARTS


def _few_values(column: pd.Series) -> list[str]:
    try:
        if column.head(10_000).nunique() > _MOST_VALUES:
            return []
        values = column.dropna().unique()
    except TypeError:  # Lists and the like.
        return []
    return sorted(map(str, values)) if len(values) <= _MOST_VALUES else []


def _is_flag(tracks: trajscan.TrajectorySet, name: str) -> bool:
    try:
        values = trajscan.recorded_values(tracks, name)
        return not ((values > 1) | (values < 0)).any()
    except trajscan.TrajscanError:
        return False
