"""How the engine reaches waypoints, whether they are in memory or on disk."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Floats, Ints, Words
from trajscan._core.hashing import id_hashes
from trajscan._core.threads import Item, Outcome, Workers
from trajscan.errors import TrajscanError

Loaded = TypeVar("Loaded")

Measurement = Callable[[Loaded, Ints], Floats]
"""Gives a row of numbers for each of some trajectories. It may be sent to another machine."""
Evaluate = Callable[["pd.Series[Any]"], Floats]
"""Gives a number for each value of a column. It too may be sent."""


class Outlines(NamedTuple):
    """A row a trajectory. Most questions are settled by these, without its waypoints."""

    lengths: Floats
    boxes: Floats
    """xmin, ymin, xmax, ymax."""
    ends: Floats
    """The x and y of the start, and those of the end."""


class Timing(NamedTuple):
    starts: Floats
    durations: Floats
    """Without the time between the parts of a trajectory."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Storage(ABC, Generic[Loaded]):
    """The storage interface of a `TrajectorySet`. It is the engine's own, and may change.

    Models read waypoints only through `at_hand` and `measured`, so each is written once for both
    kinds of storage. `Loaded` is the class of trajectories in memory.
    """

    offsets: Ints
    ids: "pd.Index[str]"
    in_memory: ClassVar[bool] = False

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def id_hashes(self) -> Words:
        return id_hashes(self.ids)

    def spread(
        self, task: Callable[[Workers, Item], Outcome], items: Sequence[Item], workers: Workers
    ) -> Iterator[Outcome]:
        """Long tasks, in order: one by one on these threads, or side by side on a cluster."""
        return (task(workers, item) for item in items)

    def positions(self, which: ArrayLike) -> Ints:
        chosen = np.atleast_1d(which)
        whole = chosen.ndim == 1 and (chosen.dtype.kind in "iu" or not chosen.size)
        if not whole or np.any((chosen < 0) | (chosen >= len(self))):
            raise TrajscanError(
                f"Choose trajectories by position: whole numbers from 0 to {len(self) - 1}."
            )
        return chosen.astype(np.int64)

    @property
    @abstractmethod
    def outlines(self) -> Outlines: ...

    @property
    @abstractmethod
    def timing(self) -> Timing | None: ...

    @property
    @abstractmethod
    def ground_length(self) -> float: ...

    @property
    @abstractmethod
    def changing_columns(self) -> list[str]: ...

    @abstractmethod
    def changing_column(self, name: str) -> "pd.Series[Any]": ...

    @abstractmethod
    def subset(self, chosen: Ints) -> Self: ...

    @abstractmethod
    def trimmed(self, chosen: Ints, skipped: Ints, sizes: Ints) -> Self:
        """These trajectories, each without its first `skipped` points and cut off after `sizes`."""

    @abstractmethod
    def at_hand(self, chosen: Ints, workers: Workers, times: bool = False) -> tuple[Loaded, Ints]:
        """Trajectories in memory that include these, and their places there. Times on request."""

    @abstractmethod
    def measured(
        self, measure: Measurement[Loaded], chosen: Ints, workers: Workers, times: bool = False
    ) -> Floats:
        """`measure` of these trajectories, whose places ascend, wherever their waypoints are."""


def enclosing(boxes: Floats | Sequence[Any]) -> Bounds:
    """The box around these boxes."""
    xmin, ymin, xmax, ymax = np.asarray(boxes).T
    return float(xmin.min()), float(ymin.min()), float(xmax.max()), float(ymax.max())
