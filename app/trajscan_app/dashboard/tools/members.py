"""The table of a region's members. The server sorts and searches, and sends one page at a time."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import param
from numpy.typing import NDArray

from trajscan_app.analysis import periods, wording
from trajscan_app.analysis.cells import cell_texts
from trajscan_app.analysis.markup import asset_text, tag
from trajscan_app.analysis.runs import Run
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.fields import field, hint, switch, watch
from trajscan_app.dashboard.widgets.parts import Scripted, map_styled
from trajscan_app.exports.members import members_table

PAGE_ROWS = 50
_LONGEST_TEXT = 200
_TITLES = {"id": "Id", "recorded": "Recorded", "length": "Length"}
_HIGHLIGHTS = {
    "full": "Whole tracks that touch the region.",
    "partial": "The parts of tracks inside the region.",
    "flux": "Their starts (dots) and ends (crosses).",
}


@dataclass(frozen=True)
class Query:
    search: str = ""
    column: str | None = None
    """The one to sort by. Without it, the recorded come first."""
    descending: bool = False
    first: int = 0


class Members:
    """One region's members. A row's label is its trajectory's place in `tracks.ids`."""

    def __init__(self, run: Run, rank: int) -> None:
        self.run, self.rank = run, rank
        unused = ["region"] if run.result.settings.recorded else ["region", "recorded"]
        self.table = members_table(run, rank).drop(columns=unused)
        self._order: tuple[Query, NDArray[np.int64]] | None = None

    def order(self, query: Query) -> NDArray[np.int64]:
        """The labels of the rows that the search finds, sorted."""
        query = replace(query, first=0)
        if self._order is None or self._order[0] != query:
            rows = self.table
            for word in query.search.lower().split():
                rows = rows[self._searched[rows.index].str.contains(word, regex=False)]
            labels = rows.index
            if query.column in rows.columns:
                keys = _sort_keys(rows[query.column])
                labels = keys.sort_values(ascending=not query.descending, kind="stable").index
            self._order = query, labels.to_numpy()
        return self._order[1]

    def texts(self, labels: NDArray[np.int64]) -> list[list[str]]:
        rows, metres = self.table.loc[labels], self.run.dataset.in_metres
        texts = {name: cell_texts(rows[name]).str[:_LONGEST_TEXT] for name in rows}
        texts["length"] = rows["length"].map(lambda value: wording.length(value, metres=metres))
        if "recorded" in rows and self._has_labels:
            texts["recorded"] = cell_texts(rows["recorded"] > 0)
        return [list(row) for row in zip(*texts.values(), strict=True)]

    @cached_property
    def _has_labels(self) -> bool:
        is_measurement = self.run.result.settings.score == "normal"
        return not is_measurement and bool(self.table["recorded"].isin((0, 1)).all())

    @cached_property
    def _searched(self) -> "pd.Series[str]":
        """Each row's id and its own columns, as one text."""
        text = cell_texts(self.table["id"])
        for name in self.table.columns.difference(list(_TITLES)):
            text = text + " " + cell_texts(self.table[name])
        return text.str.lower()


def _sort_keys(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Text that is all numbers, as many ids are, sorts as numbers."""
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column):
        return column
    texts = cell_texts(column).str.lower().where(column.notna())
    return texts.astype(float) if texts.dropna().str.fullmatch(r"-?\d+(\.\d+)?").all() else texts


class MembersTable(Scripted):
    """Shows `page`, and tells the state and the server what the visitor asks for."""

    page = param.Dict(default={})
    picked = param.Integer(default=-1)
    _esm = asset_text("members.js")

    def __init__(self, state: State, line: pn.pane.HTML, **options: Any) -> None:
        super().__init__(**options)
        self._state, self._line, self._jobs = state, line, state.jobs()
        self._query = Query()
        self._members: Members | None = None
        self._cleared = 0  # Counts the searches dropped here, so that the browser empties its box.
        watch(state, self._refresh, "run", "rank", "labelling")
        watch(state, self._mark, "picked_track")
        # The table may have been built because of the very click that it is to follow.
        watch(state, lambda: self._refresh(find=state.picked_track), "finding_track")

    def _handle_msg(self, data: Any) -> None:
        in_turn(lambda: self._ask(data))

    def _ask(self, message: dict[str, Any]) -> None:
        query = self._query
        if "pick" in message:
            place = message["pick"]
            is_listed = place in self.page.get("places", ())
            self._state.picked_track = place if is_listed else None
            return
        if "search" in message:
            self._query = replace(query, search=str(message["search"]), first=0)
        elif "sort" in message:
            column = str(message["sort"])
            self._query = Query(
                query.search, column, column == query.column and not query.descending
            )
        else:
            self._query = replace(
                query, first=max(query.first + PAGE_ROWS * int(message["turn"]), 0)
            )
        self._refresh()

    def _mark(self) -> None:
        picked = self._state.picked_track
        self.picked = -1 if picked is None else picked
        self._describe()

    def _refresh(self, find: int | None = None) -> None:
        """With `find`, turn to that track's page, and drop a search that would hide it."""
        state, asked, known = self._state, self._query, self._members
        run, rank, labelling = state.run, state.rank, state.labelling
        if not (run and state.found and labelling and run.selection is labelling.selection):
            self._jobs.stop()
            self._members, self.page = None, {}
            self._describe()
            return

        def work(_cancel: threading.Event) -> tuple[Members, Query, dict[str, Any]]:
            members, query = known, asked
            if members is None or members.run is not run or members.rank != rank:
                members = Members(run, rank)
                if known is None or not known.table.index.equals(members.table.index):
                    query = replace(query, first=0)
            if find in members.table.index:
                if find not in members.order(query):
                    query = replace(query, search="")
                query = replace(query, first=int(np.argmax(members.order(query) == find)))
            order = members.order(query)
            first = min(query.first, max(len(order) - 1, 0)) // PAGE_ROWS * PAGE_ROWS
            places = order[first : first + PAGE_ROWS]
            page = {
                "columns": [[name, _TITLES.get(name, name)] for name in members.table.columns],
                "rows": members.texts(places),
                "places": places.tolist(),
                "first": first,
                "total": len(order),
                "sorted": [query.column, query.descending],
            }
            return members, replace(query, first=first), page

        def finish(done: tuple[Members, Query, dict[str, Any]]) -> None:
            self._members, self._query, page = done
            self._cleared += self._query.search != asked.search
            self.page = {**page, "cleared": self._cleared}
            self._describe()

        self._jobs.start(work, finish)

    def _describe(self) -> None:
        members, picked, text = self._members, self._state.picked_track, ""
        if members is not None:
            what = _HIGHLIGHTS[members.run.result.settings.model]
            text = f"{what} Pick a row to show or hide its track."
            region = members.run.result.regions[members.rank].region
            if when := periods.when_of(region, members.run.dataset):
                text = f"The members are those {when}, drawn over all time. {text}"
            if picked is not None and picked not in members.table.index:
                text = f"Track {members.run.selection.tracks.ids[picked][:30]} is not a member."
        self._line.object = tag("span", text)


def members_field(state: State) -> pn.Column:
    line = hint()
    table = MembersTable(state, line, **map_styled("members"))
    highlight = switch(state, "highlight", "Highlight the region's members")
    return field("members", highlight, line, table)
