"""Small pieces of the page. Whatever may be a user's text is escaped here."""

from collections.abc import Iterable
from functools import cache
from html import escape
from importlib import resources
from typing import Any

import panel as pn


@cache
def asset_text(name: str) -> str:
    return (resources.files("trajscan_data") / "assets" / name).read_text(encoding="utf-8")


def styled(*classes: str, **options: Any) -> dict[str, Any]:
    """Options for a component that takes the page's stylesheet, which no shadow root inherits."""
    defaults = {"margin": 0, "sizing_mode": "stretch_width"}
    return {**defaults, **options, "css_classes": list(classes), "stylesheets": ["assets/page.css"]}


def html(*classes: str, content: str = "", **options: Any) -> pn.pane.HTML:
    return pn.pane.HTML(content, disable_math=True, **styled(*classes, **options))


def tag(name: str, text: str, css_class: str = "") -> str:
    return f'<{name} class="{css_class}">{escape(text)}</{name}>'


def facts(rows: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(tag('dt', name) + tag('dd', value) for name, value in rows)}</dl>"
