"""Spares Bokeh work that holds up each new page and each new picture."""

from collections.abc import Callable
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.model import util
from bokeh.settings import settings

_CAN_START_WITH_MODELS: dict[type, frozenset[str]] = {}


def take_shortcuts() -> None:
    settings.perform_document_validation = False  # Advice for a page's author, on every visit.
    util.visit_immediate_value_references = visit_references


def visit_references(value: Any, visitor: Callable[[Any], None]) -> None:
    """Visit the models that a value refers to. Bokeh does so for the whole page, for each picture.

    Its own walk works out every unset property's default, though a constant can hold no model.
    """
    if not isinstance(value, HasProps):
        util.visit_value_and_its_immediate_references(value, visitor)
        return
    names, kind = value.properties_with_refs(), type(value)
    if kind not in _CAN_START_WITH_MODELS:
        made_anew = (name for name in names if kind.lookup(name).has_unstable_default(value))
        _CAN_START_WITH_MODELS[kind] = frozenset(made_anew)
    given, made = value._property_values, _CAN_START_WITH_MODELS[kind]
    for name in names:
        if name in given or name in made:
            util.visit_value_and_its_immediate_references(getattr(value, name), visitor)
