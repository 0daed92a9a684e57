"""XML without entities, outside references or namespaces."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import read_text
from trajscan.io.table import File, Report


def parse(file: File, options: ReadOptions, report: Report) -> Element:
    # The text is decoded already, so what it declares no longer holds.
    text = re.sub(r"^<\?xml\s[^>]*>", "", read_text(file, options.encoding, report))
    depth = 0
    try:
        for event, element in (events := iterparse(io.StringIO(text), ("start", "end"))):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise limits.too_deep(file.name)
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        raise TrajscanError(
            f"{file.name} declares XML entities, which can point at other files and are not "
            "read. Remove its DOCTYPE."
        ) from error
    except ParseError as error:
        raise TrajscanError(f"{file.name} is not valid XML ({error}). Export it again.") from error
    root: Element = events.root
    return root


def text_of(element: Element | None) -> str | None:
    return None if element is None else (element.text or "").strip() or None
