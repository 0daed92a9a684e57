"""The bundled names of places."""

from functools import cache
from importlib import resources

import pandas as pd


def places() -> pd.DataFrame:
    """The world's capitals and towns of 15,000 people or more, from GeoNames (CC BY 4.0).

    Returns
    -------
    pandas.DataFrame
        The most populous first, with the columns `name`, `country`, `lon`, `lat`, `population`
        and `isolation`. That is the distance in metres to the nearest more populous place, so a
        map that names only places above some isolation keeps its labels apart.

    Examples
    --------
    >>> import trajscan
    >>> trajscan.places().query("country == 'Jamaica'")["name"].iloc[0]
    'Kingston'
    """
    return _table().copy(deep=False)


@cache
def _table() -> pd.DataFrame:
    with (resources.files("trajscan_data") / "assets/places.parquet").open("rb") as file:
        table = pd.read_parquet(file)
    table[["lon", "lat"]] = table[["lon", "lat"]] / table.attrs.pop("steps_a_degree")
    return table.sort_values("population", ascending=False, kind="stable", ignore_index=True)
