"""A picture, and a report that needs nothing but itself."""

import base64
import io
import textwrap

from PIL import Image, ImageDraw, ImageFont, ImageOps

from trajscan_app.analysis import findings, keywords, proofs, repeating, wording
from trajscan_app.analysis.markup import asset_text, code, facts, histogram, table, tag
from trajscan_app.analysis.runs import Run

_MAP_SIZE = 1400, 860
_CAPTION_HEIGHT, _MARGIN = 164, 24
_INK, _RECORDED, _OTHER = "#15202b", "#c94a00", "#0072b2"
_GOOD, _DOUBT = "#00694b", "#a4262c"


def png(run: Run) -> bytes:
    result, best = run.result, run.result.best
    image = ImageOps.expand(result.to_image(_MAP_SIZE), (0, 0, 0, _CAPTION_HEIGHT), "white")
    pen, top = ImageDraw.Draw(image), _MAP_SIZE[1] + 16
    sentence = (
        findings.sentence(result, best, run.dataset) if best else "No region scores above zero."
    )
    pen.text((_MARGIN, top), textwrap.fill(sentence, 100), _INK, ImageFont.load_default(26))
    if best and best.verdict:
        colour = _DOUBT if best.verdict in findings.DOUBTS else _GOOD
        pen.text((_MARGIN, top + 70), findings.verdict(best)[0], colour, ImageFont.load_default(24))
    figures = f"Score {wording.phi(best.phi)}" if best else ""
    if best:  # The picture's font has no multiplication sign.
        figures += f", {wording.size(best.region, run.dataset).replace('×', 'by')}"
    left, font = float(_MARGIN), ImageFont.load_default(20)
    recorded = run.dataset.recorded_noun(
        result.settings.recorded, result.settings.score == "normal"
    )
    for text, colour in (
        (f"Orange: {recorded}", _RECORDED),
        ("Blue: the others", _OTHER),
        (figures, _INK),
    ):
        pen.text((left, top + 110), text, colour, font)
        left += pen.textlength(text, font) + 2 * _MARGIN
    return _encoded(image)


def html_report(run: Run) -> bytes:
    result, dataset = run.result, run.dataset
    picture = base64.b64encode(_encoded(result.to_image(_MAP_SIZE))).decode()
    recorded = dataset.recorded_noun(result.settings.recorded, result.settings.score == "normal")
    parts = [
        tag("h1", dataset.title),
        f'<img alt="A map of the regions" src="data:image/png;base64,{picture}">',
        tag("p", f"Orange: {recorded}. Blue: the others.", "aside"),
    ]
    for rank, found in enumerate(result.regions):
        numbers = ", ".join(map(" ".join, wording.in_the_plane(found.region).items()))
        parts += [
            tag("h2", f"Region {rank + 1}: Φ = {wording.phi(found.phi)}"),
            tag("p", findings.sentence(result, found, dataset), "sentence"),
            tag("p", " ".join(findings.verdict(found)), f"verdict {found.verdict or ''}"),
            histogram(found) if found.verdict != "confounded" else "",
            facts([*wording.figures(result, found, dataset), ("In the plane", numbers)]),
        ]
        if proof := proofs.claim(result, found, dataset):
            parts.append(tag("p", " ".join(proof), "proof"))
        if others := findings.differences(result, rank, dataset):
            parts.append(table(("What else differs", "Members", "Others"), others.values()))
    notes = dataset.load().source.warnings + result.warnings
    settings = {"plane": result.data.plane or "planar", **dataset.reading, **run.options}
    parts += [
        tag("p", findings.MANY_TRIES, "aside") if result.test else "",
        *(tag("p", keywords.for_terminal(note), "note") for note in notes),
        tag("h2", "Settings"),
        table(("Setting", "Value"), ((name, keywords.spelled(v)) for name, v in settings.items())),
        tag("h2", "To repeat it"),
        code(repeating.command(run)),
    ]
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8">{tag("title", dataset.title)}'
        f"<style>{asset_text('report.css')}</style><main>{''.join(parts)}</main></html>"
    ).encode()


def _encoded(image: Image.Image) -> bytes:
    content = io.BytesIO()
    image.save(content, "PNG")
    return content.getvalue()
