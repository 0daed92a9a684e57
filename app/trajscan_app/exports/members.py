"""The trajectories in each region, as a table."""

from typing import Any

import pandas as pd

import trajscan
from trajscan_app.analysis.runs import Run

_OWN_COLUMNS = ("region", "id", "recorded", "length")
_FORMULA = r"^(?=\s*[=+\-@]|[\t\r])"


def members_table(run: Run, rank: int) -> pd.DataFrame:
    """The recorded come first. The index is each trajectory's place in `tracks.ids`."""
    tracks, rule = run.selection.tracks, run.result.settings.recorded
    members = run.result.regions[rank].members
    recorded = trajscan.recorded_values(tracks, rule)[members] if rule else float("nan")
    own = {
        "region": rank + 1,
        "id": tracks.ids[members],
        "recorded": recorded,
        "length": tracks.lengths[members],
    }
    attributes = tracks.attributes.iloc[members].rename(
        columns=lambda name: f"{name} (data)" if name in _OWN_COLUMNS else name
    )
    table = pd.DataFrame(own, index=attributes.index).join(attributes)
    return table.sort_values("recorded", ascending=False, kind="stable")


def csv(run: Run) -> bytes:
    tables = [members_table(run, rank) for rank in range(len(run.result.regions))]
    return spreadsheet(pd.concat(tables) if tables else pd.DataFrame(columns=list(_OWN_COLUMNS)))


def spreadsheet(table: pd.DataFrame) -> bytes:
    table = table.apply(_inert).set_axis(_inert(table.columns.to_series()), axis="columns")
    # The byte-order mark tells Excel that this is UTF-8.
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _inert(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    text = column.astype("string[python]")
    return text.str.replace(_FORMULA, "'", regex=True)
