"""Ids are text, and each row gets the number of its id."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from trajscan._core.arrays import Ints
from trajscan._core.text import as_text, to_arrow
from trajscan.io.table import RAW, raw_column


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
    codes, values = _factorize(column)
    if pd.api.types.is_float_dtype(values) and all(float(value).is_integer() for value in values):
        values = pd.Index([f"{value:.0f}" for value in values])  # A gap made pandas use floats.
    text = as_text(pd.Series(values))
    merged, ids = pd.factorize(text.mask(text == ""))
    if len(ids) < len(values):
        codes = np.append(merged, -1)[codes]
    return codes, pd.Index(ids.astype(str))


def _factorize(column: "pd.Series[Any]") -> tuple[Ints, Any]:
    if column.dtype == RAW and len(column):  # Arrow is several times as fast as pandas here.
        text, runs = to_arrow(column), None
        changes = pc.not_equal(text[1:], text[:-1]).fill_null(True).to_numpy()
        if np.count_nonzero(changes) < len(changes) / 4:  # Only each run's first is looked up.
            firsts = np.append(True, changes)
            text, runs = text.filter(firsts), np.diff(np.flatnonzero(firsts), append=len(firsts))
        chunks = text.dictionary_encode().chunks
        codes = np.concatenate([each.indices.fill_null(-1) for each in chunks], dtype=np.int64)
        return codes if runs is None else codes.repeat(runs), raw_column(chunks[-1].dictionary)
    try:
        return pd.factorize(column)
    except (TypeError, NotImplementedError):  # Lists and the like.
        return pd.factorize(as_text(column))
