"""The map's colours in each theme. The page's own are in theme.css."""

from typing import NamedTuple


class Theme(NamedTuple):
    sea: str
    land: str
    border: str
    ink: str
    halo: str
    layer: str


LIGHT = Theme(
    sea="#f6f9fb", land="#e6e5df", border="#bdbcb4", ink="#15202b", halo="#ffffff", layer="#00694b"
)
DARK = Theme(
    sea="#0d141c", land="#222b35", border="#3a4652", ink="#eef2f6", halo="#0d141c", layer="#5fd4a8"
)

FILL, CHANCE, TRUTH, PINNED, OWN = "#ffd23f", "#76818d", "#009e73", "#a259d9", "#d81b7a"
