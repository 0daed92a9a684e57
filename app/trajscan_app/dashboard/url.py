"""The page's URL, which carries the settings and the view."""

import json
import math
import re
from typing import Any
from urllib.parse import urlencode

import trajscan
from trajscan_app.analysis import keywords, zones
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.runs import DATA_OPTIONS, SCAN_OPTIONS
from trajscan_app.dashboard.state import Start, State
from trajscan_app.dashboard.widgets.fields import watch
from trajscan_app.dashboard.widgets.parts import Chrome

_SWITCHES = ("show_truth", "highlight", "dark", "presenting")


def follow_link(state: State, query: dict[str, str]) -> None:
    """Open what the link asks for. A value that makes no sense is named, and left out."""
    problems: list[str] = []
    samples = {each.sample.name: each for each in reversed(state.datasets) if each.sample}
    name = query.pop("sample", None)
    if name is not None and name not in samples:
        problems.append(f"There is no sample {name!r}.")
    dataset = samples.get(name or "", state.dataset)
    switches = {switch: query.pop(switch) for switch in _SWITCHES if switch in query}
    problems += [
        f"{name} must be 0 or 1, not {v!r}." for name, v in switches.items() if v not in ("0", "1")
    ]
    state.param.update(**{switch: value == "1" for switch, value in switches.items()})
    view = valid_view(query["view"].split(",")) if "view" in query else dataset.view
    if query.pop("view", None) is not None and view is None:
        problems.append("view must be three numbers: x, y and the width of a pixel.")
    if size := re.fullmatch(r"([1-9]\d{0,3})x([1-9]\d{0,3})", query.get("map", "")):
        state.map_size = int(size[1]), int(size[2])
    if query.pop("map", None) is not None and size is None:
        problems.append("map must be a size in pixels, such as 800x600.")

    def show(parsed: tuple[dict[str, Any], list[str]]) -> None:
        options, refused = parsed
        if problems or refused:
            state.tell(f"Part of this link was left out. {' '.join(problems + refused)}")
        state.show(dataset, Start(options, view))

    # Checking the options loads the data, which is too slow for the page's thread.
    state.progress = 0.0, "Loading the data"
    state.jobs(state.fail).start(lambda _cancel: _options_in(query, dataset, state), show)


def _options_in(
    query: dict[str, str], dataset: Dataset, state: State
) -> tuple[dict[str, Any], list[str]]:
    """The data set's options as the link changes them, and what was wrong with the rest."""
    options, problems = dict(dataset.options), []
    for option, text in query.items():
        try:
            options |= zones.with_layer({option: _parsed(dataset, option, text)}, state.zone_layer)
        except trajscan.TrajscanError as error:
            problems.append(keywords.for_page(str(error)))
        except (ValueError, RecursionError):
            problems.append(f"{option} is not JSON.")
    return options, problems


def valid_view(numbers: Any) -> list[float] | None:
    try:
        x, y, pixel = map(float, numbers)
    except (TypeError, ValueError):
        return None
    reach = math.hypot(x, y)
    return [x, y, pixel] if reach < 1e15 and 1e-12 * (reach + 1) < pixel < 1e12 else None


def keep_link(state: State, chrome: Chrome) -> None:
    """Rewrite the URL as things change."""

    def write() -> None:
        if state.opened is None:
            return
        dataset = state.opened.dataset
        query = {"sample": dataset.sample.name} if dataset.sample else {}
        usual = dataset.sample.options if dataset.sample else {}
        for name in {**usual, **dataset.options, **state.options}:
            value = state.options.get(name)
            if value != usual.get(name) or value != dataset.options.get(name):
                query[name] = "" if value is None else keywords.spelled(value)
        query |= {switch: "1" for switch in _SWITCHES if getattr(state, switch)}
        if state.view:
            query["view"] = ",".join(f"{number:.9g}" for number in state.view)
        if state.view and state.map_size:
            query["map"] = "{}x{}".format(*state.map_size)
        # An upload is gone by the next visit, so a link to it could only mislead.
        lasting = dataset.sample is not None or dataset is first
        chrome.query = "?" + urlencode(query, safe=",") if lasting else ""

    first = state.datasets[0]
    watch(state, write, "options", "view", "map_size", *_SWITCHES)


def _parsed(dataset: Dataset, name: str, text: str) -> Any:
    if not text and name in SCAN_OPTIONS:
        return None
    if name in DATA_OPTIONS:
        return json.loads(text) if name == "plant" else text
    value: Any = trajscan.OPTIONS[name].parsed(text) if name in trajscan.OPTIONS else text
    trajscan.settings_for(dataset.load(), **{name: value})
    return value
