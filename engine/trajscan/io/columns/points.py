"""Points on their way from a table's rows to trajectories."""

from dataclasses import dataclass, replace
from typing import Any

from trajscan._core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    rows: Ints
    """The table row that each point comes from."""
    parts: Ints | None = None
    """The unbroken line that each point is on, where the input has such."""
    tracks: Ints | None = None
    """The number of each point's id, or -1."""
    times: Floats | None = None

    def take(self, chosen: Any) -> "Points":
        return replace(
            self, **{name: each[chosen] for name, each in vars(self).items() if each is not None}
        )

    def swapped(self) -> "Points":
        return replace(self, x=self.y, y=self.x)
