"""The part of the plane that the map shows. Pixels stay square when the window is resized."""

from collections.abc import Callable
from typing import Any

from bokeh.core.property.descriptors import UnsetValueError

from trajscan_app.dashboard.map.frame import Bounds, View

_PADDING_PIXELS = 36
_LARGEST_PIXELS = 4096


class Camera:
    def __init__(self, covered_right: int, on_move: Callable[[], None]) -> None:
        self._covered_right = covered_right
        self._on_move = on_move
        self._figure: Any = None
        self._size: tuple[int, int] | None = None
        self._waiting: Callable[[], None] | None = None
        self._moving = False

    def attach(self, figure: Any) -> None:
        self._figure = figure
        for axis in (figure.x_range, figure.y_range):
            for end in ("start", "end"):
                axis.on_change(end, lambda attr, old, new: self._moving or self._on_move())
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

    def fit(self, bounds: Bounds) -> None:
        """Show all of `bounds` beside the answer card."""
        if self._size is None:
            self._waiting = lambda: self.fit(bounds)
            return
        (width, height), (xmin, ymin, xmax, ymax) = self._size, bounds
        hidden = self._hidden(width)
        across, upward = (max(side - 2 * _PADDING_PIXELS, 1) for side in (width - hidden, height))
        pixel = max((xmax - xmin) / across, (ymax - ymin) / upward) or 1.0
        self.look_at((xmin + xmax + hidden * pixel) / 2, (ymin + ymax) / 2, pixel)

    def look_at(self, x: float, y: float, pixel: float) -> None:
        if self._size is None:
            self._waiting = lambda: self.look_at(x, y, pixel)
            return
        view = View.around(x, y, pixel, *self._size)
        self._moving = True
        self._figure.x_range.update(start=view.left, end=view.right)
        self._figure.y_range.update(start=view.bottom, end=view.top)
        self._moving = False
        self._on_move()

    def _hidden(self, width: int) -> int:
        return min(self._covered_right, width // 3)

    def _resized(self) -> None:
        try:
            size = self._figure.inner_width, self._figure.inner_height
        except UnsetValueError:  # The two sides arrive one after the other.
            return
        if min(size) < 2:
            return
        before = self.view
        self._size = min(size[0], _LARGEST_PIXELS), min(size[1], _LARGEST_PIXELS)
        if self._waiting:
            move, self._waiting = self._waiting, None
            move()
        elif before:
            self.look_at(*before.centre, before.pixel)
