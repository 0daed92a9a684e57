"""`preview`: a look at the input before it is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from trajscan.api.reading import Input
from trajscan.io.columns.roles import guess_columns
from trajscan.io.loading import load
from trajscan.io.options import ReadOptions
from trajscan.io.table import Report

_ROWS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Preview:
    rows: pd.DataFrame
    """The first few, as the input has them."""
    columns: Mapping[str, str | None]
    """The column that `read` would take for `id`, `x`, `y`, `time` and so on."""
    layers: tuple[str, ...]
    """The sheets or layers to choose from."""


def preview(source: Input, **options: Any) -> Preview:
    """Takes the arguments of `read`, and works even where that cannot tell the columns."""
    checked = ReadOptions(**options)
    table = load(source, checked, Report())
    # Taking rows copies them, where a slice would keep the whole table in memory.
    rows = table.frame[table.names].take(list(range(min(_ROWS, len(table.frame)))))
    return Preview(rows=rows, columns=guess_columns(table, checked).reported(), layers=table.layers)
