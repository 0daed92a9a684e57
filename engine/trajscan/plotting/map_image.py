"""A result as a still map."""

from collections.abc import Callable

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from trajscan._core.arrays import Bounds, Floats
from trajscan.data.labels import Labels
from trajscan.data.projection import WGS84, thinned, transform
from trajscan.data.trajectories import Trajectories
from trajscan.plotting.compass import north_up
from trajscan.plotting.land import land
from trajscan.shapes import Region

_SEA, _LAND, _BORDER, _INK, _FILL = "#f6f9fb", "#e6e5df", "#bdbcb4", "#15202b", (255, 210, 63, 60)
_GREY, _GREY_FILL = "#8b96a2", (139, 150, 162, 50)
_OTHER, _RECORDED = (0, 114, 178), (230, 85, 0)
_FINENESS = 2
_MOST_TRAJECTORIES = 3000
_FAR_PIXELS = 1e5

ToPixels = Callable[[Floats], list[float]]


def map_image(
    tracks: Trajectories,
    labels: Labels,
    regions: list[Region],
    doubtful: list[bool],
    size: tuple[int, int],
    bounds: Bounds | None,
) -> Image.Image:
    """Drawn at twice the size and reduced, which smooths its lines. `doubtful` regions are grey."""
    width, height = size[0] * _FINENESS, size[1] * _FINENESS
    turn = north_up(tracks)
    shown = _turned(shapely.box(*bounds), turn) if bounds else _framing(tracks, regions, turn)
    xmin, ymin, xmax, ymax = shown
    pixel = (1.0 if bounds else 1.06) * max((xmax - xmin) / width, (ymax - ymin) / height) or 1.0
    left, top = (xmin + xmax - width * pixel) / 2, (ymin + ymax + height * pixel) / 2
    window = _turned(shapely.box(left, top - height * pixel, left + width * pixel, top), turn.T)

    def to_pixels(points: Floats) -> list[float]:
        finite = np.nan_to_num(points, posinf=1e30, neginf=-1e30)
        pixels = (finite @ turn.T - (left, top)) / (pixel, -pixel)
        return list(pixels.clip(-_FAR_PIXELS, _FAR_PIXELS).ravel().tolist())

    image = Image.new("RGB", (width, height), _SEA)
    pen = ImageDraw.Draw(image, "RGBA")
    for ring in _land_in(tracks, window, pixel):
        pen.polygon(to_pixels(ring), _LAND, _BORDER)
    beyond = shapely.box(*window).buffer(20 * pixel).bounds
    outlines = [shapely.get_coordinates(region.to_polygon(beyond)) for region in regions]
    for outline, is_doubtful in zip(outlines, doubtful, strict=True):
        if len(outline):
            pen.polygon(to_pixels(outline), _GREY_FILL if is_doubtful else _FILL)
    _draw_tracks(pen, tracks, labels, to_pixels, thin=size[0] < 500)
    for rank, outline in enumerate(outlines, start=1):
        if len(outline):
            ink = _GREY if doubtful[rank - 1] else _INK
            _draw_edge(pen, to_pixels(outline), str(rank) if len(regions) > 1 else "", ink)
    return image.reduce(_FINENESS)


def _turned(shape: shapely.Geometry, turn: Floats) -> Bounds:
    xmin, ymin, xmax, ymax = shapely.transform(shape, lambda points: points @ turn.T).bounds
    return xmin, ymin, xmax, ymax


def _framing(tracks: Trajectories, regions: list[Region], turn: Floats) -> Bounds:
    """The regions and nearly all points: the few that wander furthest would make the rest small."""
    points = np.column_stack(thinned(tracks.x, tracks.y, 50_000))
    low, high = np.quantile(points, (0.002, 0.998), axis=0)
    bulk = tracks.core_bounds if len(points) < 5000 else (*low, *high)
    within = shapely.multipoints(points.clip(bulk[:2], bulk[2:]))
    shapes = [within, *(region.to_polygon(bulk) for region in regions)]
    return _turned(shapely.GeometryCollection(shapes), turn)


def _land_in(tracks: Trajectories, window: Bounds, pixel: float) -> list[Floats]:
    if tracks.plane is None:
        return []
    box = shapely.box(*window).buffer(20 * pixel)
    x, y = shapely.get_coordinates([box.centroid, box.segmentize(box.length / 80)]).T
    degrees = np.column_stack(transform(x, y, tracks.plane, WGS84))
    rings = land(degrees, (degrees[0, 0], degrees[0, 1]), pixel / 111_000)
    if not rings:
        return []
    lon, lat = np.concatenate(rings).T
    corners = np.column_stack(transform(lon, lat, WGS84, tracks.plane))
    return np.split(corners, np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))


def _draw_tracks(
    pen: ImageDraw.ImageDraw,
    tracks: Trajectories,
    labels: Labels,
    to_pixels: ToPixels,
    *,
    thin: bool,
) -> None:
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(labels.known))[:_MOST_TRAJECTORIES]
    opacity = int(np.clip(4000 / np.sqrt(len(chosen)), 70, 230))
    for track in chosen:
        recorded = labels.recorded is not None and labels.recorded[track] > 0
        colour = (*_RECORDED, min(2 * opacity, 255)) if recorded else (*_OTHER, opacity)
        span = slice(*tracks.offsets[track : track + 2])
        points = np.column_stack([tracks.x[span], tracks.y[span]])
        for part in np.split(points, np.flatnonzero(~tracks.linked[span][:-1]) + 1):
            if len(part) == 1:
                pen.circle(to_pixels(part), 2 * _FINENESS, colour)
            else:
                pen.line(to_pixels(part), colour, 1 if thin else _FINENESS)


def _draw_edge(pen: ImageDraw.ImageDraw, outline: list[float], number: str, ink: str) -> None:
    for colour, width in (("white", 7), (ink, 3)):
        pen.line(outline, colour, width * _FINENESS, joint="curve")
    if number:
        spot = (min(outline[::2]) + max(outline[::2])) / 2, max(min(outline[1::2]), 30)
        pen.circle(spot, 10 * _FINENESS, _INK)
        pen.text(spot, number, "white", ImageFont.load_default(13 * _FINENESS), anchor="mm")
