"""The engine's messages name Python keywords, as in `time=` or `crs='planar'`.

The terminal shows flags instead, and the page the titles of its fields.
"""

import json
import re
from typing import Any

import trajscan

_KEYWORD = re.compile(r"`(\w+)=(?:True|'?(.+?)'?)??`", re.DOTALL)


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def spelled(value: Any) -> str:
    """An option's value as a command line or a URL has it, to the last digit."""
    if isinstance(value, dict):
        return json.dumps(value)
    if isinstance(value, tuple | list):
        return ",".join(map(spelled, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def printable(text: str) -> str:
    """Users' text cannot carry terminal escapes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def for_terminal(message: str) -> str:
    return _KEYWORD.sub(lambda named: flag(named[1]) + _value(named[2]), message)


def for_page(message: str) -> str:
    """A keyword that has no field is named by its flag, since the command starts the page."""

    def title(named: re.Match[str]) -> str:
        option = trajscan.READ_OPTIONS.get(named[1]) or trajscan.OPTIONS.get(named[1])
        return (
            f"“{option.title or option.name.capitalize()}”" if option else flag(named[1])
        ) + _value(named[2])

    return _KEYWORD.sub(title, message)


def settings_named(message: str) -> list[tuple[str, str]]:
    """The scan options for which a message proposes a value."""
    return [(name, v) for name, v in _KEYWORD.findall(message) if v and name in trajscan.OPTIONS]


def _value(text: str | None) -> str:
    """A lone mark would read as punctuation, and a rule's > as a redirection: both keep quotes."""
    if text is None:
        return ""
    return f" '{text}'" if text in (".", ",") or re.search(r"[\s<>]", text) else f" {text}"
