"""Trajectories whose waypoints stay on disk."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from trajscan._core.arrays import Bounds, Floats, Ints
from trajscan._core.threads import Workers
from trajscan.data import outliers
from trajscan.data.storage import Evaluate, Measurement, Outlines, Timing, enclosing
from trajscan.data.trajectories import Trajectories, TrajectorySet
from trajscan.data.waypoints import batches, offsets_from
from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.prepared import portions
from trajscan.prepared.cluster import Cluster
from trajscan.prepared.files import StoredFile
from trajscan.prepared.index import Index
from trajscan.prepared.manifest import OVERVIEW, Manifest, partition_name
from trajscan.prepared.portions import Portion, Wanted

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_POINTS_A_TASK = 4_000_000
_HELD_AT_ONCE = 3
_FEWEST_IN_OVERVIEW = 100


class Held(NamedTuple):
    """Trajectories that were fetched, kept since the next scan is likely to want them too."""

    addresses: Ints
    tracks: Trajectories


@dataclass(frozen=True, eq=False)
class Folder:
    """What all selections from one prepared folder share."""

    path: Path
    manifest: Manifest
    cluster: Cluster
    held: deque[Held] = field(default_factory=lambda: deque(maxlen=_HELD_AT_ONCE))

    def file(self, name: str) -> StoredFile:
        return StoredFile(self.path / name, self.manifest.stamp)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PreparedTrajectories(TrajectorySet):
    """Trajectories on disk, from `open_prepared`. Only a row for each is in memory.

    Attributes
    ----------
    ids : Index of str
    attributes : DataFrame
        The columns that have one value for each trajectory.
    lengths : ndarray
        Each trajectory's length in the plane.
    plane : str or None
        The projection of the coordinates, or None for planar data.
    source : Source
        What reading guessed and dropped.
    overview : Trajectories
        A random part of the data that fits in memory, for drawing.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import trajscan
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file, out = pathlib.Path(scratch.name, "trips.csv"), pathlib.Path(scratch.name, "out")
    >>> _ = file.write_text("trip,x,y\\na,1,1\\nb,1,2\\na,4,5\\nb,1,4")
    >>> trajscan.prepare(file, out, crs="planar")
    >>> with trajscan.open_prepared(out) as tracks:
    ...     list(tracks.ids), tracks.lengths.tolist()
    (['a', 'b'], [5.0, 2.0])
    >>> scratch.cleanup()
    """

    _folder: Folder
    _index: Index
    _overview_rows: Ints
    """Where each trajectory starts in the overview's file, if it is there."""
    _is_whole: bool = True

    def close(self) -> None:
        """Let go of the threads or the cluster, as leaving a `with` block does.

        The data stays usable: the next pass over it starts them again.
        """
        self._folder.cluster.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def take(self, which: ArrayLike) -> Trajectories:
        """Read some trajectories into memory.

        Parameters
        ----------
        which : array_like of int
            Positions in `ids`.

        Returns
        -------
        Trajectories
            In the order of `which`.

        Examples
        --------
        >>> import tempfile
        >>> from pathlib import Path
        >>> import trajscan
        >>> scratch = tempfile.TemporaryDirectory()
        >>> file, out = Path(scratch.name, "trips.csv"), Path(scratch.name, "out")
        >>> _ = file.write_text("trip,x,y\\na,1,1\\nb,1,2\\na,4,5\\nb,1,4")
        >>> trajscan.prepare(file, out, crs="planar")
        >>> with trajscan.open_prepared(out) as tracks:
        ...     tracks.take([1]).y.tolist()
        [2.0, 4.0]
        >>> scratch.cleanup()
        """
        chosen = self.positions(which)
        if not len(chosen):
            return self.overview.take(chosen)
        tracks, places = self._fetched(chosen, self._everything, Workers())
        return self._described(tracks.take(places), chosen)

    def map_parts(
        self,
        task: Callable[[Trajectories, Any], Outcome],
        values: ArrayLike,
        *,
        within: Bounds | None = None,
        cancel: threading.Event | None = None,
    ) -> Iterator[tuple[float, Outcome]]:
        """Run a function on the workers over all the data, a part at a time.

        Parameters
        ----------
        task : callable
            Called as ``task(part, its_values)``. `part` is a `Trajectories` with ids and paths
            only. On a cluster, the task must be picklable.
        values : array_like
            One value for each of `ids`.
        within : (xmin, ymin, xmax, ymax), optional
            Skip the trajectories whose bounding boxes miss this box of the plane.
        cancel : threading.Event, optional
            Once it is set, `Cancelled` is raised.

        Yields
        ------
        done : float
            The share of the trajectories that is done.
        outcome : object
            What `task` returned for one part.

        Examples
        --------
        >>> import tempfile
        >>> from pathlib import Path
        >>> import trajscan
        >>> scratch = tempfile.TemporaryDirectory()
        >>> file, out = Path(scratch.name, "trips.csv"), Path(scratch.name, "out")
        >>> _ = file.write_text("trip,x,y\\na,1,1\\nb,1,2\\na,4,5\\nb,1,4")
        >>> trajscan.prepare(file, out, crs="planar")
        >>> with trajscan.open_prepared(out) as tracks:
        ...     parts = tracks.map_parts(lambda part, fares: part.lengths @ fares, [1, 10])
        ...     float(sum(outcome for _, outcome in parts))
        25.0
        >>> scratch.cleanup()
        """
        values, chosen = np.asarray(values), np.arange(len(self))
        if len(values) != len(self):
            raise TrajscanError(f"values needs one for each of the {len(self):,} trajectories.")
        if within is not None:
            boxes = self.outlines.boxes
            chosen = chosen[np.all((boxes[:, :2] <= within[2:]) & (boxes[:, 2:] >= within[:2]), 1)]
        done, work = 0, partial(portions.applied, task)
        for some, outcome in self._pass(work, chosen, Wanted(), Workers(cancel=cancel), values):
            done += len(some)
            yield done / len(chosen), outcome

    @cached_property
    def core_bounds(self) -> Bounds:
        if self._is_whole and (known := self._folder.manifest.core_bounds):
            return known
        stride = outliers.sampling_stride(self.point_count)
        skips = -self.offsets[:-1] % stride
        work = partial(portions.applied, partial(_every, stride))
        hit = np.flatnonzero(skips < self.sizes)
        x, y = np.hstack([each for _, each in self._pass(work, hit, Wanted(), Workers(), skips)])
        if (box := outliers.fence(x, y, self.bounds)) is None:
            return self.bounds
        parts = self.map_parts(partial(_bounds_within, box), skips, within=box)
        return enclosing([bounds for _, bounds in parts])

    @cached_property
    def overview_places(self) -> Ints:
        stored = np.flatnonzero(self._index.in_overview)
        if self._is_whole or len(stored) >= min(_FEWEST_IN_OVERVIEW, len(self)):
            return stored
        return np.sort(np.argsort(self.id_hashes)[:_FEWEST_IN_OVERVIEW])

    @cached_property
    def overview(self) -> Trajectories:
        chosen = self.overview_places
        if not self._index.in_overview[chosen].all():
            return self.take(chosen)
        file, rows = self._folder.file(OVERVIEW), self._overview_rows[chosen]
        portion = Portion(file, rows, self.sizes[chosen], self.ids[chosen], self._everything)
        return self._described(portion.read(), chosen)

    @property
    def outlines(self) -> Outlines:
        return self._index.outlines

    @property
    def timing(self) -> Timing | None:
        return self._index.timing

    @property
    def ground_length(self) -> float:
        if self._is_whole:
            return self._folder.manifest.length
        parts = self.map_parts(partial(_length_in, self.plane), self.lengths)
        return sum(length for _, length in parts)

    @property
    def changing_columns(self) -> list[str]:
        return self._folder.manifest.changing_columns

    @property
    def _everything(self) -> Wanted:
        return Wanted(self.has_times, tuple(self.changing_columns))

    def changing_column(self, name: str) -> "pd.Series[Any]":
        raise TrajscanError(
            f"Column {name!r} changes along trajectories. Choose one that has one value for each."
        )

    @cached_property
    def _ranges(self) -> dict[str, tuple[Floats, Floats]]:
        """The latest result of `range_in_each`, kept since it took a pass over the data."""
        return {}

    def range_in_each(self, name: str, evaluate: Evaluate) -> tuple[Floats, Floats]:
        if name not in self.changing_columns:
            return super().range_in_each(name, evaluate)
        key = f"{name} {evaluate!r}"
        if known := self._ranges.get(key):
            return known
        least, most = np.empty((2, len(self)))
        work, wanted = partial(portions.range_in_each, evaluate), Wanted(columns=(name,))
        for some, outcome in self._pass(work, np.arange(len(self)), wanted, Workers()):
            least[some], most[some] = outcome
        self._ranges.clear()
        return self._ranges.setdefault(key, (least, most))

    def subset(self, chosen: Ints) -> Self:
        return replace(
            self,
            offsets=offsets_from(self.sizes[chosen]),
            ids=self.ids[chosen],
            attributes=self.attributes.take(chosen).reset_index(drop=True),
            _index=self._index.take(chosen),
            _overview_rows=self._overview_rows[chosen],
            _is_whole=False,
        )

    def trimmed(self, chosen: Ints, skipped: Ints, sizes: Ints) -> Self:
        kept = self.subset(chosen)
        index, changed = kept._index, np.flatnonzero(sizes != kept.sizes)
        kept = replace(
            kept,
            offsets=offsets_from(sizes),
            _folder=replace(self._folder, held=deque(maxlen=_HELD_AT_ONCE)),  # Those are whole.
            _index=index._replace(rows=index.rows + skipped),
            _overview_rows=kept._overview_rows + skipped,
        )
        fields = [*index.outlines, *(index.timing or ())]  # Copies, which `subset` made.
        for some, rows in kept._pass(
            portions.index_rows, changed, Wanted(self.has_times), Workers()
        ):
            for each, values in zip(fields, np.split(rows, [1, 5, 9, 10], axis=1), strict=False):
                each[some] = values.reshape(each[some].shape)
        return kept

    def at_hand(
        self, chosen: Ints, workers: Workers, times: bool = False
    ) -> tuple[Trajectories, Ints]:
        if found := self._among_held(chosen, times):
            return found
        tracks, places = self._fetched(chosen, Wanted(times), workers)
        self._folder.held.append(Held(np.unique(self._index.addresses(chosen)), tracks))
        return tracks, places

    def measured(
        self,
        measure: Measurement[Trajectories],
        chosen: Ints,
        workers: Workers,
        times: bool = False,
    ) -> Floats:
        if found := self._among_held(chosen, times):
            return found[0].measured(measure, found[1], workers)
        work = partial(portions.measured, measure)
        if not (parts := list(self._pass(work, chosen, Wanted(times), workers))):
            return np.empty(0)
        done, values = (np.concatenate(each) for each in zip(*parts, strict=True))
        return values[np.argsort(done)]

    def spread(
        self, task: Callable[[Workers, Item], Outcome], items: Sequence[Item], workers: Workers
    ) -> Iterator[Outcome]:
        cluster = self._folder.cluster
        if cluster.on_dask:
            return cluster.map(partial(task, Workers()), items, workers.check)
        return super().spread(task, items, workers)

    def _among_held(self, chosen: Ints, times: bool) -> tuple[Trajectories, Ints] | None:
        held = self._folder.held
        for each in list(held):
            if len(each.addresses) < len(chosen) or (times and each.tracks.time is None):
                continue
            addresses = self._index.addresses(chosen)
            places = np.searchsorted(each.addresses, addresses).clip(max=len(each.addresses) - 1)
            if np.array_equal(each.addresses[places], addresses):
                return each.tracks, places
        return None

    def _fetched(self, chosen: Ints, wanted: Wanted, workers: Workers) -> tuple[Trajectories, Ints]:
        """The `chosen` trajectories in their order on disk, and where each is in that order."""
        _, firsts, places = np.unique(
            self._index.addresses(chosen), return_index=True, return_inverse=True
        )
        if (points := self.sizes[chosen[firsts]].sum()) > limits.POINTS:
            raise TrajscanError(
                f"These {len(firsts):,} trajectories have {points:,} points, and at most "
                f"{limits.POINTS:,} are held in memory. Raise eps (ε), or take fewer."
            )
        parts = self._pass(Portion.read, chosen[firsts], wanted, workers)
        return portions.joined([part for _, part in parts]), places

    def _pass(
        self,
        task: Callable[[Portion], Outcome],
        chosen: Ints,
        wanted: Wanted,
        workers: Workers,
        values: Any = None,
    ) -> Iterator[tuple[Ints, Outcome]]:
        """Run `task` on `chosen`, a portion at a time. Yields its members and the outcome."""
        index = self._index
        chosen = chosen[np.argsort(index.addresses(chosen))]
        groups = [
            some[batch]
            for some in np.split(chosen, np.flatnonzero(np.diff(index.partitions[chosen])) + 1)
            for batch in batches(self.sizes[some], _POINTS_A_TASK)
        ]

        def portion(some: Ints) -> Portion:
            file = self._folder.file(partition_name(index.partitions[some[0]]))
            own = None if values is None else values[some]
            return Portion(file, index.rows[some], self.sizes[some], self.ids[some], wanted, own)

        if groups:
            outcomes = self._folder.cluster.map(task, map(portion, groups), workers.check)
            for done, pair in enumerate(zip(groups, outcomes, strict=True)):
                workers.mention(f"Reading the data: {100 * done // len(groups) // 10 * 10}%")
                yield pair

    def _described(self, tracks: Trajectories, chosen: Ints) -> Trajectories:
        attributes = self.attributes.take(chosen).reset_index(drop=True)
        return replace(tracks, attributes=attributes, plane=self.plane, source=self.source)


def _every(stride: int, tracks: Trajectories, skips: Ints) -> Floats:
    """The x and the y of every `stride`th point, after skipping so many of each trajectory."""
    firsts = np.repeat(tracks.offsets[:-1] + skips, tracks.sizes)
    hit = (np.arange(len(firsts)) - firsts) % stride == 0
    return np.array([tracks.x[hit], tracks.y[hit]])


def _length_in(plane: str | None, tracks: Trajectories, _values: object) -> float:
    return replace(tracks, plane=plane).ground_length


def _bounds_within(box: Bounds, tracks: Trajectories, _values: object) -> Bounds:
    return outliers.bounds_within(tracks.x, tracks.y, box)
