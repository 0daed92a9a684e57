"""The coresets' names, apart from their kernels so that the table of options loads quickly."""

from typing import Literal

CoresetName = Literal[
    "waypoints", "random", "even", "dp", "hull", "approx-hull", "lifted-hull", "gridding",
    "grid-kernel",
]  # fmt: skip
