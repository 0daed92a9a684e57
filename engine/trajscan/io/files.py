"""Tables from CSV and Parquet files."""

import codecs
import csv
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from trajscan.errors import TrajscanError
from trajscan.io.columns import Columns, choose_columns

_HEAD_BYTES = 1 << 16
_DELIMITERS = ",;\t|"
_TEXT_SUFFIXES = ("", ".csv", ".tsv", ".txt", ".gz")


def read_table(path: Path, asked: Columns) -> pd.DataFrame:
    if not path.is_file():
        problem = "is a folder. Name the files in it" if path.is_dir() else "does not exist"
        raise TrajscanError(f"{path} {problem}.")
    try:
        with path.open("rb") as file:
            is_parquet = file.read(4) == b"PAR1"
        if is_parquet or path.suffix.lower() == ".parquet":
            return _read_parquet(path)
        if path.suffix.lower() not in _TEXT_SUFFIXES:
            raise TrajscanError(
                f"{path} is neither CSV nor Parquet. Convert it, or open it with GeoPandas and "
                "pass the GeoDataFrame to trajscan.read."
            )
        return _read_csv(path, asked)
    except UnicodeError as error:
        raise _not_unicode(path) from error
    except (OSError, pa.ArrowException, csv.Error) as error:
        reason = " ".join(str(error).split())
        raise TrajscanError(f"Cannot read {path}: {reason}") from error


def _read_parquet(path: Path) -> pd.DataFrame:
    with pyarrow.parquet.ParquetFile(path) as file:
        if b"geo" not in (file.schema_arrow.metadata or {}):
            return _to_pandas(file.read())
    import geopandas  # Slow to import, and plain tables never need it.

    frame: pd.DataFrame = geopandas.read_parquet(path)
    return frame


def _read_csv(path: Path, asked: Columns) -> pd.DataFrame:
    with pa.input_stream(path) as stream:
        head = stream.read(_HEAD_BYTES)
    encoding = "utf-16" if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
    text = codecs.getincrementaldecoder(encoding)().decode(head).lstrip("\ufeff\r\n")
    if not text.strip():
        raise TrajscanError(f"{path} is empty.")
    header = text.splitlines()[0]
    if "\0" in header:
        raise _not_unicode(path)
    delimiter = max(_DELIMITERS, key=lambda mark: len(next(csv.reader([header], delimiter=mark))))
    names = next(csv.reader([header], delimiter=delimiter))
    id_column = choose_columns([name.strip() for name in names], asked).id
    table = pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(encoding=encoding),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values='"' in text),
        # Ids are text, and only an empty cell is missing: "007" and "NA" are both fine ids.
        pyarrow.csv.ConvertOptions(
            column_types={name: pa.string() for name in names if name.strip() == id_column},
            null_values=[""],
            strings_can_be_null=True,
        ),
    )
    if pa.binary() in table.schema.types:
        raise _not_unicode(path)
    return _to_pandas(table.rename_columns([name.strip() for name in table.column_names]))


def _to_pandas(table: pa.Table) -> pd.DataFrame:
    # Whole numbers with gaps would otherwise become floats, which cannot hold a long id.
    gaps = any(column.null_count and column.type == pa.int64() for column in table.columns)
    whole = {pa.int64(): pd.Int64Dtype()} if gaps else {}
    frame: pd.DataFrame = table.to_pandas(types_mapper=whole.get, date_as_object=False)
    return frame


def _not_unicode(path: Path) -> TrajscanError:
    return TrajscanError(f"{path} is not UTF-8 text. Save it as CSV UTF-8.")
