import weakref
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
_KEPT: Any = weakref.WeakKeyDictionary()


def kept(tracks: Any, key: Any, build: Callable[[], T]) -> T:
    own = _KEPT.setdefault(tracks, {})
    if key not in own:
        own[key] = build()
    return own[key]
