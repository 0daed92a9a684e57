"""A result as a still map."""

from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageColor, ImageDraw, ImageFont

from trajscan._core.arrays import Bounds, Floats
from trajscan.data.labels import Labels
from trajscan.data.projection import WGS84, thinned, transform
from trajscan.data.trajectories import Trajectories
from trajscan.plotting.compass import north_up
from trajscan.plotting.land import Shore, land, shore
from trajscan.plotting.scale import scale_bar
from trajscan.shapes import Region

_SEA, _LAND, _BORDER, _INK, _FILL = "#f6f9fb", "#e6e5df", "#bdbcb4", "#15202b", (255, 210, 63, 60)
_GREY, _GREY_FILL = "#8b96a2", (139, 150, 162, 50)
_OTHER, _RECORDED = (0, 114, 178), (230, 85, 0)
_FINENESS = 2
_MOST_TRAJECTORIES = 3000
_FAR_PIXELS = 1e5
_THUMBNAIL_PIXELS = 500
_CLOSE_UP_SHARE = 0.36
"""A close-up's side, as a share of the picture's shorter one."""
_SMALL_SHARE = 0.15
"""A region is small if it spans less than this share of a close-up's side."""


class _Marked(NamedTuple):
    region: Region
    number: str
    is_doubtful: bool


class _Window(NamedTuple):
    """What a picture shows of the plane, once that is turned to put north up."""

    left: float
    top: float
    pixel: float
    size: tuple[int, int]
    turn: Floats

    @classmethod
    def around(cls, shown: Bounds, spare: float, size: tuple[int, int], turn: Floats) -> "_Window":
        (xmin, ymin, xmax, ymax), (width, height) = shown, size
        pixel = spare * max((xmax - xmin) / width, (ymax - ymin) / height) or 1.0
        left, top = (xmin + xmax - width * pixel) / 2, (ymin + ymax + height * pixel) / 2
        return cls(left, top, pixel, size, turn)

    @property
    def bounds(self) -> Bounds:
        """In the plane."""
        right, bottom = self.left + self.size[0] * self.pixel, self.top - self.size[1] * self.pixel
        return _turned(shapely.box(self.left, bottom, right, self.top), self.turn.T)

    def to_pixels(self, points: Floats) -> list[float]:
        finite = np.nan_to_num(points, posinf=1e30, neginf=-1e30)
        pixels = (finite @ self.turn.T - (self.left, self.top)) / (self.pixel, -self.pixel)
        return list(pixels.clip(-_FAR_PIXELS, _FAR_PIXELS).ravel().tolist())

    def outline(self, region: Region) -> list[list[list[float]]]:
        """For each part of a region, its outer ring and then its holes."""
        beyond = shapely.box(*self.bounds).buffer(20 * self.pixel).bounds
        return [
            [self.to_pixels(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
            for part in shapely.get_parts(region.to_polygon(beyond))
            if not part.is_empty
        ]


def map_image(
    tracks: Trajectories,
    labels: Labels,
    regions: list[Region],
    doubtful: list[bool],
    size: tuple[int, int],
    bounds: Bounds | None,
) -> Image.Image:
    """Drawn at twice the size and reduced, which smooths its lines. `doubtful` regions are grey."""
    turn = north_up(tracks)
    shown = _turned(shapely.box(*bounds), turn) if bounds else _framing(tracks, regions, turn)
    fine = size[0] * _FINENESS, size[1] * _FINENESS
    whole = _Window.around(shown, 1.0 if bounds else 1.06, fine, turn)
    numbers = [str(rank + 1) if len(regions) > 1 else "" for rank in range(len(regions))]
    marked = list(map(_Marked, regions, numbers, doubtful))
    is_thumbnail = size[0] < _THUMBNAIL_PIXELS
    image = _draw(tracks, labels, marked, whole, is_thumbnail=is_thumbnail)
    if not (bounds or is_thumbnail):
        _add_close_ups(image, tracks, labels, marked, whole)
    return image.reduce(_FINENESS)


def _draw(
    tracks: Trajectories,
    labels: Labels,
    marked: list[_Marked],
    window: _Window,
    is_thumbnail: bool,
    is_close_up: bool = False,
) -> Image.Image:
    image = Image.new("RGB", window.size, _SEA)
    pen = ImageDraw.Draw(image, "RGBA")
    rings, (opacity, credit) = _land_in(tracks, window.bounds, window.pixel)
    colours = _faded(_LAND, opacity), _faded(_BORDER, opacity**2)
    for ring in rings:
        pen.polygon(window.to_pixels(ring), *colours)
    outlines = [(each, outline) for each in marked if (outline := window.outline(each.region))]
    for each, outline in outlines:
        for part in outline:
            _fill(image, part, _GREY_FILL if each.is_doubtful else _FILL)
    _draw_tracks(pen, tracks, labels, window, thin=is_thumbnail)
    for each, outline in outlines:
        _draw_edge(pen, outline, each.number, _GREY if each.is_doubtful else _INK)
    bar = scale_bar(tracks, window.bounds, window.pixel, min(window.size[0] / 3, 400))
    if bar and not is_thumbnail:
        _draw_scale_bar(pen, *bar, bottom=window.size[1])
    if credit and not is_close_up:
        corner, font = np.subtract(window.size, 4).tolist(), ImageFont.load_default(9 * _FINENESS)
        pen.text(corner, credit, _INK, font, anchor="rd")
    return image


def _fill(image: Image.Image, rings: list[list[float]], colour: tuple[int, ...]) -> None:
    mask = Image.new("L", image.size)
    for place, ring in enumerate(rings):
        ImageDraw.Draw(mask).polygon(ring, 0 if place else colour[3])
    image.paste(colour[:3], mask=mask)


def _corners(outline: list[list[list[float]]]) -> Floats:
    return np.concatenate([rings[0] for rings in outline]).reshape(-1, 2)


def _faded(colour: str, opacity: float) -> tuple[int, ...]:
    sea, full = np.array([ImageColor.getrgb(_SEA), ImageColor.getrgb(colour)])
    return tuple(np.rint(sea + opacity * (full - sea)).astype(int).tolist())


def _add_close_ups(
    image: Image.Image, tracks: Trajectories, labels: Labels, marked: list[_Marked], whole: _Window
) -> None:
    """Enlarge the best few small regions, each in the nearest corner that hides no region."""
    pen, (width, height) = ImageDraw.Draw(image), whole.size
    side, gap = int(_CLOSE_UP_SHARE * min(width, height)), 12 * _FINENESS
    right, bottom = width - side - gap, height - side - gap  # The scale bar has the fourth corner.
    corners = [(right, gap), (right, bottom), (gap, gap)]
    free = [shapely.box(x, y, x + side, y + side) for x, y in corners]
    outlines = [(each, outline) for each in marked if (outline := whole.outline(each.region))]
    boxes = [shapely.multipoints(_corners(outline)).envelope for _, outline in outlines]
    for (each, _), box in zip(outlines, boxes, strict=True):
        xmin, ymin, xmax, ymax = box.bounds
        clear = [c for c in free if shapely.distance(c, boxes).min() > 2 * gap]
        if max(xmax - xmin, ymax - ymin) > _SMALL_SHARE * side or not clear:
            continue
        corner = min(clear, key=box.distance)
        free.remove(corner)
        shown = _turned(each.region.to_polygon(whole.bounds), whole.turn)
        near = _Window.around(shown, 2.5, (side, side), whole.turn)
        frame = shapely.box(*box.buffer(gap / 2).bounds)
        pen.line(shapely.get_coordinates(shapely.shortest_line(frame, corner)).tolist(), _INK, 3)
        pen.rectangle(frame.bounds, outline=_INK, width=3)
        place = int(corner.bounds[0]), int(corner.bounds[1])
        image.paste(
            _draw(tracks, labels, marked, near, is_thumbnail=False, is_close_up=True), place
        )
        pen.rectangle(corner.bounds, outline=_INK, width=3)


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


def _land_in(tracks: Trajectories, window: Bounds, pixel: float) -> tuple[list[Floats], Shore]:
    if tracks.plane is None:
        return [], Shore(1.0, "")
    box = shapely.box(*window).buffer(20 * pixel)
    x, y = shapely.get_coordinates([box.centroid, box.segmentize(box.length / 80)]).T
    degrees = np.column_stack(transform(x, y, tracks.plane, WGS84))
    rings = land(degrees, (degrees[0, 0], degrees[0, 1]), pixel / 111_000)
    shown = shore(degrees[0, 0], degrees[0, 1], pixel * _FINENESS)
    if not rings:
        return [], shown
    lon, lat = np.concatenate(rings).T
    corners = np.column_stack(transform(lon, lat, WGS84, tracks.plane))
    return np.split(corners, np.cumsum([len(ring) for ring in rings[:-1]], dtype=int)), shown


def _draw_tracks(
    pen: ImageDraw.ImageDraw,
    tracks: Trajectories,
    labels: Labels,
    window: _Window,
    *,
    thin: bool,
) -> None:
    xmin, ymin, xmax, ymax = window.bounds
    in_sight = labels.known.copy()
    for axis, low, high in ((tracks.x, xmin, xmax), (tracks.y, ymin, ymax)):
        in_sight &= np.maximum.reduceat(axis, tracks.offsets[:-1]) >= low
        in_sight &= np.minimum.reduceat(axis, tracks.offsets[:-1]) <= high
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(in_sight))[:_MOST_TRAJECTORIES]
    opacity = int(np.clip(4000 / np.sqrt(len(chosen) or 1), 70, 230))
    for track in chosen:
        recorded = labels.recorded is not None and labels.recorded[track] > 0
        colour = (*_RECORDED, min(2 * opacity, 255)) if recorded else (*_OTHER, opacity)
        span = slice(*tracks.offsets[track : track + 2])
        points = np.column_stack([tracks.x[span], tracks.y[span]])
        for part in np.split(points, np.flatnonzero(~tracks.linked[span][:-1]) + 1):
            if len(part) == 1:
                pen.circle(window.to_pixels(part), 2 * _FINENESS, colour)
            else:
                pen.line(window.to_pixels(part), colour, 1 if thin else _FINENESS)


def _draw_edge(
    pen: ImageDraw.ImageDraw, outline: list[list[list[float]]], number: str, ink: str
) -> None:
    for colour, width in (("white", 7), (ink, 3)):
        for ring in chain.from_iterable(outline):
            pen.line(ring, colour, width * _FINENESS, joint="curve")
    if number:  # Above the region, which it could otherwise hide.
        x, y = _corners(outline).T.tolist()
        spot = (min(x) + max(x)) / 2, max(min(y) - 44, 30)
        pen.circle(spot, 10 * _FINENESS, _INK)
        pen.text(spot, number, "white", ImageFont.load_default(13 * _FINENESS), anchor="mm")


def _draw_scale_bar(pen: ImageDraw.ImageDraw, pixels: float, caption: str, bottom: int) -> None:
    font, unit = ImageFont.load_default(14 * _FINENESS), 6 * _FINENESS
    left, right, y = 3 * unit, 3 * unit + pixels, bottom - 3 * unit
    end = right + 2 * unit + pen.textlength(caption, font)
    pen.rounded_rectangle((left - unit, y - 2.5 * unit, end, y + 1.5 * unit), unit / 2, "white")
    pen.line([(left, y - unit), (left, y), (right, y), (right, y - unit)], _INK, 2 * _FINENESS)
    pen.text((right + unit, y - unit / 2), caption, _INK, font, anchor="lm")
