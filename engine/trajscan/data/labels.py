"""The weights r(t) and b(t) of each trajectory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.text import as_numbers
from trajscan.data.rules import parse_rule
from trajscan.data.storage import Evaluate
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError

Label = str | ArrayLike | None


@dataclass(frozen=True, eq=False)
class Labels:
    """One weight a trajectory. Those that are not `known` have weight 0 on both sides."""

    recorded: Floats | None
    baseline: Floats
    known: Flags
    warnings: tuple[str, ...] = ()

    @property
    def is_binary(self) -> bool:
        r = self.recorded
        return r is None or not np.any((r != 0) & (r != 1))

    @property
    def weighted(self) -> bool:
        return not self.is_binary or bool(np.any(self.baseline != self.known))

    def take(self, chosen: Ints) -> "Labels":
        recorded = None if self.recorded is None else self.recorded[chosen]
        return Labels(recorded, self.baseline[chosen], self.known[chosen])


def label(
    tracks: TrajectorySet, recorded: Label = None, baseline: Label = None, *, any_sign: bool = False
) -> Labels:
    """Work out r(t) and b(t) from a rule, a column or an array. A measurement has `any_sign`."""
    notes: list[str] = []
    b = np.ones(len(tracks)) if baseline is None else _baseline(tracks, baseline)
    r = None if recorded is None else _recorded(tracks, recorded, notes, any_sign)
    known = ~np.isnan(b) if r is None else ~np.isnan(b + r)
    if not known.any():
        raise TrajscanError("No trajectory has a label: every value is missing. Choose another.")
    if known.all():
        return Labels(r, b, known, (*notes,))
    notes.append(
        f"{np.count_nonzero(~known):,} of {len(tracks):,} trajectories have no label "
        "and are left out."
    )
    return Labels(
        None if r is None else np.where(known, r, 0.0), np.where(known, b, 0.0), known, (*notes,)
    )


def recorded_values(tracks: TrajectorySet, recorded: str | ArrayLike) -> Floats:
    """The recorded weight r(t) that a label gives each trajectory.

    Parameters
    ----------
    tracks : TrajectorySet
        From `read` or `open_prepared`.
    recorded : str or array_like
        A column, a rule or an array, as for `scan`.

    Returns
    -------
    ndarray
        A value for each of `tracks.ids`, with NaN where the label is missing.

    Examples
    --------
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> float(trajscan.recorded_values(storms, "wind >= 96").sum())
    129.0
    """
    return _recorded(tracks, recorded, [], any_sign=True)


def _recorded(
    tracks: TrajectorySet, recorded: str | ArrayLike, notes: list[str], any_sign: bool
) -> Floats:
    if not isinstance(recorded, str):
        return _checked(_from_array(tracks, recorded, "recorded"), "recorded", any_sign)
    least, most = _checked_range(tracks, *parse_rule(tracks, recorded), any_sign)
    if not tracks.source.curated and (count := np.count_nonzero(most > least)):
        notes.append(
            f"{recorded!r} changes along trajectories ({count:,} of {len(tracks):,}); each counts "
            f"its largest value. To cut them where it changes, read with `split_by='{recorded}'`."
        )
    return most


def _baseline(tracks: TrajectorySet, baseline: str | ArrayLike) -> Floats:
    if not isinstance(baseline, str):
        return _checked(_from_array(tracks, baseline, "baseline"), "baseline")
    least, most = _checked_range(tracks, baseline, _baseline_numbers)
    if np.any(most > least):
        raise TrajscanError(
            f"The baseline column {baseline!r} changes along trajectory "
            f"{tracks.ids[int(np.argmax(most > least))]!r}. It needs one value a trajectory."
        )
    return most


def _baseline_numbers(column: "pd.Series[Any]") -> Floats:
    values, wrong = as_numbers(column)
    if wrong is not None:
        raise TrajscanError(
            f"The baseline column {column.name!r} holds {str(column.iloc[wrong])!r}. "
            "Choose a column of numbers."
        )
    return values


def _checked_range(
    tracks: TrajectorySet, name: str, evaluate: Evaluate, any_sign: bool = False
) -> tuple[Floats, Floats]:
    least, most = tracks.range_in_each(name, evaluate)
    column = f"Column {name!r}"
    return _checked(least, column, any_sign), _checked(most, column, any_sign)


def _from_array(tracks: TrajectorySet, values: ArrayLike, name: str) -> Floats:
    if isinstance(values, pd.Series) and values.index.is_unique:
        by_id = values.set_axis(values.index.astype(str))
        # A default index gives positions, even where it happens to spell the ids.
        if not isinstance(values.index, pd.RangeIndex) and tracks.ids.isin(by_id.index).all():
            values = by_id.reindex(tracks.ids)
    array = np.asarray(values)
    if array.shape != (len(tracks),):
        raise TrajscanError(
            f"{name} needs one value for each of the {len(tracks):,} trajectories, in the order "
            f"of tracks.ids, but has shape {array.shape}."
        )
    if array.dtype == bool:
        return array.astype(np.float64)
    column = pd.Series(array)
    numbers, wrong = as_numbers(column.convert_dtypes() if array.dtype == object else column)
    if wrong is not None:
        raise TrajscanError(f"{name} must hold numbers or booleans, not {str(array[wrong])!r}.")
    return numbers


def _checked(values: Floats, name: str, any_sign: bool = False) -> Floats:
    wrong = (np.abs(values) > 1e100) | ((values < 0) & (not any_sign))
    if wrong.any():
        value = values[wrong][0]
        cure = " For a measurement, use `score='normal'`." * bool(-1e100 < value < 0)
        rule = "values must be finite" if any_sign else "weights must be finite and not negative"
        raise TrajscanError(f"{name} holds {value:g}, but {rule}.{cure}")
    return values
