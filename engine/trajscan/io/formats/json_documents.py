"""JSON, whole or an object a line. What it holds decides which reader gets it."""

import json
import re
from typing import Any

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.formats import geojson, google, records, unread
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import read_text
from trajscan.io.table import File, Report, Table

_SPACE = re.compile(r"[\s\x1e]*")


def read(file: File, options: ReadOptions, report: Report) -> Table:
    try:
        documents = _documents(read_text(file, options.encoding, report))
        return _table(documents[0] if len(documents) == 1 else documents, file, options, report)
    except TrajscanError:
        raise
    except RecursionError as error:
        raise limits.too_deep(file.name) from error
    except json.JSONDecodeError as error:
        cure = "It is not UTF-8, so give `encoding=`" if report.guessed_encoding else "Correct that"
        raise TrajscanError(f"{file.name} is not valid JSON ({error}). {cure}.") from error
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise TrajscanError(
            f"{file.name} is not GeoJSON, MF-JSON, a Google Timeline or a list of records "
            f"({error}). Export it as one of those."
        ) from error


def _documents(text: str) -> list[Any]:
    decoder, documents, place = json.JSONDecoder(), [], 0
    while (space := _SPACE.match(text, place)) and space.end() < len(text):
        document, place = decoder.raw_decode(text, space.end())
        documents.append(document)
    return documents


def _table(top: Any, file: File, options: ReadOptions, report: Report) -> Table:
    if google.is_history(top):
        return google.read(top, file, options, report)
    items = top if isinstance(top, list) else top.get("features", [top])
    if isinstance(top, dict) and top.get("type") == "Topology":
        raise unread.refusal(file, unread.by_gdal("TopoJSON"))
    if isinstance(top, dict) and str(top.get("geometryType")).startswith("esri"):
        raise unread.refusal(file, unread.by_gdal("Esri JSON"))
    if any(map(geojson.is_feature, items)):
        return geojson.read(items, top if isinstance(top, dict) else items[0], file, report)
    return records.read(items, file, options, report)
