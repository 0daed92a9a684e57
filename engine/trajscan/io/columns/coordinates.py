"""A column of coordinates: numbers, or degrees with minutes, seconds and hemisphere letters."""

import math
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from trajscan._core.arrays import Floats
from trajscan._core.text import as_numbers, as_text, says_missing
from trajscan.errors import TrajscanError

HEMISPHERES = {"x": ("E", "W"), "y": ("N", "S")}

_NUMBER = r"\d{1,3}(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<before>[NSEW+-]?) ?(?P<degrees>{_NUMBER})"
    rf"(?:(?: ?[°OD:] ?| )(?:(?P<minutes>{_NUMBER})"
    rf"(?:(?: ?['′’:] ?| )(?:(?P<seconds>{_NUMBER}) ?(?:\"|′′|''|”)?)?)?)?)?"
    r" ?(?P<after>[NSEW]?)"
)


def read_coordinate(column: "pd.Series[Any]", axis: str | None, decimal: str | None) -> Floats:
    """With NaN where missing. Hemisphere letters must be those of `axis`, if that is given."""
    numbers, wrong = as_numbers(column, decimal)
    if wrong is None:
        return numbers
    text = as_text(column)
    rows = np.flatnonzero(np.isnan(numbers) & ~says_missing(text))
    codes, values = pd.factorize(text.iloc[rows])
    degrees = np.empty(len(values))
    for place, value in enumerate(values):
        degrees[place], letter = _degrees(value)
        is_misplaced = letter and axis and letter not in HEMISPHERES[axis]
        if is_misplaced or math.isnan(degrees[place]):
            row = rows[np.argmax(codes == place)]
            cure = (
                f"That is on the other axis than `{axis}=`: swap `x=` and `y=`."
                if is_misplaced
                else "Coordinates must be numbers such as -8.61, or degrees such as 8°36.6'W."
            )
            raise TrajscanError(
                f"Column {column.name!r} holds {value[:40]!r} in data row {row + 1}. {cure}"
            )
    numbers = numbers.copy()
    numbers[rows] = degrees[codes]
    return numbers


def _degrees(text: str) -> tuple[float, str]:
    text = " ".join(unicodedata.normalize("NFKC", text).upper().replace("−", "-").split())
    match = _DEGREES.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        return math.nan, ""
    parts = [float(part.replace(",", ".")) for part in match.group(2, 3, 4) if part]
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        return math.nan, ""
    mark = match["before"] or match["after"]
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if mark in ("S", "W", "-") else size, mark.strip("+-")
