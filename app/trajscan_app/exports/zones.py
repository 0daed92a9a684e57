"""Every zone's figures, for a spreadsheet or a GIS."""

from collections.abc import Callable
from typing import Any

import trajscan
from trajscan_app.analysis import zones
from trajscan_app.analysis.runs import Run
from trajscan_app.exports import members, regions


def _table(run: Run) -> Any:
    """During the best region's window, if it has one. `region` is the rank of a zone's own."""
    found = [each.region for each in run.result.regions]
    table = zones.table_of(run, found[0].window if found else None)
    ranks = {
        name: rank
        for rank, region in reversed(list(enumerate(found, start=1)))
        if isinstance(region, trajscan.Zones)
        for name in region.ids
    }
    table.insert(1, "region", table["id"].map(ranks).astype("Int64"))
    return table


ZONE_EXPORTERS: dict[str, Callable[[Run], bytes]] = {
    ".csv": lambda run: members.spreadsheet(_table(run).drop(columns="geometry")),
    ".geojson": lambda run: regions.geojson_of(_table(run), "zones"),
    ".gpkg": lambda run: regions.geopackage_of(_table(run), "zones"),
}
