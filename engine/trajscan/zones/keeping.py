"""The last few zonings and tables of each data set."""

import weakref
from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")
_MOST_KEPT = 8
_kept: weakref.WeakKeyDictionary[Any, dict[Any, Any]] = weakref.WeakKeyDictionary()


def kept(tracks: Any, key: Any, build: Callable[[], Value]) -> Value:
    own = dict(_kept.get(tracks, {}))
    value: Value = own.pop(key) if key in own else build()
    _kept[tracks] = dict([*own.items(), (key, value)][-_MOST_KEPT:])
    return value
