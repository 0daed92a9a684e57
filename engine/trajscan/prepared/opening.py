"""`open_prepared`."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajscan.data.trajectories import offsets_from
from trajscan.errors import warn_of
from trajscan.prepared import cluster
from trajscan.prepared.collection import Folder, PreparedTrajectories
from trajscan.prepared.files import attribute_frame
from trajscan.prepared.index import Index
from trajscan.prepared.manifest import INDEX, OVERVIEW, damaged, partition_name, read_manifest


def open_prepared(
    folder: str | os.PathLike[str], *, scheduler: str | None = None
) -> PreparedTrajectories:
    """Open what `prepare` wrote.

    Passes over the waypoints run on the Dask cluster whose `scheduler` has this address. Without
    one they run on a local cluster, or on threads if the data is small or Dask is not installed.
    """
    path = Path(folder).absolute()
    manifest = read_manifest(Path(folder))
    is_large = sum(each.points for each in manifest.partitions) >= cluster.FEWEST_POINTS_FOR_DASK
    shared = Folder(path, manifest, cluster.Cluster(scheduler, is_large=is_large))
    # A scan may never read a partition, but its user should still learn that it is lost.
    for name in (OVERVIEW, *map(partition_name, range(len(manifest.partitions)))):
        with shared.file(name).opened():
            pass
    try:
        tracks = from_index(shared, shared.file(INDEX).read())
    except KeyError as error:
        raise damaged(path / INDEX, error) from error
    warn_of(manifest.source.warnings)
    return tracks


def from_index(folder: Folder, table: Any) -> PreparedTrajectories:
    index, sizes = Index.of(table), table["points"].to_numpy()
    return PreparedTrajectories(
        offsets=offsets_from(sizes),
        ids=pd.Index(table["id"].to_pandas().array, dtype="str"),
        attributes=attribute_frame(table).set_axis(pd.RangeIndex(len(sizes))),
        plane=folder.manifest.plane,
        source=folder.manifest.source,
        _folder=folder,
        _index=index,
        _overview_rows=offsets_from(np.where(index.in_overview, sizes, 0))[:-1],
    )
