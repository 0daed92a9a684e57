"""Regions for a GIS."""

import io
import json
import warnings
from typing import Any

import numpy as np

from trajscan_app.analysis.runs import Run
from trajscan_app.exports.degrees import in_degrees


def geojson(run: Run) -> bytes:
    return geojson_of(_table(run), "regions")


def geopackage(run: Run) -> bytes:
    return geopackage_of(_table(run), "regions")


def geojson_of(frame: Any, name: str) -> bytes:
    """RFC 7946: degrees, and cut at 180°. Planar data can only keep its own coordinates."""
    if frame.crs is not None:
        areas = [in_degrees(area, frame.crs) for area in frame.geometry]
        frame = frame.set_crs(4326, allow_override=True).set_geometry(areas)
    return json.dumps({"name": name, **frame.to_geo_dict(drop_id=True)}).encode()


def geopackage_of(frame: Any, name: str) -> bytes:
    """In the plane in which the shapes are true."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        frame.to_file(content, layer=name, driver="GPKG")
    return content.getvalue()


def _table(run: Run) -> Any:
    frame = run.result.to_geodataframe()
    figures = frame.columns.difference(
        ["shape", "zones", "verdict", "cycle", "start", "end", "geometry"]
    )
    frame[figures] = frame[figures].astype(float)
    frame.insert(0, "rank", np.arange(1, len(frame) + 1))
    return frame
