"""The table of one row a trajectory, which is all of a prepared folder that is kept in memory."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan.data.storage import Outlines, Timing
from trajscan.data.trajectories import Trajectories
from trajscan.prepared.files import attribute_columns

_BOX = ("xmin", "ymin", "xmax", "ymax")
_ENDS = ("start_x", "start_y", "end_x", "end_y")
_TIMING = ("start_time", "duration")


class Index(NamedTuple):
    partitions: Ints
    rows: Ints
    """Where each trajectory starts in its partition."""
    in_overview: Flags
    outlines: Outlines
    timing: Timing | None

    @classmethod
    def of(cls, table: Any) -> "Index":
        def column(name: str) -> Any:
            return np.require(table[name].to_numpy(), requirements=("C", "W"))

        def rows_of(names: tuple[str, ...]) -> Floats:
            return np.column_stack([table[name].to_numpy() for name in names])

        return cls(
            column("partition"),
            column("row"),
            column("in_overview"),
            Outlines(column("length"), rows_of(_BOX), rows_of(_ENDS)),
            Timing(*map(column, _TIMING)) if _TIMING[0] in table.column_names else None,
        )

    def take(self, chosen: Ints) -> "Index":
        return Index(
            self.partitions[chosen],
            self.rows[chosen],
            self.in_overview[chosen],
            Outlines(*(each[chosen] for each in self.outlines)),
            Timing(*(each[chosen] for each in self.timing)) if self.timing else None,
        )

    def addresses(self, chosen: Ints) -> Ints:
        """A number for each trajectory, which sorts them into their order on disk."""
        return np.asarray((self.partitions[chosen] << 40) + self.rows[chosen])


def index_table(tracks: Trajectories, partition: int) -> Any:
    """The rows for one partition."""
    lengths, boxes, ends = tracks.outlines
    return pa.table(
        {
            "id": pa.array(tracks.ids, pa.large_string()),
            "partition": np.full(len(tracks), partition, np.int64),
            "row": tracks.offsets[:-1],
            "points": tracks.sizes,
            "length": lengths,
            **dict(zip(_BOX, boxes.T, strict=True)),
            **dict(zip(_ENDS, ends.T, strict=True)),
            **dict(zip(_TIMING, tracks.timing or (), strict=False)),
            **attribute_columns(tracks.attributes),
        }
    )
