"""What one scan works out and the next can use, within a bound on memory."""

import threading
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")

MOST_BYTES = 256 << 20
"""For the whole process. What was used longest ago goes first, and all of it with its data."""
_SHARE_LEFT = 0.9
"""Making some spare room saves sorting the entries again for each new one."""


@dataclass(eq=False)
class _Entry:
    inputs: tuple[Any, ...]
    value: Any
    size: int
    used: int


@dataclass(eq=False)
class _Shelf:
    """What is kept for one set of data. A scan looks up hundreds of names."""

    by_name: dict[Hashable, list[_Entry]] = field(default_factory=dict)
    size: int = 0


_shelves: weakref.WeakKeyDictionary[Any, _Shelf] = weakref.WeakKeyDictionary()
_lock = threading.Lock()
_clock = count()


def kept(data: Any, inputs: tuple[Any, ...], make: Callable[[], Value]) -> Value:
    """`make()`, or what it gave before for this data and equal inputs, of which the first names it.

    The value is an array or a tuple of them. Two threads may both make it, and get equal values.
    """
    name, *rest = inputs
    with _lock:
        shelf = _shelves.get(data)
        for entry in shelf.by_name.get(name, ()) if shelf else ():
            if all(map(np.array_equal, entry.inputs, rest)):
                entry.used = next(_clock)
                known: Value = entry.value
                return known
    value = make()
    if (size := _bytes_in((inputs, value))) <= MOST_BYTES:
        copies = tuple(each.copy() if isinstance(each, np.ndarray) else each for each in rest)
        with _lock:
            shelf = _shelves.setdefault(data, _Shelf())
            shelf.by_name.setdefault(name, []).append(_Entry(copies, value, size, next(_clock)))
            shelf.size += size
            _evict()
    return value


def forget() -> None:
    with _lock:
        _shelves.clear()


def bytes_kept() -> int:
    with _lock:
        return sum(shelf.size for shelf in _shelves.values())


def _evict() -> None:
    total = sum(shelf.size for shelf in _shelves.values())
    if total <= MOST_BYTES:
        return
    held = [
        (entry, name, shelf)
        for shelf in _shelves.values()
        for name, entries in shelf.by_name.items()
        for entry in entries
    ]
    # The newest stays, even if it fills all the room.
    for entry, name, shelf in sorted(held, key=lambda each: each[0].used)[:-1]:
        if total <= _SHARE_LEFT * MOST_BYTES:
            break
        total, shelf.size = total - entry.size, shelf.size - entry.size
        shelf.by_name[name].remove(entry)
        if not shelf.by_name[name]:
            del shelf.by_name[name]


def _bytes_in(value: Any) -> int:
    """With a kilobyte for each item, so that small entries cannot pile up either."""
    if isinstance(value, tuple):
        return sum(map(_bytes_in, value))
    return 1024 + getattr(value, "nbytes", 0)
