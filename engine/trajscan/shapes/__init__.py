"""The shapes of regions, a file each. Importing a shape's class enters it in `SHAPES`."""

from trajscan.shapes.base import SHAPES, Geometry, Growth, Region
from trajscan.shapes.disk import Disk
from trajscan.shapes.ellipse import Ellipse
from trajscan.shapes.rectangle import Rectangle

# isort: split
from trajscan.shapes.halfplane import Halfplane
from trajscan.shapes.zones import Zones

__all__ = [
    "SHAPES",
    "Disk",
    "Ellipse",
    "Geometry",
    "Growth",
    "Halfplane",
    "Rectangle",
    "Region",
    "Zones",
]
