"""A column's values as text, the same in a table and on a track's card."""

from typing import Any

import pandas as pd


def cell_texts(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Missing values are empty. Whole numbers keep all their digits, since many are codes."""
    known = column.dropna().infer_objects()
    if pd.api.types.is_bool_dtype(known):
        texts = known.map({True: "yes", False: "no"})
    elif pd.api.types.is_float_dtype(known):
        texts = known.map(lambda value: f"{value:.{15 if value % 1 == 0 else 7}g}")
    else:
        texts = known
    return texts.astype(str).reindex(column.index, fill_value="")
