"""Ids are text, and each row gets the number of its id."""

from typing import Any

import numpy as np
import pandas as pd

from trajscan.arrays import Ints
from trajscan.values import as_text


def number_ids(columns: list["pd.Series[Any]"]) -> tuple[Ints, "pd.Index[str]"]:
    """Each row's id as a number, or -1 where it has none, and the ids in order of appearance."""
    codes, ids = _number(columns[0])
    for column in columns[1:]:
        more_codes, more_ids = _number(column)
        known = (codes >= 0) & (more_codes >= 0)
        numbers, pairs = pd.factorize(codes[known] * len(more_ids) + more_codes[known])
        first, second = np.divmod(pairs, max(len(more_ids), 1))
        codes = np.full(len(codes), -1)
        codes[known] = numbers
        ids = distinct(pd.Index(ids[first] + "/" + more_ids[second]))
    return codes, ids


def distinct(ids: "pd.Index[str]") -> "pd.Index[str]":
    """Ids that were put together can collide, as "a/b" + "c" does with "a" + "b/c"."""
    while not ids.is_unique:
        ids = pd.Index(ids.where(~ids.duplicated(), ids + "'"))
    return ids


def _number(column: "pd.Series[Any]") -> tuple[Ints, "pd.Index[str]"]:
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError):  # Lists and the like.
        codes, values = pd.factorize(as_text(column))
    if pd.api.types.is_float_dtype(values) and all(float(value).is_integer() for value in values):
        values = pd.Index([f"{value:.0f}" for value in values])  # A gap made pandas use floats.
    text = as_text(pd.Series(values))
    merged, ids = pd.factorize(text.mask(text == ""))
    return np.append(merged, -1)[codes], pd.Index(ids.astype(str))
