"""The part of the plane that the map shows. Pixels stay square when the window is resized."""

from collections.abc import Callable
from typing import Any

from bokeh.core.property.descriptors import UnsetValueError

from trajscan_app.dashboard.map.frame import Bounds, View

_PADDING_PIXELS = 24
_LEGEND_PIXELS, _BUTTONS_PIXELS = 60, 20
_SHARE_ABOVE, _SHARE_BELOW = 0.05, 0.11
"""Of the height, beside fitted bounds: room for a region at their edge, clear of the legend."""
_LARGEST_PIXELS = 4096


class Camera:
    def __init__(self, on_move: Callable[[], None]) -> None:
        self._on_move = on_move
        self._figure: Any = None
        self._size: tuple[int, int] | None = None
        self._aim: Callable[[int, int], tuple[float, float, float]] | None = None
        """The centre and the pixel for a map of any size, until the visitor moves the map."""
        self._seen_in: tuple[int, int] | None = None
        """The size of the map in which someone chose the view that is aimed at."""
        self._covered = 0
        self._region: Bounds | None = None
        self._moving = False
        self._placed: Bounds | None = None

    def attach(self, figure: Any) -> None:
        self._figure = figure
        for axis in (figure.x_range, figure.y_range):
            for end in ("start", "end"):
                axis.on_change(end, lambda attr, old, new: self._ranges_changed())
        for side in ("inner_width", "inner_height"):
            figure.on_change(side, lambda attr, old, new: self._resized())

    @property
    def view(self) -> View | None:
        """None until the browser has said how large the map is."""
        if self._size is None:
            return None
        x, y = self._figure.x_range, self._figure.y_range
        return (
            View(x.start, y.start, x.end, y.end, *self._size)
            if x.start < x.end and y.start < y.end
            else None
        )

    def uncovered(self, view: View) -> Bounds:
        return view.left, view.bottom, view.right - self._hidden(view.width) * view.pixel, view.top

    def cover(self, pixels: int) -> None:
        """The answer card now lies over this much of the map's right side."""
        self._covered = pixels
        self._follow_aim()

    def keep_clear(self, region: Bounds | None) -> None:
        """Keep these bounds from under the card.

        A view that the visitor chose is moved only if the card would hide their middle, and
        never for the region that it was chosen with.
        """
        before, self._region, view = self._region, region, self.view
        if region == before or not (region and view):
            return
        if self._is_as_seen:
            if before is None:
                return
            self._aim = None
        is_hidden = self.uncovered(view)[2] < (region[0] + region[2]) / 2 < view.right
        if (self._aim or is_hidden) and (cleared := self._cleared(view)) != view:
            self._move(cleared)

    def fit(self, bounds: Bounds) -> None:
        """Show all of `bounds` beside the answer card."""
        xmin, ymin, xmax, ymax = bounds

        def aim(width: int, height: int) -> tuple[float, float, float]:
            hidden = self._hidden(width)
            across = max(width - hidden - 2 * _PADDING_PIXELS, 1)
            above, below = _SHARE_ABOVE * height, _SHARE_BELOW * height
            if hidden:  # The legend floats over the map too.
                below += _LEGEND_PIXELS
            else:
                above += _BUTTONS_PIXELS
            upward = max(height - above - below, 1)
            pixel = max((xmax - xmin) / across, (ymax - ymin) / upward) or 1.0
            return (
                (xmin + xmax + hidden * pixel) / 2,
                (ymin + ymax + (above - below) * pixel) / 2,
                pixel,
            )

        self._aim, self._seen_in = aim, None
        self._follow_aim()

    def look_at(self, x: float, y: float, pixel: float, seen_in: tuple[int, int] | None) -> None:
        """If this view was `seen_in` a larger map, zoom out until it all shows."""
        self._seen_in = seen_in
        across, upward = seen_in or (0, 0)
        self._aim = lambda width, height: (x, y, pixel * max(1, across / width, upward / height))
        self._follow_aim()

    @property
    def _is_as_seen(self) -> bool:
        return self._aim is not None and self._size == self._seen_in

    def _follow_aim(self) -> None:
        if self._aim and self._size:
            view = View.around(*self._aim(*self._size), *self._size)
            self._move(view if self._is_as_seen else self._cleared(view))

    def _cleared(self, view: View) -> View:
        """The view, moved sideways as far as it takes to bring the region from under the card."""
        if self._region is None or not self._covered:
            return view
        (xmin, ymin, xmax, ymax), edge = self._region, self.uncovered(view)[2]
        if xmax <= edge or xmin > view.right or ymin > view.top or ymax < view.bottom:
            return view
        if xmax - xmin > edge - view.left:  # A close look at part of the region.
            return view
        shift = min(xmax - edge + _PADDING_PIXELS * view.pixel, xmin - view.left)
        return view._replace(left=view.left + shift, right=view.right + shift)

    def _hidden(self, width: int) -> int:
        return min(self._covered, width // 2)

    def _move(self, view: View) -> None:
        self._moving, self._placed = True, view[:4]
        self._figure.x_range.update(start=view.left, end=view.right)
        self._figure.y_range.update(start=view.bottom, end=view.top)
        self._moving = False
        self._on_move()

    def _ranges_changed(self) -> None:
        # Bokeh reports our own moves too, once the turn that made them has ended.
        if not self._moving and ((view := self.view) is None or view[:4] != self._placed):
            self._aim = self._placed = None
            self._on_move()

    def _resized(self) -> None:
        try:
            size = self._figure.inner_width, self._figure.inner_height
        except UnsetValueError:  # The two sides arrive one after the other.
            return
        if min(size) < 2:
            return
        before = self.view
        self._size = min(size[0], _LARGEST_PIXELS), min(size[1], _LARGEST_PIXELS)
        if self._aim:
            self._follow_aim()
        elif before:
            self._move(View.around(*before.centre, before.pixel, *self._size))
