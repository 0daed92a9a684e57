"""Widgets that each show one of the state's options, and change it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

import trajscan
from trajscan_app.analysis import wording
from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.runtime.turns import in_turn
from trajscan_app.dashboard.state import Opened, State
from trajscan_app.dashboard.widgets.parts import Slider, html, styled

_FILTER = trajscan.Option("text", "where, start or end, which are no options of scan")
_ONE_DECADE = (1, 1.5, 2, 3, 5, 7)


def watch(state: State, show: Callable[[], None], *names: str) -> None:
    """Call `show` now, and whenever one of these changes."""
    state.param.watch(lambda *_: show(), list(names))
    show()


def follow(state: State, show: Callable[[Opened], None], *names: str) -> None:
    """`watch` the data and the options, once there is data."""
    watch(state, lambda: show(state.opened) if state.opened else None, "opened", "options", *names)


def on_edit(widget: Any, handle: Callable[[Any], None]) -> Callable[..., None]:
    """Watch the visitor's edits. Returns a setter whose changes do not count as such."""
    quiet, waiting = False, 0

    def edited(event: Any) -> None:
        nonlocal waiting
        if not quiet:
            waiting += 1
            in_turn(lambda: take(event.new))

    def take(value: Any) -> None:
        nonlocal waiting
        waiting -= 1
        handle(value)

    def put(**values: Any) -> None:
        nonlocal quiet
        if waiting and "options" not in values:  # An older value would undo an edit on its way.
            values.pop("value", None)
        quiet = True
        try:
            widget.param.update(**values)
        finally:
            quiet = False

    widget.param.watch(edited, "value")
    return put


def value_of(state: State, opened: Opened, name: str) -> Any:
    value = state.options.get(name)
    return getattr(opened.defaults, name) if value is None else value


def field(name: str, *parts: Any) -> pn.Column:
    return pn.Column(*parts, **styled("field", f"field-{name}"))


def title(text: str) -> pn.pane.HTML:
    return html("title", content=tag("span", text))


def switch(state: State, name: str, heading: str) -> pn.widgets.CheckBoxGroup:
    # A group of one, since a lone Checkbox has no label to click.
    box = pn.widgets.CheckBoxGroup(options=[heading], **styled("switch"))
    put = on_edit(box, lambda ticked: setattr(state, name, bool(ticked)))
    watch(state, lambda: put(value=[heading] if getattr(state, name) else []), name)
    return box


def hint(text: str = "") -> pn.pane.HTML:
    return html("hint", content=tag("span", text))


def choice_field(state: State, name: str) -> pn.Column:
    """A row of buttons, and a line on the one that is chosen."""
    hints = trajscan.OPTIONS[name].choices
    options = {value.capitalize(): value for value in hints}
    buttons = pn.widgets.RadioButtonGroup(options=options, **styled("segments"))
    put, line = on_edit(buttons, lambda value: state.change(**{name: value})), hint()

    def show(opened: Opened) -> None:
        forced = name == "score" and state.options.get("model") == "flux"
        value = "linear" if forced else value_of(state, opened, name)
        if isinstance(value, str) and value in hints:
            put(value=value, disabled=forced)
            line.object = tag("span", hints[value])

    follow(state, show)
    return field(name, title(name.capitalize()), buttons, line)


def text_field(
    state: State, name: str, heading: str = "", example: str = ""
) -> pn.widgets.TextInput:
    """A box for an option. Left empty, it shows the default in grey."""
    option = trajscan.OPTIONS.get(name, _FILTER)
    label = heading or option.title or name.capitalize()
    box = pn.widgets.TextInput(label=label, **styled("box", f"box-{name}"))

    def edited(text: str) -> None:
        state.change(**{name: option.parsed(text.strip()) if text.strip() else None})

    put = on_edit(box, edited)

    def spelled(value: Any, opened: Opened) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if option.kind == "length":
            return wording.length(value, metres=opened.dataset.in_metres).replace(",", "")
        return f"{value:g}" if isinstance(value, float) else str(value)

    def show(opened: Opened) -> None:
        default = getattr(state.result.settings if state.result else opened.defaults, name, None)
        put(
            value=spelled(state.options.get(name), opened),
            placeholder=spelled(default, opened) or example,
        )

    follow(state, show, "run")
    return box


def slider_field(
    state: State,
    name: str,
    heading: str,
    ends: Callable[[Opened], tuple[float, float]],
    explain: Callable[[Opened, float], str],
) -> pn.Column:
    """A logarithmic slider, and a box for any other value."""
    steps: Sequence[float] = ()
    slider = Slider(title=f"{heading} slider", **styled("slider"))
    known: int | None = None

    def moved(index: int) -> None:
        nonlocal known
        known = index
        state.change(**{name: steps[index]})

    put, line = on_edit(slider, moved), hint()

    def show(opened: Opened) -> None:
        nonlocal steps, known
        steps = round_steps(*ends(opened))
        try:
            given: Any = {key: state.options.get(key) for key in (name, "method", "model", "shape")}
            value = getattr(trajscan.settings_for(opened.tracks, **given), name)
        except trajscan.TrajscanError:
            return
        if state.result and state.options.get(name) is None:  # The net fits its ε to the labels.
            value = getattr(state.result.settings, name)
        nearest = min(range(len(steps)), key=lambda i: abs(math.log(steps[i] / value)))
        # An echo of the visitor's own move would pull back a thumb that has moved on since.
        place = {} if nearest == known else {"value": nearest}
        known = nearest
        put(end=len(steps) - 1, spoken=f"{value:g}", **place)
        line.object = tag("span", explain(opened, value))

    follow(state, show, "run")
    box = text_field(state, name, heading)
    box.css_classes = [*box.css_classes, "inline"]
    return field(name, box, slider, line)


def round_steps(least: float, most: float) -> list[float]:
    powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
    steps = (float(f"{digits}e{power}") for power in powers for digits in _ONE_DECADE)
    return [step for step in steps if least <= step <= most]


def folding(heading: str, build: Callable[[], list[Any]]) -> pn.Column:
    toggle = pn.widgets.Toggle(label=heading, **styled("fold"))
    body = pn.Column(visible=False, **styled("folded"))

    def show(unfolded: bool) -> None:
        if not body.objects:  # Built when first wanted, which keeps the page quick to open.
            body.objects = build()
        body.visible = unfolded

    on_edit(toggle, show)
    return pn.Column(toggle, body, **styled("folding"))
