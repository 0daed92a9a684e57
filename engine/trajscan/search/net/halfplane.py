"""Halfplanes: a radial sweep about each net point, on both sides of the line."""

from functools import partial

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import kernel
from trajscan.scores.objective import Objective
from trajscan.search.net.jobs import Best, Job, Task
from trajscan.search.net.points import SamplePoints
from trajscan.search.net.sweep import Pencil, scratch_for, sweep, sweep_seconds


def job(net: Floats, sample: SamplePoints, objective: Objective) -> Job:
    x, y = np.unique(net, axis=0).T.copy()
    seconds = 2 * len(x) * sweep_seconds(len(x), len(sample.x))
    run = partial(_scan, x, y, sample, objective)
    return Job(run, len(x), seconds, sample, has_inner_loop=False)


@kernel
def _scan(
    x: Floats, y: Floats, sample: SamplePoints, objective: Objective, task: Task, avoid: Floats
) -> Best:
    """The best halfplane through one of the task's pivots and another point of the net (x, y)."""
    size = len(sample.x)
    scratch = scratch_for(len(x), size)
    net_x, net_y = np.empty(len(x)), np.empty(len(x))
    moved = SamplePoints(
        np.empty(size), np.empty(size), sample.r, sample.b, sample.owners, sample.once
    )
    best = 0.0, (1.0, 0.0, 0.0)
    for pivot in range(task.first, task.stop):
        _move(x, x[pivot], net_x)
        _move(y, y[pivot], net_y)
        _move(sample.x, x[pivot], moved.x)
        _move(sample.y, y[pivot], moved.y)
        # Under the full model a trajectory can be on both sides, so they are not complements.
        for side in (1.0, -1.0):
            pencil = Pencil(x[pivot], y[pivot], side, 0.0, 0.0, 1e-200, 0.0, side, 0.0, 1.0)
            best = sweep(pencil, net_x, net_y, moved, objective, avoid, best, scratch)
    return best


@kernel
def _move(values: Floats, origin: float, moved: Floats) -> None:
    """Write the values, measured from a new origin, to `moved`."""
    for i in range(len(values)):
        moved[i] = values[i] - origin
