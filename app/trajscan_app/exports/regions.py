"""Regions for a GIS."""

import io
import warnings
from typing import Any

import numpy as np

from trajscan_app.analysis.runs import Run

_CORNERS_AROUND = 400


def geojson(run: Run) -> bytes:
    """RFC 7946: degrees, and cut at 180°. Planar data can only keep its own coordinates."""
    frame = _table(run)
    if frame.crs is None:
        return str(frame.to_json(drop_id=True)).encode()
    if len(frame):  # Straight sides bend in degrees.
        frame.geometry = frame.segmentize((frame.length / _CORNERS_AROUND).clip(lower=1e-9))
    return _written(frame, driver="GeoJSON", RFC7946="YES")


def geopackage(run: Run) -> bytes:
    """In the plane in which the shapes are true."""
    return _written(_table(run), driver="GPKG")


def _table(run: Run) -> Any:
    frame = run.result.to_geodataframe()
    figures = frame.columns.difference(["shape", "geometry"])
    frame[figures] = frame[figures].astype(float)
    frame.insert(0, "rank", np.arange(1, len(frame) + 1))
    return frame


def _written(frame: Any, **options: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        frame.to_file(content, layer="regions", **options)
    return content.getvalue()
