"""`preview`: a look at the input before it is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Unpack

import pandas as pd

from trajscan.api.reading import Input
from trajscan.io.guessing import guess_columns
from trajscan.io.loading import load
from trajscan.io.options import ReadKeywords, ReadOptions, spells_out_keywords
from trajscan.io.table import Report

_ROWS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Preview:
    """What `preview` saw.

    Attributes
    ----------
    rows : DataFrame
        The first 20 rows, as the input has them.
    columns : mapping of str to str or None
        The column that `read` would take for `id`, `x`, `y`, `time` and so on.
    layers : tuple of str
        The sheets or layers to choose from.

    Examples
    --------
    >>> import pandas as pd
    >>> import trajscan
    >>> rows = pd.DataFrame({"trip": [1, 1], "lon": [-8.6, -8.5], "lat": [41.1, 41.2]})
    >>> trajscan.preview(rows).rows.shape
    (2, 3)
    """

    rows: pd.DataFrame
    columns: Mapping[str, str | None]
    layers: tuple[str, ...]


@spells_out_keywords
def preview(source: Input, **reading: Unpack[ReadKeywords]) -> Preview:
    """Look at the input's first rows and guess its columns, even where `read` would give up.

    Parameters
    ----------
    source : path, list of paths, DataFrame, GeoDataFrame or MovingPandas collection
        As for `read`.
    **reading
        The keywords of `read`.

    Returns
    -------
    Preview

    Examples
    --------
    >>> import pandas as pd
    >>> import trajscan
    >>> rows = pd.DataFrame({"trip": [1, 1], "lon": [-8.6, -8.5], "lat": [41.1, 41.2]})
    >>> trajscan.preview(rows).columns
    {'id': 'trip', 'x': 'lon', 'y': 'lat', 'time': None}
    """
    options = ReadOptions.of(reading)
    table = load(source, options, Report())
    # Taking rows copies them, where a slice would keep the whole table in memory.
    rows = table.frame[table.names].take(list(range(min(_ROWS, len(table.frame)))))
    columns = guess_columns(table, options, Report())
    return Preview(rows=rows, columns=columns.reported(), layers=table.layers)
