"""Opening a prepared folder, to leave it on disk or to read it into memory."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajscan.data.trajectories import Trajectories
from trajscan.data.waypoints import offsets_from
from trajscan.errors import warn_of
from trajscan.io.options import FilePath
from trajscan.io.sources.unpacking import PREPARED_MARK
from trajscan.prepared import cluster
from trajscan.prepared.collection import Folder, PreparedTrajectories
from trajscan.prepared.files import attribute_frame
from trajscan.prepared.index import Index
from trajscan.prepared.manifest import INDEX, OVERVIEW, damaged, partition_name, read_manifest


def is_prepared(path: FilePath) -> bool:
    """Whether a path is a folder that `prepare` wrote.

    Parameters
    ----------
    path : path

    Returns
    -------
    bool
        True if it has the manifest. Only `open_prepared` checks the other files.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import trajscan
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file, out = pathlib.Path(scratch.name, "trips.csv"), pathlib.Path(scratch.name, "out")
    >>> _ = file.write_text("trip,x,y\\na,1,1\\nb,1,2\\na,4,5\\nb,1,4")
    >>> trajscan.prepare(file, out, crs="planar")
    >>> trajscan.is_prepared(out), trajscan.is_prepared(file)
    (True, False)
    >>> scratch.cleanup()
    """
    return os.path.isfile(Path(path, PREPARED_MARK))  # noqa: PTH113 - False, too, where it is locked


def open_prepared(folder: FilePath, *, scheduler: str | None = None) -> PreparedTrajectories:
    """Open a folder that `prepare` wrote, leaving its waypoints on disk.

    Parameters
    ----------
    folder : path
    scheduler : str, optional
        The address of the Dask scheduler whose workers should make the passes over the waypoints.
        Without it they run on a local cluster, or on threads if the data is small or Dask is not
        installed.

    Returns
    -------
    PreparedTrajectories
        Use it in a `with` block, or call its `close`, to let go of the workers.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import trajscan
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file, out = pathlib.Path(scratch.name, "trips.csv"), pathlib.Path(scratch.name, "out")
    >>> _ = file.write_text("trip,x,y\\na,1,1\\nb,1,2\\na,4,5\\nb,1,4")
    >>> trajscan.prepare(file, out, crs="planar")
    >>> with trajscan.open_prepared(out) as tracks:
    ...     print(tracks)
    <PreparedTrajectories: 2 with 4 points>
    >>> scratch.cleanup()
    """
    tracks = _open(Path(folder), scheduler, may_start_dask=True)
    warn_of(tracks.source.warnings)
    return tracks


def read_prepared(folder: FilePath) -> Trajectories:
    """All of a folder, in memory. Threads read it, since a cluster would only send it here."""
    with _open(Path(folder), None, may_start_dask=False) as tracks:
        return tracks.take(range(len(tracks)))


def _open(folder: Path, scheduler: str | None, *, may_start_dask: bool) -> PreparedTrajectories:
    path, manifest = folder.absolute(), read_manifest(folder)
    is_large = sum(each.points for each in manifest.partitions) >= cluster.FEWEST_POINTS_FOR_DASK
    shared = Folder(path, manifest, cluster.Cluster(scheduler, local=is_large and may_start_dask))
    # A scan may never read a partition, but its user should still learn that it is lost.
    for name in (OVERVIEW, *map(partition_name, range(len(manifest.partitions)))):
        with shared.file(name).opened():
            pass
    try:
        return from_index(shared, shared.file(INDEX).read())
    except KeyError as error:
        raise damaged(path / INDEX, error) from error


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
