"""Numbers in columns that may hold text."""

from typing import Any

import numpy as np
import pandas as pd

from trajscan.arrays import Flags, Floats

_MISSING_WORDS = ("", "na", "n/a", "nan", "null", "none", "#n/a", "\\n")


def as_text(column: "pd.Series[Any]") -> "pd.Series[str]":
    """Trimmed text, in which missing values are empty."""
    return column.astype("string").str.strip().fillna("")


def says_missing(text: "pd.Series[str]") -> Flags:
    return text.str.lower().isin(_MISSING_WORDS).to_numpy(dtype=bool)


def as_numbers(column: "pd.Series[Any]") -> tuple[Floats, int | None]:
    """The numbers, with NaN where missing, and the first row that holds something else."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan), None
    text = as_text(column)
    numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    unparsed = np.flatnonzero(np.isnan(numbers))
    wrong = unparsed[~says_missing(text.iloc[unparsed])]
    return numbers, int(wrong[0]) if len(wrong) else None
