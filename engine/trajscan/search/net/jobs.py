"""A scanner's work, with its cost known beforehand, cut into short tasks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from trajscan._core.arrays import Floats
from trajscan.search.net.points import SamplePoints

_SECONDS_A_TASK = 0.03
# Each task yields one region, so even a quick job is cut up to offer a choice.
_FEWEST_TASKS = 16

Best = tuple[float, Any]
"""A score on the sample and its region's numbers, which mean nothing if the score is 0."""


class Task(NamedTuple):
    """A run of a scanner's outer loop, and every `stride`-th turn of the next loop inside it."""

    first: int
    stop: int
    phase: int
    stride: int


@dataclass(frozen=True, eq=False)
class Job:
    run: Callable[[Task, Floats], Best]
    """Takes a task and the exclusions to avoid."""
    turns: int
    """Of the outer loop."""
    seconds: float
    """An estimate for one core, from the sizes alone, so that tasks are alike on any machine."""
    sample: SamplePoints
    has_inner_loop: bool = True

    def tasks(self) -> list[Task]:
        wanted = math.ceil(self.seconds / _SECONDS_A_TASK)
        runs = min(max(wanted, _FEWEST_TASKS), self.turns)
        stride = max(1, wanted // runs) if self.has_inner_loop else 1
        cuts = np.linspace(0, self.turns, runs + 1).round().astype(int).tolist()
        return [Task(*run, phase, stride) for run in pairwise(cuts) for phase in range(stride)]
