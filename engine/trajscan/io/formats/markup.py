"""XML without entities, outside references or namespaces."""

import io
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse as guarded_iterparse

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.options import ReadOptions
from trajscan.io.sources.decoding import read_text
from trajscan.io.table import File, Report

_UNBOUND_PREFIX = errors.codes[errors.XML_ERROR_UNBOUND_PREFIX]


def parse(file: File, options: ReadOptions, report: Report) -> Element:
    # The text is decoded already, so what it declares no longer holds.
    text = re.sub(r"^<\?xml\s[^>]*>", "", read_text(file, options.encoding, report))
    try:
        try:
            return _tree(text, file)
        except ParseError as error:
            if error.code != _UNBOUND_PREFIX:
                raise
            return _tree(_with_prefixes_declared(text), file)
    except DefusedXmlException as error:
        raise TrajscanError(
            f"{file.name} declares XML entities, which can point at other files and are not "
            "read. Remove its DOCTYPE."
        ) from error
    except ParseError as error:
        raise TrajscanError(f"{file.name} is not valid XML ({error}). Export it again.") from error


def _tree(text: str, file: File) -> Element:
    # Only a DOCTYPE can declare entities. Without one the plain parser is as safe, and faster.
    parser = guarded_iterparse if "<!DOCTYPE" in text else iterparse
    events: Any = parser(io.StringIO(text), ("start", "end"))
    depth = 0
    for event, element in events:
        depth += 1 if event == "start" else -1
        if depth > limits.NESTING:
            raise limits.too_deep(file.name)
        if event == "end":
            element.tag = element.tag.rpartition("}")[2]
    root: Element = events.root
    return root


def _with_prefixes_declared(text: str) -> str:
    """Devices often use a prefix without declaring it. Namespaces are dropped anyway."""
    tags = re.finditer(r"(?s)<!--.*?(?:-->|\Z)|(<[^\W\d][\w:.-]*)([^<>]*)", text)
    if (root := next((tag for tag in tags if tag[1]), None)) is None:
        return text
    used = set(re.findall(r"[<\s]([A-Za-z_][\w.-]*):[^\W\d]", text))
    missing = used - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[2])}
    declarations = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in sorted(missing))
    return text[: root.end(1)] + declarations + text[root.end(1) :]


def text_of(element: Element | None) -> str | None:
    return None if element is None else (element.text or "").strip() or None
