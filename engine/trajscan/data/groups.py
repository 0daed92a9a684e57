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
_MUCH_LONGER = 1.3
_BEYOND_CHANCE = 3.0


@dataclass(frozen=True, eq=False)
class Grouping:
    """Numbers for each trajectory's group and stratum."""

    groups: Ints | None
    strata: Ints

    def take(self, chosen: Ints) -> "Grouping":
        groups = None if self.groups is None else numbered(self.groups[chosen])
        return Grouping(groups, numbered(self.strata[chosen]))


def grouping_of(tracks: TrajectorySet, group: Label, strata: Label) -> Grouping:
    groups = None
    if group is not None:
        groups = _codes(tracks, group, "group")
        # Without a group, a trajectory is a group of its own.
        groups = numbered(np.where(groups < 0, -1 - np.arange(len(tracks)), groups))
        groups = None if groups.max() + 1 == len(tracks) else groups
    if strata is None:
        return Grouping(groups, np.zeros(len(tracks), dtype=np.int64))
    if isinstance(strata, str) and strata == BY_LENGTH and strata not in tracks.columns:
        return Grouping(groups, _length_classes(tracks.lengths))
    return Grouping(groups, numbered(_codes(tracks, strata, "strata")))


def numbered(values: np.ndarray) -> Ints:
    return np.asarray(pd.factorize(values)[0], dtype=np.int64)


def length_warning(tracks: TrajectorySet, labels: Labels) -> list[str]:
    """Long trajectories meet more regions, and short ones pile their weight in one place."""
    if labels.recorded is None:
        return []
    is_recorded, lengths = labels.recorded > 0, tracks.lengths
    groups = is_recorded, labels.known & ~is_recorded
    counts = [np.count_nonzero(group) for group in groups]
    totals = [float(np.einsum("i,i", lengths, group)) for group in groups]
    if not all(totals):
        return []
    recorded, others = (total / count for total, count in zip(totals, counts, strict=True))
    ratio = recorded / others
    if max(ratio, 1 / ratio) < _MUCH_LONGER:
        return []
    error = np.std(lengths[labels.known]) * np.sqrt(1 / counts[0] + 1 / counts[1])
    if abs(recorded - others) < _BEYOND_CHANCE * error:
        return []
    return [
        f"Recorded trajectories are {ratio:.2g} times as long as the others, which alone can make "
        "a region stand out. Set strata to 'length' for a p-value that allows for it."
    ]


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
