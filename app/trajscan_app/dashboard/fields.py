"""Widgets that each show one of the state's options, and change it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

import trajscan
from trajscan_app import wording
from trajscan_app.dashboard.markup import html, styled, tag
from trajscan_app.dashboard.state import Opened, State

_ONE_DECADE = (1, 1.5, 2, 3, 5, 7)


def follow(state: State, show: Callable[[Opened], None], *names: str) -> None:
    """Call `show` when the data or the options change."""

    def update(*_: Any) -> None:
        if state.opened is not None:
            show(state.opened)

    state.param.watch(update, ["opened", "options", *names])


def on_edit(widget: Any, handle: Callable[[Any], None]) -> Callable[..., None]:
    """Watch the visitor's edits. Returns a setter whose changes do not count as such."""
    quiet = False

    def edited(event: Any) -> None:
        if not quiet:
            handle(event.new)

    def put(**values: Any) -> None:
        nonlocal quiet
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


def hint(text: str = "") -> pn.pane.HTML:
    return html("hint", content=tag("span", text))


def choice_field(state: State, name: str, title: str, hints: dict[str, str]) -> pn.Column:
    """A row of buttons, and a line on the one that is chosen."""
    options = {value.capitalize(): value for value in trajscan.CHOICES[name]}
    buttons = pn.widgets.RadioButtonGroup(options=options, **styled("segments"))
    put, line = on_edit(buttons, lambda value: state.change(**{name: value})), hint()

    def show(opened: Opened) -> None:
        forced = name == "score" and state.options.get("model") == "flux"
        value = "linear" if forced else value_of(state, opened, name)
        put(value=value, disabled=forced)
        line.object = tag("span", hints[value])

    follow(state, show)
    return field(name, html("title", content=tag("span", title)), buttons, line)


def text_field(state: State, name: str, title: str, kind: str) -> pn.widgets.TextInput:
    """A box for a `length`, a `number` or `text`. Left empty, it shows the default in grey."""
    box = pn.widgets.TextInput(label=title, **styled("box", f"box-{name}"))

    def edited(text: str) -> None:
        text = text.strip()
        state.change(**{name: (_number(text) if kind == "number" else text) if text else None})

    put = on_edit(box, edited)

    def spelled(value: Any, opened: Opened) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if kind == "length":
            return wording.length(value, metres=opened.dataset.in_metres).replace(",", "")
        return f"{value:g}" if isinstance(value, float) else str(value)

    def show(opened: Opened) -> None:
        default = getattr(state.result.settings if state.result else opened.defaults, name)
        put(value=spelled(state.options.get(name), opened), placeholder=spelled(default, opened))

    follow(state, show, "result")
    return box


def slider_field(
    state: State,
    name: str,
    title: str,
    kind: str,
    ends: Callable[[Opened], tuple[float, float]],
    explain: Callable[[Opened, float], str],
) -> pn.Column:
    """A logarithmic slider, and a box for any other value."""
    steps: Sequence[float] = ()
    slider = pn.widgets.IntSlider(
        start=0, end=1, show_value=False, tooltips=False, **styled("slider")
    )
    put, line = on_edit(slider, lambda index: state.change(**{name: steps[index]})), hint()

    def show(opened: Opened) -> None:
        nonlocal steps
        steps = _round_steps(*ends(opened))
        try:
            given = {name: state.options.get(name)}
            value = getattr(trajscan.settings_for(opened.tracks, **given), name)
        except trajscan.TrajscanError:
            return
        nearest = min(range(len(steps)), key=lambda i: abs(math.log(steps[i] / value)))
        put(end=len(steps) - 1, value=nearest)
        line.object = tag("span", explain(opened, value))

    follow(state, show)
    box = text_field(state, name, title, kind)
    box.css_classes = [*box.css_classes, "inline"]
    return field(name, box, slider, line)


def _round_steps(least: float, most: float) -> list[float]:
    powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
    steps = (float(f"{digits}e{power}") for power in powers for digits in _ONE_DECADE)
    return [step for step in steps if least <= step <= most]


def _number(text: str) -> Any:
    """Text that is no number is passed on, for the library to say what it wants instead."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
