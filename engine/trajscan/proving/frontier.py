"""The boxes that may still hold a better region, and their exploration on threads."""

import math
from collections.abc import Callable

import numpy as np

from trajscan._core.arrays import Ints
from trajscan._core.threads import Workers
from trajscan.proving.bounding import Goal
from trajscan.proving.boxes import Domain
from trajscan.proving.boxes.base import Four
from trajscan.proving.branching import BOUND, LIKELY, PLACE, Explored, explored, root_of
from trajscan.proving.paths import Paths

_GUESSED_BOXES = 8
_FEWEST_TASKS, _MOST_BOXES_A_TASK = 8, 4096
_STEPS_A_TASK, _PASSES_A_TASK = 3_000_000, 15
_LONGEST_TASK = 4
"""In usual tasks."""


class Frontier:
    """Every allowed region is in one of its boxes, or scores no more than a box that was closed."""

    def __init__(self, paths: Paths, domain: Domain, goal: Goal) -> None:
        self._paths, self._domain = paths, domain
        first = explored(paths, domain, goal, root_of(domain), math.inf, 0)
        self._boxes, self._closed = first.boxes, first.closed
        self.steps = first.steps
        # Each task starts with some passes over all the stretches, and must make up for them.
        self._task_steps = max(_STEPS_A_TASK, _PASSES_A_TASK * len(paths.stretches))
        self.least_steps = self._task_steps / 4

    def __len__(self) -> int:
        return len(self._boxes)

    @property
    def bound(self) -> float:
        return float(self._boxes[:, BOUND].max(initial=self._closed))

    def reaches(self, threshold: float) -> bool:
        return bool((self._boxes[:, BOUND] >= threshold).any())

    def explore(
        self,
        goal: Goal,
        threshold: float,
        steps: float,
        workers: Workers,
        is_over: Callable[[], bool],
    ) -> tuple[float, Four]:
        """Halve the boxes that reach a threshold, which should take about so many steps.

        A few with the best guesses are halved too, since they lead to better regions early. It
        gives the best guess at a score, and that region's numbers.
        """
        boxes, guessed = self._boxes, min(_GUESSED_BOXES, len(self))
        chosen = boxes[:, BOUND] >= threshold
        chosen[np.argpartition(boxes[:, LIKELY], -guessed)[-guessed:]] = True
        places = np.flatnonzero(chosen)
        count = max(_FEWEST_TASKS, len(places) // _MOST_BOXES_A_TASK, int(steps / self._task_steps))
        tasks = np.array_split(places[np.argsort(boxes[places, PLACE])], min(count, len(places)))
        budget = int(_LONGEST_TASK * min(self._task_steps, steps / len(tasks)))

        def task(some: Ints) -> Explored:
            if is_over():
                return Explored(boxes[some], 0.0, 0.0, (0.0, 0.0, 0.0, 0.0), 0)
            return explored(self._paths, self._domain, goal, boxes[some], threshold, budget)

        outcomes = workers.map(task, tasks)
        self._boxes = np.concatenate([boxes[~chosen], *(each.boxes for each in outcomes)])
        self._closed = max(self._closed, *(each.closed for each in outcomes))
        self.steps += sum(each.steps for each in outcomes)
        return max((each.likely, each.numbers) for each in outcomes)

    def close(self, floor: float) -> None:
        """Drop the boxes whose bounds no longer matter."""
        is_closed = self._boxes[:, BOUND] <= max(floor, self._closed)
        if is_closed.any():
            self._closed = max(self._closed, float(self._boxes[is_closed, BOUND].max()))
            self._boxes = self._boxes[~is_closed]
