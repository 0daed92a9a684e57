"""Shapes that were read already, as an option's value."""

import hashlib
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import shapely

if TYPE_CHECKING:
    import geopandas


class ZoneLayer(str):
    """The name of a file of zones, with its shapes in hand. `zones=` takes it without opening it.

    It is text, so that settings, commands and saved analyses spell it as they would the path.

    Parameters
    ----------
    name : str
        What to call it.
    shapes : geopandas.GeoDataFrame
        As from `read_shapes`. Do not change it afterwards.

    Attributes
    ----------
    digest : str
        The same for the same shapes and columns.
    """

    shapes: "geopandas.GeoDataFrame"

    def __new__(cls, name: str, shapes: "geopandas.GeoDataFrame") -> Self:
        layer = super().__new__(cls, name)
        layer.shapes = shapes
        return layer

    def __getnewargs__(self) -> Any:
        return str(self), self.shapes

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __eq__(self, other: object) -> bool:
        """Two files of one name differ. A plain name stands for either."""
        is_other = isinstance(other, ZoneLayer) and other.digest != self.digest
        return str.__eq__(self, other) is True and not is_other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    @cached_property
    def digest(self) -> str:
        shapes = self.shapes
        columns = shapes.drop(columns=shapes.geometry.name).to_csv(index=False)
        digest = hashlib.sha256(f"{shapes.crs}\n{columns}".encode(errors="replace"))
        for each in shapely.to_wkb(shapes.geometry.to_numpy()):
            digest.update(each or b"")
        return digest.hexdigest()
