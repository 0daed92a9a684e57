"""Bytes become text here, for every format that is text."""

import codecs
import re
from collections.abc import Iterator

from trajscan.errors import TrajscanError
from trajscan.io import limits
from trajscan.io.table import File, Report

_BLOCK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Bytes that are not UTF-8 are first kept as lone surrogates, then read as Windows-1252.
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def blocks(file: File, start: int = 0) -> Iterator[bytes]:
    with file.path.open("rb") as stream:
        stream.seek(start)
        yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")


def encoding_of(start: bytes, asked: str | None) -> str | None:
    """The encoding that the file's start or the user names. None means: try UTF-8."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return None if encoding == "utf-8" else encoding
    if asked is not None:
        return asked
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) > 0 == letters.count(0):
            return encoding
    declared = _DECLARATION.match(start)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def text_blocks(file: File, asked: str | None, report: Report) -> Iterator[str]:
    encoding = encoding_of(next(blocks(file), b""), asked)
    try:
        b"text".decode(encoding or "utf-8", "replace")  # Refuses codecs that are not for text.
        errors = "strict" if encoding else "surrogateescape"
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
        for block in blocks(file):
            yield _repaired(decoder.decode(block), file, report)
        yield _repaired(decoder.decode(b"", final=True), file, report)
    except (UnicodeError, LookupError) as error:
        raise TrajscanError(
            f"{file.name} is not {encoding} text. Give its encoding with `encoding=`, or save it "
            "as UTF-8."
        ) from error


def read_text(file: File, asked: str | None, report: Report) -> str:
    limits.check(file.path.stat().st_size, limits.DOCUMENT_BYTES, "bytes", file.name)
    return "".join(text_blocks(file, asked, report)).strip()


def _repaired(text: str, file: File, report: Report) -> str:
    if text.isascii():
        return text
    text = text.replace("\ufeff", "")
    if (foreign := _UNDECODED.search(text)) is None:
        return text
    text = text.translate(_WINDOWS)
    if not report.guessed_encoding:
        report.guessed_encoding = True
        example = text[max(foreign.start() - 6, 0) : foreign.start() + 8]
        report.note(
            f"{file.name} is not UTF-8, so it was read as Windows-1252, as in {example!r}. If "
            "that looks wrong, give `encoding=`, such as cp1251, gbk or shift_jis."
        )
    return text
