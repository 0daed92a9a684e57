"""An area of a plane in longitude and latitude, as RFC 7946 wants it."""

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

_WORLD = shapely.box(-180, -90, 180, 90)
_CORNERS_AROUND = 400
_LONGEST_STEP_DEGREES = 0.5
_MOST_HALVINGS = 30
_GRID_DEGREES = 1e-7
_NEAR_THE_ANTIPODE_METRES = 19_950_000


def in_degrees(area: shapely.Geometry, plane: pyproj.CRS) -> shapely.Geometry:
    """Cut at 180°, closed through any pole that it holds, and with outer rings anticlockwise."""
    if "+proj=aeqd" in plane.srs:  # The plane for worldwide data shows the Earth as a disk.
        area = area.intersection(shapely.Point(0, 0).buffer(_NEAR_THE_ANTIPODE_METRES, 90))
    to_degrees = pyproj.Transformer.from_crs(plane, 4326, always_xy=True)
    parts = []
    for polygon in shapely.get_parts(area):
        if polygon.area > 0:
            outer, *holes = (_enclosed(ring, to_degrees) for ring in shapely.get_rings(polygon))
            parts.append(outer.difference(shapely.union_all(holes)))
    pieces = shapely.get_parts(shapely.union_all(parts, grid_size=_GRID_DEGREES))
    polygons = [piece for piece in pieces if piece.area > 0]
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return shapely.orient_polygons(whole)


def _enclosed(ring: shapely.LinearRing, to_degrees: pyproj.Transformer) -> shapely.Geometry:
    outline = _outline(ring, to_degrees)
    if len(outline) < 4:
        return shapely.Polygon()
    inside = shapely.Polygon(ring)
    north, south = (
        shapely.intersects_xy(inside, *to_degrees.transform(0.0, lat, direction="INVERSE"))
        for lat in (90.0, -90.0)
    )
    (first, _), (last, _) = outline[0], outline[-1]
    round_a_pole = abs(last - first) > 180
    if round_a_pole:
        # From the corner nearest to the pole, the way there crosses no side.
        pole = 90 if (north if north != south else outline[:, 1].mean() > 0) else -90
        start = int(np.argmax(outline[:, 1] * pole))
        outline = np.vstack([outline[start:-1], outline[: start + 1] + np.array([last - first, 0])])
        outline = np.vstack([outline, (outline[-1, 0], pole), (outline[0, 0], pole)])
    unrolled = shapely.make_valid(shapely.Polygon(outline), method="structure")
    turns = (translate(unrolled, 360 * turn).intersection(_WORLD) for turn in range(-2, 3))
    area = shapely.union_all([each for each in turns if each.area > 0], grid_size=_GRID_DEGREES)
    return _WORLD.difference(area) if north and south and not round_a_pole else area


def _outline(ring: shapely.LinearRing, to_degrees: pyproj.Transformer) -> NDArray[np.float64]:
    """Longitudes run on past 180°. Straight sides bend in degrees, and most of all near a pole."""
    corners = shapely.get_coordinates(ring.segmentize(ring.length / _CORNERS_AROUND))
    for _ in range(_MOST_HALVINGS):
        lon, lat = to_degrees.transform(*corners.T)
        on_earth = np.isfinite(lon + lat)
        lon[~on_earth] = np.nan
        long = np.flatnonzero(abs((np.diff(lon) + 180) % 360 - 180) > _LONGEST_STEP_DEGREES)
        if not len(long):
            break
        corners = np.insert(corners, long + 1, (corners[long] + corners[long + 1]) / 2, axis=0)
    outline = np.column_stack([lon, lat])[on_earth]
    outline = np.vstack([outline, outline[:1]])
    outline[:, 0] = np.unwrap(outline[:, 0], period=360)
    return outline
