"""A scanner's work, with its cost known beforehand, cut into short tasks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.search.net.points import Points
from trajscan.shapes.geometry import Encoded

_SECONDS_A_TASK = 0.03
# Each task yields one region, so even a quick job is cut up to offer a choice.
_FEWEST_TASKS = 16

Best = tuple[float, Encoded]
"""A score on the sample and its region, which means nothing if the score is 0."""


class Task(NamedTuple):
    """A run of a scanner's outer loop, and every `lanes`-th turn of the next loop inside it."""

    first: int
    stop: int
    lane: int
    lanes: int


@dataclass(frozen=True, eq=False)
class Job:
    run: Callable[[Task, Floats], Best]
    """Takes a task and the obstacles to avoid."""
    turns: int
    """Of the outer loop."""
    seconds: float
    """An estimate for one core, from the sizes alone, so that tasks are alike on any machine."""
    sample: Points
    has_lanes: bool = True

    def tasks(self) -> list[Task]:
        wanted = math.ceil(self.seconds / _SECONDS_A_TASK)
        runs = min(max(wanted, _FEWEST_TASKS), self.turns)
        lanes = max(1, wanted // runs) if self.has_lanes else 1
        cuts = np.linspace(0, self.turns, runs + 1).round().astype(int).tolist()
        return [Task(*run, lane, lanes) for run in pairwise(cuts) for lane in range(lanes)]
