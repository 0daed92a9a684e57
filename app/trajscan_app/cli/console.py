"""Messages on a console, whose encoding may lack some of our symbols."""

import codecs
import sys
from collections.abc import Iterable

from trajscan_app.analysis import keywords

_SPELLINGS = {
    "Φ": "Phi",
    "ε": "eps",
    "α": "alpha",
    "×": "x",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "°": " deg",
    "²": "^2",
    "′": "'",
    "″": '"',
    "…": "...",
    "–": "-",
    "−": "-",
    "·": "-",
    "→": "->",
    "“": '"',
    "”": '"',
    "’": "'",
}


def tell(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        text = keywords.printable(keywords.for_terminal(message))
        print(f"trajscan: {kind}: {text}", file=sys.stderr)


def spell_out_symbols() -> None:
    """From now on, Φ prints as Phi where it must. Other characters print as their escapes."""
    codecs.register_error("trajscan.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="trajscan.spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol, after = error.object[error.start], error.start + 1
    spelling = _SPELLINGS.get(symbol) or symbol.encode("ascii", "backslashreplace").decode()
    # In a table, the longer spelling takes its room from the padding.
    padded = error.object.startswith(" " * (len(spelling) + 1), after)
    return spelling, after + (len(spelling) - 1 if padded else 0)
