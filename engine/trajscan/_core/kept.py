"""What one scan works out and the next can use, within a bound on memory."""

import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")

MOST_BYTES = 128 << 20
"""For the whole process. What was used longest ago goes first, and all of it with its data."""


@dataclass(eq=False)
class _Entry:
    inputs: tuple[Any, ...]
    value: Any
    size: int
    used: int


_entries: weakref.WeakKeyDictionary[Any, list[_Entry]] = weakref.WeakKeyDictionary()
_lock = threading.Lock()
_clock = count()


def kept(data: Any, inputs: tuple[Any, ...], make: Callable[[], Value]) -> Value:
    """`make()`, or what it gave before for this data and equal inputs, of which the first names it.

    The value is an array or a tuple of them. Two threads may both make it, and get equal values.
    """
    with _lock:
        for entry in _entries.get(data, ()):
            name, *rest = entry.inputs
            if name == inputs[0] and all(map(np.array_equal, rest, inputs[1:])):
                entry.used = next(_clock)
                known: Value = entry.value
                return known
    value = make()
    if (size := _bytes_in((inputs, value))) <= MOST_BYTES:
        copies = tuple(each.copy() if isinstance(each, np.ndarray) else each for each in inputs)
        with _lock:
            _entries.setdefault(data, []).append(_Entry(copies, value, size, next(_clock)))
            _evict()
    return value


def forget() -> None:
    with _lock:
        _entries.clear()


def bytes_kept() -> int:
    with _lock:
        return sum(entry.size for own in _entries.values() for entry in own)


def _evict() -> None:
    held = [(entry, own) for own in _entries.values() for entry in own]
    if sum(entry.size for entry, _ in held) <= MOST_BYTES:
        return
    total = 0
    for entry, own in sorted(held, key=lambda each: -each[0].used):
        total += entry.size
        if total > MOST_BYTES:
            own.remove(entry)


def _bytes_in(value: Any) -> int:
    """With a kilobyte for each item, so that small entries cannot pile up either."""
    if isinstance(value, tuple):
        return sum(map(_bytes_in, value))
    return 1024 + getattr(value, "nbytes", 0)
