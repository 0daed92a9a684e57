"""The variables of a NetCDF file, classic or HDF5, as plain arrays."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.table import File

_DEFAULT_FILLS = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -32767,
    "i4": -2147483647,
    "i8": -9223372036854775806,
}


class Variable(NamedTuple):
    name: str
    dimensions: tuple[str, ...]
    """Without the one that counts the letters of a text."""
    shape: tuple[int, ...]
    attributes: dict[str, Any]
    stored: Callable[[], Any]

    def says(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def values(self) -> Any:
        """A masked array of text or numbers, unpacked as the CF conventions say."""
        stored, about = np.asarray(self.stored()), self.attributes
        if stored.dtype.kind not in "iufb":
            if stored.ndim > len(self.shape):
                stored = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")[..., 0]
            text = np.array([str(_plain(each)).strip("\0 ") for each in stored.ravel()], object)
            return np.ma.masked_array(text, text == "").reshape(self.shape)
        stored = stored.astype(stored.dtype.newbyteorder("="))
        fills = [about.get("_FillValue", _DEFAULT_FILLS.get(stored.dtype.str[1:], np.nan))]
        missing = ~np.isfinite(stored)
        for fill in np.hstack([*fills, about.get("missing_value", [])], dtype=object):
            if not isinstance(fill, str):
                missing |= stored == (stored.dtype.type(fill) if stored.dtype.kind == "f" else fill)
        if self.says("_Unsigned").lower() == "true" and stored.dtype.kind == "i":
            stored = stored.view(f"u{stored.itemsize}")
        if "scale_factor" in about or "add_offset" in about:
            scale, offset = float(about.get("scale_factor", 1)), float(about.get("add_offset", 0))
            stored = stored.astype(np.float64) * scale + offset
        return np.ma.masked_array(stored, missing)


@contextmanager
def opened(file: File) -> Iterator[tuple[dict[str, Variable], dict[str, Any]]]:
    """The variables by name, and the file's own attributes."""
    with file.path.open("rb") as stream, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", module="scipy|h5netcdf")
        is_classic = stream.read(3) == b"CDF"
        stream.seek(0)
        with _classic(stream) if is_classic else _hdf5(stream, file) as dataset:
            variables, size = {}, 0
            kinds = {
                name: np.dtype(each.data.dtype if is_classic else each.dtype)
                for name, each in dataset.variables.items()
            }
            # A dimension that only characters have counts the letters of a text.
            real = {
                d
                for n, each in dataset.variables.items()
                if kinds[n].kind in "iuf"
                for d in each.dimensions
            }
            for name, each in dataset.variables.items():
                kind = kinds[name]
                size += math.prod(each.shape) * kind.itemsize
                rank = len(each.shape) - (kind == "S1" and bool({*each.dimensions[-1:]} - real))
                if kind.kind in "iufbSUO":
                    described = _attributes(each._attributes if is_classic else each.attrs)
                    stored = partial(each.__getitem__, ...)
                    shape = tuple(each.shape[:rank])
                    variables[name] = Variable(
                        name, each.dimensions[:rank], shape, described, stored
                    )
            limits.check_unpacked(size, file.path.stat().st_size, file.name)
            yield variables, _attributes(dataset._attributes if is_classic else dataset.attrs)


def _classic(stream: IO[bytes]) -> Any:
    from scipy.io import netcdf_file  # Slow to import.

    return netcdf_file(stream, mmap=False)


def _hdf5(stream: IO[bytes], file: File) -> Any:
    """HDF5 can keep a variable in another file. Such a file is refused before any is read."""
    import h5netcdf  # Slow to import.
    import h5py

    with h5py.File(stream, "r") as hdf5:
        links: dict[bytes, int] = {}
        hdf5.id.links.visit(lambda name, link: links.update({name: link.type}), info=True)
        is_linked = any(kind != h5py.h5l.TYPE_HARD for kind in links.values())
        if is_linked or any(
            isinstance(item := hdf5[name], h5py.Dataset) and (item.external or item.is_virtual)
            for name in links
        ):
            raise TrajscanError(
                f"{file.name} has links, which can lead to other files and are not followed. "
                "If you trust it, make a plain copy with `nccopy FILE out.nc`."
            )
    stream.seek(0)
    return h5netcdf.File(stream, "r", phony_dims="sort", decode_vlen_strings=True)


def _attributes(given: Any) -> dict[str, Any]:
    return {name: _plain(given[name]) for name in given}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else value
