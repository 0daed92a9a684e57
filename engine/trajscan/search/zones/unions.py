"""A beam search for connected unions: the best few of each size grow by one neighbour each."""

import math
from typing import NamedTuple

import numpy as np

from trajscan._core.arrays import Flags, Floats, Ints
from trajscan._core.jit import inlined, kernel
from trajscan.scores.objective import Objective, is_allowed, phi
from trajscan.search.zones.incidence import BASELINE, RECORDED, Incidence
from trajscan.zones.zoning import Neighbours

SCORE, R, B, AREA = range(4)
NO_ZONE = -1
_COST_OF_A_ZONE = 1e-9
"""Of the score. Of unions that explain as much, the smaller wins, whatever the rounding."""


class Ground(NamedTuple):
    """All that a search needs and that no label changes."""

    incidence: Incidence
    neighbours: Neighbours
    baseline: Floats
    """Each trajectory's share."""
    b: Floats
    """Each zone's share."""
    areas: Floats
    """In units of the smallest."""
    factors: Floats
    """`Model.size_factor` for areas of 1, √2, 2 and so on. The last holds for all beyond."""
    keys: Ints
    """A random number for each zone. Their sum tells one union from another."""


class Unions(NamedTuple):
    """The best so far, in no order. A row that is still free has a score below 0."""

    zones: Ints
    """A row a union, filled up with NO_ZONE."""
    figures: Floats
    """SCORE, R, B and AREA."""
    keys: Ints
    worst: Ints
    """One number: the row with the lowest score."""


@inlined
def _no_unions(count: int, size: int) -> Unions:
    keys = np.zeros(count, np.int64)
    return Unions(
        np.full((count, size), NO_ZONE), np.full((count, 4), -1.0), keys, np.zeros(1, np.int64)
    )


@inlined
def _offer(
    unions: Unions, base: Ints, size: int, zone: int, key: int, figures: tuple[float, ...]
) -> None:
    """Put the first `size` of `base` and one more zone in the worst one's place, unless known."""
    row = unions.worst[0]
    for other in range(len(unions.keys)):
        if unions.keys[other] == key:
            return
    for i in range(unions.zones.shape[1]):
        unions.zones[row, i] = base[i] if i < size else zone if i == size else NO_ZONE
    for i in range(4):
        unions.figures[row, i] = figures[i]
    unions.keys[row] = key
    for other in range(len(unions.keys)):
        if unions.figures[other, SCORE] < unions.figures[unions.worst[0], SCORE]:
            unions.worst[0] = other


@inlined
def _mark(incidence: Incidence, zones: Ints, size: int, held: Flags, value: bool) -> None:
    for i in range(size):
        for entry in range(incidence.offsets[zones[i]], incidence.offsets[zones[i] + 1]):
            held[incidence.atoms[entry]] = value


@kernel
def best_unions(
    ground: Ground,
    recorded: Floats,
    r: Floats,
    is_open: Flags,
    objective: Objective,
    most_zones: int,
    width: int,
    count: int,
    held: Flags,
) -> Unions:
    """The `count` best unions that a beam of this `width` meets, of zones that are open.

    `recorded` is each trajectory's share, and `r` each zone's. `held` is scratch: a False for each
    atom. A beam that is wide enough meets every connected union.
    """
    best, beam = _no_unions(count, most_zones), _no_unions(1, most_zones)
    beam.figures[0, SCORE] = 0.0  # The empty union, which every zone may join.
    is_listed, joiners = np.zeros(len(r), np.bool_), np.arange(len(r))
    for size in range(most_zones):
        grown = _no_unions(width if size + 1 < most_zones else 1, most_zones)
        for row in range(len(beam.keys)):
            if beam.figures[row, SCORE] < 0.0:
                continue
            base = beam.zones[row]
            listed = _list_around(ground, base, size, joiners, is_listed) if size else len(r)
            _mark(ground.incidence, base, size, held, True)
            for zone in joiners[:listed]:
                if not is_open[zone]:
                    continue
                in_r, in_b, area = r[zone], ground.b[zone], ground.areas[zone]
                if size:
                    shared_r, shared_b = _held_already(ground, recorded, zone, held)
                    in_r += beam.figures[row, R] - shared_r
                    in_b += beam.figures[row, B] - shared_b
                    area += beam.figures[row, AREA]
                score = phi(objective, in_r, in_b) * _factor(ground.factors, area)
                score *= 1.0 - _COST_OF_A_ZONE * size
                key = beam.keys[row] + ground.keys[zone]
                is_better = score > max(best.figures[best.worst[0], SCORE], 0.0)
                if is_better and is_allowed(objective, in_r, in_b):
                    _offer(best, base, size, zone, key, (score, in_r, in_b, area))
                score *= _promise(objective, in_r, in_b)
                if score > grown.figures[grown.worst[0], SCORE]:
                    _offer(grown, base, size, zone, key, (score, in_r, in_b, area))
            _mark(ground.incidence, base, size, held, False)
        beam = grown
    return best


@inlined
def _list_around(ground: Ground, base: Ints, size: int, joiners: Ints, is_listed: Flags) -> int:
    """Write the neighbours of a union at the start of `joiners`, and return their number."""
    offsets, zones, count = ground.neighbours.offsets, ground.neighbours.zones, 0
    for i in range(size):
        is_listed[base[i]] = True
    for i in range(size):
        for entry in range(offsets[base[i]], offsets[base[i] + 1]):
            if not is_listed[zones[entry]]:
                is_listed[zones[entry]], joiners[count] = True, zones[entry]
                count += 1
    for i in range(size):
        is_listed[base[i]] = False
    for i in range(count):
        is_listed[joiners[i]] = False
    return count


@inlined
def _held_already(ground: Ground, recorded: Floats, zone: int, held: Flags) -> tuple[float, float]:
    """The shares of a zone's atoms that the union has through its other zones."""
    offsets, atoms, owners, weights = ground.incidence
    r = b = 0.0
    for entry in range(offsets[zone], offsets[zone + 1]):
        atom = atoms[entry]
        if held[atom]:
            r += recorded[owners[atom]] * weights[atom, RECORDED]
            b += ground.baseline[owners[atom]] * weights[atom, BASELINE]
    return r, b


@inlined
def _factor(factors: Floats, area: float) -> float:
    if len(factors) == 1:
        return float(factors[0])
    place = min(2.0 * math.log2(area), len(factors) - 1.000001)
    below = int(place)
    return float(factors[below] + (place - below) * (factors[below + 1] - factors[below]))


@inlined
def _promise(objective: Objective, r: float, b: float) -> float:
    """A union that holds too little may yet grow into the limits. One that holds too much not."""
    if abs(b) > objective.max_share:
        return 0.0
    of_r = abs(r) / objective.min_r if abs(r) < objective.min_r else 1.0
    return of_r * (abs(b) / objective.min_b if abs(b) < objective.min_b else 1.0)
