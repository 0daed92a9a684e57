"""Widgets that write a rule: a column, a comparison and a value."""

from typing import Any

import pandas as pd
import panel as pn

from trajscan_app.dashboard.state import Opened, State
from trajscan_app.dashboard.upload.components import upload_styled
from trajscan_app.dashboard.widgets.fields import follow, on_edit

_AS_IT_IS = "as it is"
_ORDERED = {"is at least": ">=", "is above": ">", "is at most": "<=", "is below": "<"}
_MOST_TICKS, _MOST_CODES = 40, 12
_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def rule_builder(state: State) -> pn.Column:
    column = pn.widgets.Select(label="Column", **upload_styled("box"))
    sign = pn.widgets.Select(label="Comparison", **upload_styled("box"))
    value = pn.widgets.TextInput(label="Value", **upload_styled("box"))
    ticks = pn.widgets.CheckBoxGroup(inline=True, **upload_styled("switch", "ticks"))
    shown: Opened | None = None

    def write(_edit: Any = None) -> None:
        name, chosen = column.value, sign.value
        ticks.visible = bool(name) and chosen == "in"
        value.visible = bool(name) and chosen not in ("in", _AS_IT_IS)
        if name and chosen == _AS_IT_IS:
            state.change(recorded=name)
        elif ticks.visible and ticks.value:
            ordered = [each for each in ticks.options if each in ticks.value]
            state.change(recorded=f"{name} in {', '.join(map(_quoted, ordered))}")
        elif value.visible and value.value.strip():
            state.change(recorded=f"{name} {chosen} {value.value.strip()}")

    def pick(name: str) -> None:
        if shown is not None and name:
            signs, values, example = _offer(shown, name)
            put_sign(options=signs, value=next(iter(signs.values())))
            put_ticks(options=values, value=[])
            put_value(value="", placeholder=example)
        sign.disabled = not name
        write()

    put_column = on_edit(column, pick)
    put_sign, put_value, put_ticks = (on_edit(each, write) for each in (sign, value, ticks))

    def show(opened: Opened) -> None:
        nonlocal shown
        if opened is not shown:
            shown, tracks = opened, opened.tracks
            zone = tracks.source.timezone
            names = {name: name for name in tracks.columns}
            names |= {f"{name} ({zone})": name for name in tracks.time_columns}
            put_column(options={"Choose…": "", **names}, value="")
            put_sign(options={}, value=None)
            pick("")

    follow(state, show)
    pair = pn.Row(column, sign, **upload_styled("pair"))
    return pn.Column(pair, value, ticks, **upload_styled("builder"))


def _offer(opened: Opened, name: str) -> tuple[dict[str, str], list[str], str]:
    """The comparisons that suit a column, its values if they are few, and an example."""
    if name in opened.tracks.time_columns:
        is_hour = name == "start_hour"
        signs = {"is one of": "in", **(_ORDERED if is_hour else {})}
        return signs, [str(hour) for hour in range(24)] if is_hour else _WEEKDAYS, ""
    column = opened.dataset.column(name).dropna()
    try:
        distinct = pd.Series(column.unique()).sort_values(ignore_index=True)
    except (TypeError, NotImplementedError):  # Lists and the like.
        distinct = column.head(_MOST_TICKS + 1)
    few = [str(each) for each in distinct] if len(distinct) <= _MOST_TICKS else []
    numbers = pd.to_numeric(distinct.head(1000).astype(str), errors="coerce")
    is_number = bool(len(numbers)) and numbers.notna().mean() > 0.5
    is_ordered = is_number or pd.api.types.is_datetime64_any_dtype(column)
    listed, ordered = {"is one of": "in"} if few else {}, _ORDERED if is_ordered else {}
    # The first is chosen: a threshold for a measure, ticks for a few codes.
    signs = ordered | listed if len(distinct) > _MOST_CODES else listed | ordered
    signs |= {"is": "==", "is not": "!="}
    if is_number and numbers.min() >= 0:
        signs["is a count"] = _AS_IT_IS
    if distinct.empty:
        return signs, few, "it has no values"
    span = f"{distinct.iloc[0]} to {distinct.iloc[-1]}"
    return signs, few, span if is_ordered else f"such as {distinct.iloc[0]}"


def _quoted(text: str) -> str:
    is_plain = all(letter.isalnum() or letter in "._- " for letter in text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'
