"""Google's encoded polylines, as routing and sports services give them."""

import re
from itertools import chain

import numpy as np
import pandas as pd
import polyline

from trajscan.io.columns.points import Points
from trajscan.io.table import Report

PATTERN = r"^(?:[_-~]{0,6}[?-^][_-~]{0,6}[?-^])+$"
"""Pairs of numbers, each of up to seven characters, of which only the last is below `_`."""

_USUAL_DIGITS = 5


def look_encoded(texts: list[str]) -> bool:
    """Many words fit the pattern, so most must also start far from (0, 0) and hold a symbol."""
    whole = sum(bool(re.match(PATTERN, text)) for text in texts)
    telling = sum(bool(re.match(r"[_-~]{2}.*[?@\[-^`{-~].*", text)) for text in texts)
    return bool(texts) and 2 * min(whole, telling) > len(texts)


def decode(text: "pd.Series[str]", report: Report) -> Points:
    """Each value fits `PATTERN` or is empty."""
    lines = [polyline.decode(each, _USUAL_DIGITS) or [(np.nan, np.nan)] for each in text]
    rows = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    y, x = np.array(list(chain.from_iterable(lines)), dtype=float).T
    if re.search(r"(?i)(line|geom\w*|precision|e)\W?6", str(text.name)):
        x, y = x / 10, y / 10
    elif 2 * np.sum((np.abs(y) > 90) | (np.abs(x) > 180)) > np.sum(~np.isnan(x)):
        report.note(f"Column {text.name!r} is off the Earth with 5 decimals, and was read with 6.")
        x, y = x / 10, y / 10
    return Points(x, y, rows, rows)
