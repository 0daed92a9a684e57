"""Which trajectories count for which zones, and how much. No label changes it.

Zones overlap, and share their borders, so a union's counts are no sum of its zones'. They are a sum
over atoms: the parts of trajectories that count for a zone wholly or not at all. An atom is a
trajectory (full), a stretch between two borders (partial), or a start or an end (flux).
"""

import weakref
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajscan._core.arrays import Floats, Ints
from trajscan._core.kept import kept
from trajscan.data.waypoints import batches, runs
from trajscan.models.base import Model
from trajscan.models.during import During
from trajscan.sampling.draws import Draw
from trajscan.sampling.pieces import B, Pieces, R
from trajscan.shapes.polygons import Polygons
from trajscan.zones.visits import ENTER, LEAVE, OWNER, ZONE, Grid, visits
from trajscan.zones.zoning import Zoning

RECORDED, BASELINE = 0, -1
_POINTS_AT_ONCE = 2_000_000
_PIECES_A_TASK = 50_000

Places = NDArray[np.int32]


class Incidence(NamedTuple):
    offsets: Ints
    atoms: Places
    """Those of zone z are `atoms[offsets[z]:offsets[z + 1]]`."""
    owners: Places
    """Each atom's trajectory, as a place among those that were chosen."""
    weights: Floats
    """A row an atom: the part of its owner's weight that it carries.

    The first column is for the RECORDED weight, and the last for the BASELINE. They differ only
    under flux with no label, so otherwise there is just one.
    """

    def matrix(self, column: int, trajectories: int) -> Any:
        """A sparse table of `weights`, with a row for each zone and a column for each owner."""
        from scipy.sparse import csr_array  # Slow to import.

        entries = self.weights[self.atoms, column], self.owners[self.atoms], self.offsets
        return csr_array(entries, shape=(len(self.offsets) - 1, trajectories))

    def involvement(self, zones: Ints, trajectories: int) -> Floats:
        """The part of each owner's recorded weight that counts for a union."""
        atoms = np.unique(self.atoms[runs(self.offsets[zones], np.diff(self.offsets)[zones])])
        return np.asarray(
            np.bincount(self.owners[atoms], self.weights[atoms, RECORDED], trajectories), float
        )


class _Part(NamedTuple):
    zones: Ints
    atoms: Ints
    owners: Ints
    weights: Floats


def incidence_of(model: Model, zoning: Zoning, chosen: Ints | None = None) -> Incidence:
    """Of the chosen trajectories. That of all of them is kept for the next label."""
    if chosen is not None:
        return _incidence(model, zoning, chosen)
    window = model.intervals if isinstance(model, During) else None
    counting = model.name, model.measure, model.labels.recorded is None, window
    key = "incidence", weakref.ref(zoning), *counting
    return kept(model.tracks, key, lambda: _incidence(model, zoning, np.arange(len(model.tracks))))


def _incidence(model: Model, zoning: Zoning, chosen: Ints) -> Incidence:
    from scipy.sparse import coo_array

    columns, none = [R, B][: 1 + (model.labels.recorded is None)], np.empty(0, np.int64)
    parts = [_Part(none, none, none, np.empty((0, len(columns))))]
    for some in batches(model.tracks.sizes[chosen], _POINTS_AT_ONCE):
        model.workers.mention("Laying the zones over the data")
        count = some.stop - some.start
        whole = Draw(chosen[some], np.ones((count, 2)), count, count)
        pieces, origins = model.traced_pieces(whole, 0.0)
        task = partial(_part, zoning.polygons, zoning.grid, columns, pieces, origins + some.start)
        parts += model.workers.map(task, _tasks(pieces, origins))
    firsts = np.cumsum([0, *(len(part.owners) for part in parts)])
    zones = np.concatenate([part.zones for part in parts])
    atoms = np.concatenate([part.atoms + first for part, first in zip(parts, firsts, strict=False)])
    table = coo_array((np.ones(len(zones), bool), (zones, atoms)), (len(zoning), firsts[-1] + 1))
    by_zone = table.tocsr()
    return Incidence(
        by_zone.indptr.astype(np.int64),
        by_zone.indices.astype(np.int32),
        np.concatenate([part.owners for part in parts]).astype(np.int32),
        np.concatenate([part.weights for part in parts]),
    )


def _tasks(pieces: Pieces, origins: Ints) -> list[slice]:
    """Where an owner counts once, its pieces stay in one task."""
    starts = np.arange(0, len(origins), _PIECES_A_TASK)
    if pieces.once:
        starts = np.unique(np.searchsorted(origins, origins[starts]))
    return [slice(*ends) for ends in pairwise([*starts.tolist(), len(origins)])]


def _part(
    polygons: Polygons, grid: Grid, columns: list[int], pieces: Pieces, origins: Ints, some: slice
) -> _Part:
    rows, origins = pieces.rows[some], origins[some]
    found = visits(rows, origins, polygons, grid, once=pieces.once)
    zones, visitors = found[:, ZONE].astype(np.int64), found[:, OWNER].astype(np.int64)
    if pieces.once:
        owners = np.arange(origins[0], origins[-1] + 1)
        return _Part(zones, visitors - origins[0], owners, np.ones((len(owners), 1)))
    cuts, places = np.unique(found[:, [ENTER, LEAVE]], return_inverse=True)
    first, last = places.reshape(-1, 2).T
    atoms, owners = runs(first, last - first), np.zeros(max(len(cuts) - 1, 0), np.int64)
    owners[atoms] = np.repeat(visitors, last - first)
    weights = [
        np.diff(np.interp(cuts, np.arange(len(rows) + 1), np.append(0.0, np.cumsum(rows[:, each]))))
        for each in columns
    ]
    return _Part(np.repeat(zones, last - first), atoms, owners, np.column_stack(weights))
