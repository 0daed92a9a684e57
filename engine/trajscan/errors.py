"""What trajscan raises and warns of."""

import difflib
import warnings
from collections.abc import Iterable

_MOST_NAMES_LISTED = 30


class TrajscanError(ValueError):
    """Bad data or a bad option. The message names the cause and the cure."""


class TrajscanWarning(UserWarning):
    """Something was guessed, capped or left out."""


class Cancelled(Exception):  # noqa: N818 - a request that was met, not an error
    """The caller set the scan's `cancel` event."""


def warn_of(messages: Iterable[str]) -> None:
    """Warn at the line that called the public function."""
    for message in messages:
        warnings.warn(message, TrajscanWarning, stacklevel=3)


def unknown_column(name: str, columns: Iterable[str]) -> TrajscanError:
    known = list(columns)
    if not known:
        return TrajscanError(
            f"There is no column {name!r}: the data has only ids, positions and times."
        )
    by_folded_name = {column.casefold(): column for column in known}
    close = difflib.get_close_matches(str(name).casefold(), by_folded_name, n=1)
    hint = f" Did you mean {by_folded_name[close[0]]!r}?" if close else ""
    return TrajscanError(f"There is no column {name!r}.{hint} The columns are: {listed(known)}.")


def listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMES_LISTED
    return ", ".join(names[:_MOST_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
