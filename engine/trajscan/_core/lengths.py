"""Lengths as people write them."""

import math
import re

from trajscan.errors import TrajscanError

Length = float | str

_METRES = {"": 1.0, "m": 1.0, "km": 1000.0, "cm": 0.01, "ft": 0.3048, "mi": 1609.344, "nmi": 1852.0}
_LENGTH = re.compile(r"(.*?)\s*([a-z]*)", re.DOTALL)


def parse_length(length: Length, name: str) -> float:
    """Metres, from a number or from text such as `250m` or `2 km`."""
    try:
        if isinstance(length, str) and (match := _LENGTH.fullmatch(length.strip().lower())):
            metres = float(match[1]) * _METRES[match[2]]
        else:
            metres = math.nan if isinstance(length, bool) else float(length)
    except (KeyError, TypeError, ValueError, OverflowError):
        metres = math.nan
    if not math.isfinite(metres):
        raise TrajscanError(f"{name} must be a length such as 250, 250m or 2km, not {length!r}.")
    return metres


def round_down(length: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `length`."""
    power = math.floor(math.log10(length))
    steps = (float(f"{digit}e{power}") for digit in (5, 2, 1))
    return next((step for step in steps if step <= length), length)
