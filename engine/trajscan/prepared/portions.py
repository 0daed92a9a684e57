"""Some trajectories of one file: the work of one task, wherever it runs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats, Ints
from trajscan._core.threads import Outcome
from trajscan.data.storage import Evaluate, Measurement
from trajscan.data.trajectories import Trajectories
from trajscan.data.waypoints import offsets_from, runs
from trajscan.prepared.files import ATTRIBUTE, StoredFile, attribute_frame


class Wanted(NamedTuple):
    """What to read besides the paths."""

    times: bool = False
    columns: tuple[str, ...] = ()


class Portion(NamedTuple):
    file: StoredFile
    rows: Ints
    """Where each trajectory starts, in ascending order."""
    sizes: Ints
    ids: "pd.Index[str]"
    wanted: Wanted
    values: Any = None
    """One a trajectory, for the task."""

    def read(self) -> Trajectories:
        times, columns = self.wanted
        names = ["x", "y", "linked", *["time"] * times, *(ATTRIBUTE + name for name in columns)]
        table = self.file.read_rows(runs(self.rows, self.sizes), names)
        offsets, linked = offsets_from(self.sizes), np.array(table["linked"].to_numpy())
        linked[offsets[1:] - 1] = False  # A filter in time may have cut a trajectory short.
        return Trajectories(
            x=table["x"].to_numpy(),
            y=table["y"].to_numpy(),
            linked=linked,
            time=table["time"].to_numpy() if times else None,
            offsets=offsets,
            ids=self.ids,
            attributes=pd.DataFrame(index=pd.RangeIndex(len(self.ids))),
            point_attributes=attribute_frame(table) if columns else pd.DataFrame(),
        )


def applied(task: Callable[[Trajectories, Any], Outcome], portion: Portion) -> Outcome:
    return task(portion.read(), portion.values)


def measured(measure: Measurement[Trajectories], portion: Portion) -> Floats:
    return measure(portion.read(), np.arange(len(portion.rows)))


def index_rows(portion: Portion) -> Floats:
    """For each trajectory, the fields of its `Outlines` and its `Timing` side by side."""
    tracks = portion.read()
    return np.column_stack([*tracks.outlines, *(tracks.timing or ())])


def range_in_each(evaluate: Evaluate, portion: Portion) -> tuple[Floats, Floats]:
    return portion.read().range_in_each(portion.wanted.columns[0], evaluate)


def joined(parts: list[Trajectories]) -> Trajectories:
    def all_of(name: str) -> Any:
        return np.concatenate([getattr(part, name) for part in parts])

    ids = parts[0].ids.append([part.ids for part in parts[1:]])
    return Trajectories(
        x=all_of("x"),
        y=all_of("y"),
        linked=all_of("linked"),
        time=None if parts[0].time is None else all_of("time"),
        offsets=offsets_from(all_of("sizes")),
        ids=ids,
        attributes=pd.DataFrame(index=pd.RangeIndex(len(ids))),
        point_attributes=pd.concat([part.point_attributes for part in parts], ignore_index=True),
    )
