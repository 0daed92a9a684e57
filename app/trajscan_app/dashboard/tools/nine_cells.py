"""Every model with each of the paper's shapes, as small maps."""

import base64
import io
import threading
from functools import partial
from itertools import product

import panel as pn

import trajscan
from trajscan_app.analysis import findings, keywords, periods, wording
from trajscan_app.analysis.datasets import Dataset
from trajscan_app.analysis.markup import tag
from trajscan_app.analysis.runs import unproved
from trajscan_app.dashboard.state import State
from trajscan_app.dashboard.widgets.parts import button, html, row, styled
from trajscan_app.dashboard.widgets.sheet import Sheet

_SIZE = 480, 240
_PAPERS_SHAPES = "disk", "rectangle", "halfplane"


_CAUTION = (
    "Compare Φ along a row only: it is not comparable between models. Each p stands alone, and "
    "does not allow for trying nine."
)


class NineCells:
    def __init__(self, state: State, sheet: Sheet) -> None:
        self._state, self._sheet, self._jobs = state, sheet, state.jobs()

    def run(self) -> None:
        run, options = self._state.run, self._state.options
        if run is None:
            return
        models, shapes = trajscan.CHOICES["model"], _PAPERS_SHAPES
        maps = {
            cell: html("small-map", content='<div class="waiting"></div>')
            for cell in product(models, shapes)
        }
        buttons = {
            cell: button(" ".join(cell).capitalize(), partial(self._adopt, *cell)) for cell in maps
        }
        cells = {cell: pn.Column(maps[cell], buttons[cell], **styled("cell")) for cell in maps}
        rows = [row(*(cells[model, shape] for shape in shapes)) for model in models]
        caution = tag("p", _CAUTION, "aside")
        self._sheet.open(
            "All nine", html("caution", content=caution), *rows, on_close=self._jobs.stop
        )

        def show(cell: tuple[str, str], markup: str, score: str) -> None:
            maps[cell].object, buttons[cell].label = markup, " ".join(cell).capitalize() + score

        def work(cancel: threading.Event) -> None:
            # All the maps come first, since the tests take far longer.
            for permutations in dict.fromkeys((0, run.result.settings.permutations)):
                for model, shape in maps:
                    cell = {"model": model, "shape": shape, "permutations": permutations}
                    try:
                        result = trajscan.scan(
                            run.selection.tracks,
                            **unproved({**options, **cell, "regions": 1}),
                            threads=self._state.threads,
                            cancel=cancel,
                        )
                        is_last = permutations == run.result.settings.permutations
                        phi = wording.phi(result.best.phi if result.best else 0)
                        words = _when(result, run.dataset) + _verdict(result, is_last)
                        drawn = _picture(result) + words, f": Φ = {phi}"
                    except trajscan.TrajscanError as error:
                        drawn = tag("p", keywords.for_page(str(error)), "note"), ""
                    self._jobs.deliver(cancel, show, (model, shape), *drawn)

        self._jobs.start(work, lambda _: None)

    def _adopt(self, model: str, shape: str) -> None:
        self._sheet.close()
        self._state.change(model=model, shape=shape)


def _verdict(result: trajscan.Result, is_last: bool) -> str:
    best = result.best
    if best is None:
        return tag("p", "No region scores above zero", "verdict pending")
    words = findings.short_verdict(best) if is_last else "Testing against chance…"
    look = f"doubtful {best.verdict}" if best.verdict in findings.DOUBTS else ""
    line = tag("p", words, "verdict" if best.test else "verdict pending")
    return f'<div class="{look}">{line}</div>'


def _when(result: trajscan.Result, dataset: Dataset) -> str:
    when = periods.when_of(result.best.region, dataset) if result.best else ""
    return tag("p", when, "aside") if when else ""


def _picture(result: trajscan.Result) -> str:
    content = io.BytesIO()
    result.to_image(_SIZE).save(content, "PNG")
    source = base64.b64encode(content.getvalue()).decode()
    return f'<img alt="The best {result.settings.shape}" src="data:image/png;base64,{source}">'
