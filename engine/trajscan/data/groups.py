"""Which trajectories belong together (`group`), and which are alike (`strata`)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan.data.labels import Label, Labels
from trajscan.data.trajectories import TrajectorySet
from trajscan.errors import TrajscanError

BY_LENGTH = "length"
"""As the strata, where the data has no such column: classes of similar length."""
_MOST_LENGTH_CLASSES = 50
_FEWEST_IN_A_CLASS = 20
_MOST_VARIANCE_WITHIN_GROUPS = 0.1


@dataclass(frozen=True, eq=False)
class Grouping:
    """Numbers for each trajectory's group and stratum."""

    groups: Ints | None
    strata: Ints
    shuffle: str = "within"
    """Labels move `within` groups or `between` them, or `along` the pieces of one track."""

    def take(self, chosen: Ints) -> "Grouping":
        groups = None if self.groups is None else numbered(self.groups[chosen])
        return Grouping(groups, numbered(self.strata[chosen]), self.shuffle)

    def exchangeable(self) -> Ints:
        """The classes within which labels move."""
        if self.groups is None:
            return self.strata
        if self.shuffle != "between":
            return crossed(self.groups, self.strata)
        # A group that spans strata takes its middle one.
        order, sizes = np.lexsort((self.strata, self.groups)), np.bincount(self.groups)
        return np.asarray(self.strata[order[np.cumsum(sizes) - (sizes + 1) // 2]][self.groups])


def grouping_of(
    tracks: TrajectorySet,
    labels: Labels,
    group: Label,
    strata: Label,
    shuffle: str,
    notes: list[str],
) -> Grouping:
    groups = None
    if group is not None:
        groups = _codes(tracks, group, "group")
        # Without a group, a trajectory is a group of its own.
        groups = numbered(np.where(groups < 0, -1 - np.arange(len(tracks)), groups))
        groups = None if groups.max() + 1 == len(tracks) else groups
    if groups is None and shuffle != "auto":
        notes.append("There are no groups, so `shuffle=` changes nothing. Name them with `group=`.")
    if groups is not None and shuffle == "auto":
        shuffle = _shuffle_for(groups, labels, notes)
    # Neighbouring pieces of a track lie close together and share labels, so their order is kept.
    is_origin = isinstance(group, str) and group == tracks.source.group
    shuffle = (
        "along" if shuffle == "within" and is_origin and tracks.source.consecutive else shuffle
    )
    if strata is None:
        return Grouping(groups, np.zeros(len(tracks), dtype=np.int64), shuffle)
    if isinstance(strata, str) and strata == BY_LENGTH and strata not in tracks.columns:
        return Grouping(groups, _length_classes(tracks.lengths), shuffle)
    return Grouping(groups, numbered(_codes(tracks, strata, "strata")), shuffle)


def numbered(values: np.ndarray) -> Ints:
    return np.asarray(pd.factorize(values)[0], dtype=np.int64)


def crossed(one: Ints | None, other: Ints) -> Ints:
    """A number for each pair of classes that occurs."""
    return numbered(other if one is None else one * (other.max() + 1) + other)


def _shuffle_for(groups: Ints, labels: Labels, notes: list[str]) -> str:
    """Whole groups if the label is nearly all the group's: a few slips must not change the null."""
    if labels.recorded is None:
        return "between"
    groups, values = numbered(groups[labels.known]), labels.recorded[labels.known]
    values = (values - values.mean()) / (np.ptp(values) or 1.0)
    residuals = values - (np.bincount(groups, values) / np.bincount(groups))[groups]
    if np.sum(residuals**2) > _MOST_VARIANCE_WITHIN_GROUPS * np.sum(values**2):
        return "within"
    if mixed := len(np.unique(groups[np.abs(residuals) > 1e-9])):
        notes.append(
            f"The label is nearly the same throughout each group ({mixed:,} "
            "vary), so the test shuffles whole groups. Or use `shuffle='within'`."
        )
    return "between"


def _codes(tracks: TrajectorySet, source: Label, name: str) -> Ints:
    """A number for each distinct value, and -1 for a missing one."""
    values = tracks.column(source) if isinstance(source, str) else np.asarray(source)
    if not isinstance(source, str) and values.shape != (len(tracks),):
        raise TrajscanError(f"{name} needs one value for each of the {len(tracks):,} trajectories.")
    codes = np.asarray(pd.factorize(pd.Series(values).astype("string"))[0], dtype=np.int64)
    if len(codes) == len(tracks):
        return codes
    most = np.maximum.reduceat(codes, tracks.offsets[:-1])
    changes = (codes >= 0) & (codes != np.repeat(most, np.diff(tracks.offsets)))
    if changes.any():
        track = int(np.searchsorted(tracks.offsets, changes.argmax(), side="right")) - 1
        raise TrajscanError(
            f"The {name} column {source!r} changes along trajectory {tracks.ids[track]!r}. "
            "It needs one value a trajectory."
        )
    return most


def _length_classes(lengths: Floats) -> Ints:
    classes = min(max(len(lengths) // _FEWEST_IN_A_CLASS, 2), _MOST_LENGTH_CLASSES)
    borders = np.quantile(lengths, np.linspace(0, 1, classes + 1)[1:-1])
    return np.searchsorted(borders, lengths).astype(np.int64)
