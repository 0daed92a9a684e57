"""The zones as the map shows them: each in a class of colour, with a card of its figures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from trajscan_app.analysis import findings, wording
from trajscan_app.analysis.runs import Run

COLOURS = "#0072b2", "#6fb1dc", "#98a1aa", "#f59c54", "#d94801"
OPACITIES = 0.7, 0.55, 0.3, 0.55, 0.7
FEWEST_TO_JUDGE = 5
NO_CLASS = -1
_RATIO_BREAKS = 1 / 2, 2 / 3, 3 / 2, 2


@dataclass(frozen=True, eq=False)
class ZoneFigures:
    run: Run
    table: Any
    """From `trajscan.zone_table`."""

    @cached_property
    def areas(self) -> NDArray[np.object_]:
        return np.asarray(self.table.geometry.to_numpy())

    @cached_property
    def has_ratios(self) -> bool:
        return bool(self.table["ratio"].notna().any())

    @cached_property
    def breaks(self) -> tuple[float, ...]:
        """Between the classes. Differences have no scale of their own, so the largest set it."""
        if self.has_ratios:
            return _RATIO_BREAKS
        sizes = np.abs(self.table["difference"][self._is_judged].to_numpy())
        far = float(f"{np.quantile(sizes, 0.9):.1g}") if sizes.any() else 0.0
        return tuple((far or 1.0) * each for each in (-1, -0.5, 0.5, 1))

    @cached_property
    def classes(self) -> NDArray[np.int64]:
        """Each zone's place in `COLOURS`. One with few trajectories would show only noise."""
        values = self.table["ratio" if self.has_ratios else "difference"].to_numpy()
        return np.where(
            self._is_judged & ~np.isnan(values), np.digitize(values, self.breaks), NO_CLASS
        )

    @cached_property
    def _is_judged(self) -> NDArray[np.bool_]:
        return np.asarray(self.table["trajectories"] >= FEWEST_TO_JUDGE)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.areas)

    def at(self, x: float, y: float) -> int | None:
        """The row of the zone at a point of the plane. Where they overlap, the smallest."""
        near = self._tree.query(shapely.Point(x, y))
        holding = near[shapely.intersects(self.areas[near], shapely.Point(x, y))]
        return int(holding[np.argmin(shapely.area(self.areas[holding]))]) if len(holding) else None

    def facts(self, place: int) -> list[tuple[str, str]]:
        row, result, dataset = self.table.iloc[place], self.run.result, self.run.dataset
        rows = [(dataset.noun.capitalize(), f"{row['trajectories']:,}")]
        if result.settings.score == "normal":
            means = ("Mean", row["observed"]), ("Expected", row["expected"])
            return rows + [(name, findings.number(v)) for name, v in means if not np.isnan(v)]
        rows.append(("Observed", wording.amount(row["observed"], result, dataset)))
        rows.append(("Expected", wording.expected(row["expected"], result, dataset)))
        return rows + [("Observed / expected", f"{row['ratio']:.2f}")] * (
            row["expected"] > 0 and self.has_ratios
        )
