"""The fields that say how to read the files."""

from collections.abc import Callable
from typing import Any

import panel as pn

import trajscan
from trajscan_app.dashboard.upload.components import DropZone, upload_button, upload_styled
from trajscan_app.dashboard.upload.draft import TITLES, Draft
from trajscan_app.dashboard.widgets.fields import on_edit

_LAYOUTS = {
    "A point": ("x", "y"),
    "A line, or a point in one column": ("geometry",),
    "A trip with two ends": ("x", "y", "end_x", "end_y"),
}
_POINT, _ONE_COLUMN, _TRIP = _LAYOUTS
_POSITION = ("x", "y", "geometry", "end_x", "end_y")
_NONE = "none"
_ROLES = ("id", *_POSITION, "time", "end_time")
_SWITCHES = [name for name, option in trajscan.READ_OPTIONS.items() if option.kind == "switch"]
_OWN_WIDGET = {*_ROLES, *_SWITCHES, "layer", "decimal", "join", "join_on"}
# Every other option gets a text box. The table's last rows, for cleaning, are wanted most.
_TEXT_BOXES = [name for name in reversed(TITLES) if name not in _OWN_WIDGET]
_FOLDED = (*_TEXT_BOXES, "decimal", "join_on")


class Form:
    def __init__(self, draft: Draft, on_change: Callable[[], None]) -> None:
        self._draft, self._on_change = draft, on_change
        self._chosen_layout: str | None = None
        self._refreshers: list[Callable[[], None]] = []
        self.label_zone = DropZone(
            draft.take_labels, draft.refuse, caption=TITLES["join"], **upload_styled("small")
        )
        self._more = pn.widgets.Toggle(label="More options", **upload_styled("fold"))
        selects = self._layer_select(), self._layout_select(), *map(self._column_select, _ROLES)
        more = _grid(
            *map(self._text_box, _TEXT_BOXES),
            self._decimal_select(),
            self._second_select("id", "Id, second column"),
            self._second_select("time", "Time, second column"),
            *map(self._switch, _SWITCHES),
        )
        more = pn.Column(more, visible=False, **upload_styled())  # A CSS grid ignores `visible`.
        on_edit(self._more, lambda unfolded: setattr(more, "visible", unfolded))
        rows = _grid(*selects), self._join_row(), self._more, more
        self.view = pn.Column(*rows, **upload_styled("form"))
        draft.param.watch(lambda _: setattr(self, "_chosen_layout", None), "files")
        draft.param.watch(lambda *_: self._refresh(), ["attempt", "files", "labels"])

    @property
    def unset(self) -> list[str]:
        """The fields that the chosen layout still needs."""
        return [TITLES[role] for role in _LAYOUTS[self._layout] if not self._column(role)]

    @property
    def _layout(self) -> str:
        in_columns = _TRIP if self._column("end_x") else _POINT
        return self._chosen_layout or (_ONE_COLUMN if self._column("geometry") else in_columns)

    @property
    def _names(self) -> list[str]:
        preview = self._draft.attempt.preview
        return [] if preview is None else list(preview.rows.columns)

    def _column(self, role: str) -> str | None:
        preview = self._draft.attempt.preview
        name = self._draft.options.get(role, preview and preview.columns.get(role))
        return None if name == _NONE and name not in self._names else name

    def _split(self, role: str) -> tuple[str, str]:
        """Split a role's columns, such as "date+time", into the first and the rest."""
        name = self._column(role) or ""
        first, _, rest = (name, "", "") if name in self._names else name.partition("+")
        return first, rest

    def _refresh(self) -> None:
        for refresh in self._refreshers:
            refresh()
        attempt = self._draft.attempt
        said = " ".join((attempt.error, *attempt.notes))
        # Of the notes, only those that ask for a decision unfold the fields.
        if any(f"“{TITLES[name]}”" in attempt.error for name in _FOLDED) or any(
            f"“{TITLES[name]}”" in said for name in ("split_gap", "keep_flagged")
        ):
            self._more.value = True
        self._on_change()

    def _select(
        self, label: str, edited: Callable[[str], None], shown: Callable[[], dict[str, Any]]
    ) -> pn.widgets.Select:
        select = pn.widgets.Select(label=label, **upload_styled("box"))
        put = on_edit(select, edited)
        self._refreshers.append(lambda: put(**shown()))
        return select

    def _choices(self, nothing: str, value: str) -> dict[str, Any]:
        names = {name: name for name in (*self._names, value) if name}
        return {"options": {nothing: "", **names}, "value": value}

    def _layout_select(self) -> pn.widgets.Select:
        def edited(layout: str) -> None:
            self._chosen_layout = layout
            self._change_position()

        return self._select(
            "A row is", edited, lambda: {"options": list(_LAYOUTS), "value": self._layout}
        )

    def _change_position(self, **changed: str) -> None:
        self._chosen_layout = layout = self._layout
        roles: dict[str, str | None] = dict.fromkeys(_POSITION)
        roles |= {role: self._column(role) for role in _LAYOUTS[layout]} | changed
        if layout == _POINT:  # Otherwise the reader would guess the end columns again.
            roles |= {"end_x": _NONE, "end_time": None}
        self._draft.change(**roles)
        self._refresh()

    def _column_select(self, role: str) -> pn.widgets.Select:
        def edited(name: str) -> None:
            if role in _POSITION:
                self._change_position(**{role: name})
            else:
                self._draft.change(**{role: name or _NONE})

        def shown() -> dict[str, Any]:
            if role in _POSITION:
                visible = role in _LAYOUTS[self._layout]
                return {**self._choices("Choose…", self._column(role) or ""), "visible": visible}
            visible = role != "end_time" or self._layout != _POINT
            return {**self._choices("(none)", self._column(role) or ""), "visible": visible}

        return self._select(TITLES[role], edited, shown)

    def _second_select(self, role: str, label: str) -> pn.widgets.Select:
        def edited(name: str) -> None:
            self._draft.change(**{role: "+".join(filter(None, (self._split(role)[0], name)))})

        return self._select(label, edited, lambda: self._choices("(none)", self._split(role)[1]))

    def _layer_select(self) -> pn.widgets.Select:
        layers: list[str] = []

        def edited(layer: str) -> None:
            self._chosen_layout = None
            self._draft.change(layer=layer, **dict.fromkeys(_ROLES))

        def shown() -> dict[str, Any]:
            preview, chosen = self._draft.attempt.preview, self._draft.options.get("layer")
            if preview is not None or chosen is None:  # One bad sheet must not hide the others.
                layers[:] = preview.layers if preview else ()
            value = chosen or next(iter(layers), None)
            return {"options": list(layers), "value": value, "visible": len(layers) > 1}

        return self._select(TITLES["layer"], edited, shown)

    def _decimal_select(self) -> pn.widgets.Select:
        marks = {"As the numbers show": "", "Point: 1,234.5": ".", "Comma: 1.234,5": ","}
        return self._select(
            TITLES["decimal"],
            lambda mark: self._draft.change(decimal=mark),
            lambda: {"options": marks, "value": self._draft.options.get("decimal", "")},
        )

    def _text_box(self, name: str) -> pn.widgets.TextInput:
        example = trajscan.READ_OPTIONS[name].example
        box = pn.widgets.TextInput(label=TITLES[name], placeholder=example, **upload_styled("box"))
        put = on_edit(box, lambda text: self._draft.change(**{name: text.strip()}))
        self._refreshers.append(lambda: put(value=self._draft.options.get(name, "")))
        return box

    def _switch(self, name: str) -> pn.widgets.CheckBoxGroup:
        label = TITLES[name]
        box = pn.widgets.CheckBoxGroup(options=[label], **upload_styled("switch", "low"))
        put = on_edit(box, lambda ticked: self._draft.change(**{name: bool(ticked)}))
        self._refreshers.append(lambda: put(value=[label] * (name in self._draft.options)))
        return box

    def _join_row(self) -> pn.Column:
        key = self._text_box("join_on")
        remove = upload_button("Remove the table", lambda: self._draft.take_labels(None), "low")

        def refresh() -> None:
            labels = self._draft.labels
            key.visible = remove.visible = labels is not None
            self.label_zone.detail = labels.names[0] if labels else "Optional: a row for each id"

        self._refreshers.append(refresh)
        return _grid(self.label_zone, key, remove)


def _grid(*fields: Any) -> pn.Column:
    return pn.Column(*fields, **upload_styled("grid"))
