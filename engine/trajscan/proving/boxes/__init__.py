"""The shapes that can be proved, a file each, and the one way in which kernels reach them."""

from typing import NamedTuple

from trajscan._core.arrays import Bounds
from trajscan._core.jit import switch
from trajscan.options.table import Settings
from trajscan.proving.boxes.base import Box, Four, Limits
from trajscan.proving.boxes.disk import DISKS
from trajscan.proving.boxes.halfplane import HALFPLANES
from trajscan.proving.boxes.rectangle import RECTANGLES
from trajscan.shapes import Region

BOXES = {"disk": DISKS, "halfplane": HALFPLANES, "rectangle": RECTANGLES}

_ROUNDING = 1e-13
"""Of the largest coordinate: some hundreds of units in its last place."""

# Each takes `Domain.shape` first. The choice is made as they run, so all shapes compile once.
tightened = switch([each.tightened for each in BOXES.values()])
frame_of = switch([each.frame for each in BOXES.values()])


class Domain(NamedTuple):
    """All the regions of one shape that are within the limits."""

    shape: int
    """A place in `BOXES`."""
    root: Box
    scales: Four
    """A box is halved along the number whose half-width, times its scale, is largest."""
    limits: Limits

    @classmethod
    def of(cls, bounds: Bounds, settings: Settings) -> "Domain":
        """For data within `bounds`."""
        root, scales, fence = BOXES[settings.shape].root(bounds, settings)
        rounding = _ROUNDING * max(map(abs, (*bounds, *root)))
        limits = Limits(fence, float(settings.max_side), rounding)
        return cls(list(BOXES).index(settings.shape), root, scales, limits)


def region_at(domain: Domain, numbers: Four) -> Region:
    return list(BOXES.values())[domain.shape].region(numbers, domain.limits)
