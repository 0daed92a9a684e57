"""Write a prepared folder, which appears whole or not at all."""

import math
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trajscan._core.arrays import Flags, Ints
from trajscan._core.hashing import id_hashes
from trajscan.data.trajectories import Source, Trajectories
from trajscan.errors import TrajscanError
from trajscan.io.sources.unpacking import PREPARED_MARK
from trajscan.prepared.cluster import Cluster
from trajscan.prepared.collection import Folder, PreparedTrajectories
from trajscan.prepared.files import ATTRIBUTE, ROW_GROUP, StoredFile, attribute_columns, common_type
from trajscan.prepared.index import index_table
from trajscan.prepared.manifest import INDEX, OVERVIEW, POINTS, Manifest, Partition, partition_name
from trajscan.prepared.opening import from_index, is_prepared

OVERVIEW_POINTS = 500_000


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """An empty folder that becomes `out` if all goes well. Its parent is for scratch files."""
    _check_target(out)
    out = out.resolve()
    try:
        scratch = Path(tempfile.mkdtemp(prefix=f".{out.name}.unfinished-", dir=out.parent))
        new, old = scratch / "new", scratch / "old"
        try:
            (new / POINTS).mkdir(parents=True)
            yield new
            _check_target(out)
            if out.exists():
                out.rename(old)
            new.rename(out)
        finally:
            if old.exists() and not out.exists():
                old.rename(out)
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        culprit = f" ({error.filename})" if error.filename else ""
        raise TrajscanError(f"Cannot prepare {out}: {error.strerror or error}{culprit}.") from error


def _check_target(out: Path) -> None:
    if not out.exists():
        return
    names = {each.name for each in out.iterdir()} if out.is_dir() else {out.name}
    if is_prepared(out):
        names -= {PREPARED_MARK, INDEX, OVERVIEW, POINTS}
    if names:
        raise TrajscanError(
            f"{out} is in the way: {min(names)} would be lost. Choose a new or an empty folder."
        )


class Writer:
    """Takes the partitions one by one."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._stamp = folder, uuid.uuid4().hex
        self._partitions: list[Partition] = []
        self._indexes: list[Any] = []
        self._schemas: list[Any] = []
        self._ranks: list[Ints] = []
        self._length = 0.0

    def add(self, tracks: Trajectories, ranks: Ints) -> None:
        """`ranks` order all trajectories. Those of one rank keep the order that they have here."""
        order = _neighbours_together(tracks)
        tracks, name = tracks.take(order), partition_name(len(self._partitions))
        table = _points_table(tracks)
        self._file(name).write(table)
        self._indexes.append(index_table(tracks, len(self._partitions)).take(np.argsort(order)))
        self._schemas.append(table.schema)
        self._ranks.append(ranks)
        self._length += tracks.ground_length
        self._partitions.append(
            Partition(file=name, trajectories=len(tracks), points=len(table), bounds=tracks.bounds)
        )

    def finish(
        self,
        plane: str | None,
        source: Source,
        amend: Callable[[PreparedTrajectories], PreparedTrajectories] = lambda tracks: tracks,
    ) -> None:
        """`amend` may change the attributes and the source."""
        changing = self._make_alike()
        table = pa.concat_tables(self._indexes)
        self._indexes.clear()
        table = table.take(np.argsort(np.concatenate(self._ranks), kind="stable"))
        table = table.append_column("in_overview", pa.array(_overview(table)))
        manifest = Manifest(
            stamp=self._stamp,
            plane=plane,
            length=self._length,
            core_bounds=None,
            changing_columns=changing,
            partitions=self._partitions,
            source=source,
        )
        folder = Folder(self._folder, manifest, Cluster(None))
        with from_index(folder, table) as written:
            tracks = amend(written)
            for name, values in attribute_columns(tracks.attributes).items():
                table = table if name in table.column_names else table.append_column(name, values)
            self._file(INDEX).write(table)
            self._file(OVERVIEW).write(_points_table(tracks.take(tracks.overview_places)))
            manifest = replace(manifest, core_bounds=tracks.core_bounds, source=tracks.source)
        manifest.write(self._folder)

    def _file(self, name: str) -> StoredFile:
        return StoredFile(self._folder / name, self._stamp)

    def _make_alike(self) -> list[str]:
        """Give all partitions the same columns, and return those that change along trajectories.

        One partition may hold numbers where another has text, or find a column constant.
        """
        kinds: dict[str, set[Any]] = {}
        for schema in (*self._schemas, *(index.schema for index in self._indexes)):
            for column in schema:
                kinds.setdefault(column.name, set()).add(column.type)
        types = {name: common_type(each) for name, each in kinds.items()}
        of_points = pa.schema({name: types[name] for each in self._schemas for name in each.names})
        changing = [name for name in of_points.names if name.startswith(ATTRIBUTE)]
        of_index = pa.schema(
            {n: types[n] for each in self._indexes for n in each.column_names if n not in changing}
        )
        for number, index in enumerate(self._indexes):
            if self._schemas[number] != of_points:
                file = self._file(partition_name(number))
                stored = index.sort_by("row")
                owners = np.repeat(np.arange(len(stored)), stored["points"].to_numpy())
                constant = stored.select([n for n in changing if n in stored.column_names])
                file.write(_conformed(of_points, file.read(), constant.take(owners)))
            self._indexes[number] = _conformed(of_index, index)
        return [name.removeprefix(ATTRIBUTE) for name in changing]


def _conformed(schema: Any, *tables: Any) -> Any:
    columns = {name: table[name] for table in tables for name in table.column_names}
    nothing = pa.nulls(len(tables[0]))
    return pa.table(
        {each.name: columns.get(each.name, nothing).cast(each.type, safe=False) for each in schema}
    )


def _points_table(tracks: Trajectories) -> Any:
    owners = np.repeat(np.arange(len(tracks)), tracks.sizes)
    return pa.table(
        {
            "id": pa.array(tracks.ids, pa.large_string()).take(owners),
            "x": tracks.x,
            "y": tracks.y,
            "linked": tracks.linked,
            **({} if tracks.time is None else {"time": tracks.time}),
            **attribute_columns(tracks.point_attributes),
        }
    )


def _neighbours_together(tracks: Trajectories) -> Ints:
    """An order in which each row group covers little ground: by strips in x, and by y in each."""
    boxes = tracks.outlines.boxes
    x, y = (boxes[:, :2] + boxes[:, 2:]).T
    strips = math.ceil(math.sqrt(tracks.point_count / ROW_GROUP))
    strip = np.argsort(np.argsort(x)) * strips // len(x)
    return np.lexsort((np.where(strip % 2, -y, y), strip))


def _overview(index: Any) -> Flags:
    """A random choice by id, of about OVERVIEW_POINTS."""
    order = np.argsort(id_hashes(pd.Index(index["id"].to_pandas())))
    sizes = index["points"].to_numpy()[order]
    chosen = np.zeros(len(order), dtype=bool)
    chosen[order[np.cumsum(sizes) - sizes < OVERVIEW_POINTS]] = True
    return chosen
