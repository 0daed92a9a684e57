"""Rows in any order become tables of whole trajectories, by way of files on disk."""

import math
import pickle
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.hashing import id_hashes
from trajscan.io.columns.roles import Columns, has_trip_rows, track_ids
from trajscan.io.loading import alike
from trajscan.io.table import TRACK, Table

ROWS_A_PARTITION = 8_000_000
_BUCKETS_A_PARTITION = 2
_FEWEST_BUCKETS = 16
_ROW, _FILE = "\0row", "\0file"


class Shuffle:
    """A row's id decides its bucket, and a partition is a run of buckets."""

    def __init__(self, scratch: Path, columns: Columns, expected_rows: int) -> None:
        count = max(_BUCKETS_A_PARTITION * expected_rows // ROWS_A_PARTITION, _FEWEST_BUCKETS)
        self._paths = [scratch / f"bucket-{number}" for number in range(count)]
        self._sizes = np.zeros(count, np.int64)
        self._columns = columns
        self._like: Table | None = None

    def add(self, table: Table) -> None:
        frame, before = table.frame, int(self._sizes.sum())
        self._like = self._like or replace(table, frame=pd.DataFrame(), files=None)
        frame[_ROW] = np.arange(before, before + len(frame))
        if self._columns.id is None and TRACK not in frame and has_trip_rows(table, self._columns):
            frame[TRACK] = frame[_ROW]
        if table.files is not None:
            frame[_FILE] = table.files
        codes, ids = track_ids(table, self._columns)
        buckets = np.append(id_hashes(ids) % len(self._paths), 0).astype(np.uint16)[codes]
        order = np.argsort(buckets, kind="stable")
        sizes = np.bincount(buckets, minlength=len(self._paths))
        for path, rows in zip(self._paths, np.split(order, np.cumsum(sizes)[:-1]), strict=True):
            if len(rows):
                with path.open("ab") as stream:
                    pickle.dump(frame.take(rows).reset_index(drop=True), stream, protocol=5)
        self._sizes += sizes

    def partitions(self) -> Iterator[tuple[float, Table, "pd.Series[Any]"]]:
        """The share done before it, the table, and the row at which each id first appears."""
        assert self._like is not None
        rows = int(self._sizes.sum())
        even = rows / math.ceil(rows / ROWS_A_PARTITION)
        before = np.cumsum(self._sizes) - self._sizes
        cuts = np.flatnonzero(np.diff(before // even, prepend=-1)).tolist()
        for first, stop in pairwise([*cuts, len(before)]):
            if self._sizes[first:stop].any():
                frame = _gathered(self._paths[first:stop])
                files = frame.pop(_FILE) if _FILE in frame else None
                table = replace(self._like, frame=frame, files=files)
                codes, ids = track_ids(table, self._columns)
                # Ids are numbered as they appear.
                is_new = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
                firsts = pd.Series(frame.pop(_ROW).to_numpy()[is_new], index=ids)
                yield before[first] / rows, table, firsts


def _gathered(paths: list[Path]) -> pd.DataFrame:
    """The buckets' rows, in the order in which they came. The files are used up."""
    parts: list[Any] = []
    for path in filter(Path.exists, paths):
        with path.open("rb") as stream:
            while stream.peek(1):
                parts.append(pickle.load(stream))
        path.unlink()
    frame = pd.concat(alike(parts), ignore_index=True)
    del parts
    return frame.take(np.argsort(frame[_ROW].to_numpy(), kind="stable")).reset_index(drop=True)
