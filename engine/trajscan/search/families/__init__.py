"""How each shape is searched: its lattice, and a step of its polish."""

from trajscan.search.families import disk, ellipse, halfplane, rectangle

FAMILIES = {
    "disk": disk.FAMILY,
    "rectangle": rectangle.FAMILY,
    "halfplane": halfplane.FAMILY,
    "ellipse": ellipse.FAMILY,
}
