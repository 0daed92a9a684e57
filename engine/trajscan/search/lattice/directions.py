"""The lattice of halfplanes: evenly spaced directions, and offsets from the middle of the data."""

import math

import numpy as np

from trajscan._core.arrays import Floats
from trajscan._core.jit import inlined
from trajscan.search.problem import Space
from trajscan.shapes.halfplane import HalfplaneGeometry

_FEWEST_DIRECTIONS, _MOST_DIRECTIONS = 32, 128
_FEWEST_OFFSETS, _MOST_OFFSETS = 32, 256


def lattice_of(space: Space, alpha: float) -> tuple[Floats, int]:
    """The lattice's angles, and its number of offsets across the data."""
    steps_across = 2 * space.radius / alpha
    directions = int(min(max(steps_across / 4, _FEWEST_DIRECTIONS), _MOST_DIRECTIONS)) // 16 * 16
    angles = (np.arange(directions) + math.sqrt(0.5)) * 2 * math.pi / directions
    return angles, int(min(max(steps_across, _FEWEST_OFFSETS), _MOST_OFFSETS))


@inlined
def halfplane_at(space: Space, angle: float, offset: float) -> HalfplaneGeometry:
    nx, ny = math.cos(angle), math.sin(angle)
    return HalfplaneGeometry(nx, ny, offset + nx * space.x + ny * space.y)
