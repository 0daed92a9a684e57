"""The buttons on the map, the tour, and notices."""

from typing import Any

import panel as pn

import trajscan
from trajscan_app.analysis.markup import tag
from trajscan_app.dashboard.state import Start, State
from trajscan_app.dashboard.widgets.fields import watch
from trajscan_app.dashboard.widgets.parts import button, html, row, styled

_TOUR: tuple[tuple[str, dict[str, Any], str, str], ...] = (
    (
        "city-jammer",
        {},
        "Passing by is enough",
        "Orange taxis lost their GPS. Under the full model a trip counts if it touches a region at "
        "all, and the disk that most of them share is the jammer. The dashed line is the truth.",
    ),
    (
        "city-exposure",
        {},
        "The longer, the worse",
        "Orange riders fell ill. The partial model counts the length of a trip inside a region, so "
        "it finds where they lingered. It comes out a little wide, since trips run on beyond it.",
    ),
    (
        "city-fares",
        {},
        "Where it starts",
        "Orange fares paid well. The flux model looks only at where trips start and end, and finds "
        "the district that good fares leave from: the place to wait.",
    ),
    (
        "city-week",
        {"permutations": 199},  # A test in time costs a dozen plain ones.
        "Where, and when",
        "This jammer ran for one day of a week, which a scan of places alone would dilute. The "
        "timeline marks the day that was found. Drag it to see Φ fall, or press Play.",
    ),
    (
        "atlantic-storms",
        {"recorded": "major"},
        "Too good to be true",
        "Real data now. Twice as many major hurricanes crossed this disk as storms in general "
        "suggest. But they travel over twice as far, so they cross any large disk more often. The "
        "card says so: length alone explains it.",
    ),
    (
        "atlantic-storms",
        {"recorded": "major", "adjust": "length", "min_recorded": 10},
        "Like with like",
        "Compared with storms of their own length, major hurricanes stand out in the western "
        "Caribbean (among regions with ten or more). Whether to allow for length is a judgement: "
        "a strong storm lasts longer because it is strong.",
    ),
)


def toolbar(state: State, tour: "Tour") -> pn.Row:
    def toggle(name: str, off: str, on: str) -> pn.widgets.Button:
        widget = button(
            off, lambda: setattr(state, name, not getattr(state, name)), sizing_mode=None
        )
        watch(state, lambda: setattr(widget, "label", on if getattr(state, name) else off), name)
        return widget

    return pn.Row(
        button("Tour", lambda: tour.go(0), sizing_mode=None),
        toggle("presenting", "Present", "Show controls"),
        toggle("dark", "Dark", "Light"),
        **styled("toolbar", sizing_mode=None),
    )


def notice(state: State) -> pn.Row:
    text = html("notice-text")
    dismiss = button("OK", lambda: state.tell(""), sizing_mode=None, width=50)
    layout = pn.Row(text, dismiss, visible=False, **styled("notice", sizing_mode=None))

    def show() -> None:
        text.object = f'<div role="alert">{tag("p", state.notice)}</div>'
        layout.visible = bool(state.notice)

    watch(state, show, "notice")
    return layout


class Tour:
    """The paper's three stories in the simulated city, one in time, and one that misleads."""

    def __init__(self, state: State) -> None:
        self._state, self._step = state, 0
        self._text = html("tour-text")
        self._back = button("Back", lambda: self.go(self._step - 1))
        self._next = button("Next", lambda: self.go(self._step + 1), "primary")
        buttons = row(button("End tour", lambda: self.go(len(_TOUR))), self._back, self._next)
        self.layout = pn.Column(self._text, buttons, visible=False, **styled("tour"))

    def go(self, step: int) -> None:
        self._step, self.layout.visible = step, step < len(_TOUR)
        if step >= len(_TOUR):
            return
        name, changes, title, story = _TOUR[step]
        count = tag("div", f"Story {step + 1} of {len(_TOUR)}", "eyebrow")
        self._text.object = count + tag("h2", title) + tag("p", story)
        self._back.disabled = step == 0
        self._next.label = "Next" if step + 1 < len(_TOUR) else "Finish"
        dataset = next(
            each for each in self._state.datasets if each.sample and each.sample.name == name
        )
        self._state.show_truth = True
        self._state.show(dataset, Start({**trajscan.SAMPLES[name].options, **changes}))
