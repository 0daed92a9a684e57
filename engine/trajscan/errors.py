"""What trajscan raises and warns of."""

import difflib
import warnings
from collections.abc import Iterable

_MOST_NAMES_LISTED = 30


class TrajscanError(ValueError):
    """Bad data or a bad option. It is a ValueError whose message names the cause and the cure.

    Examples
    --------
    >>> import trajscan
    >>> try:
    ...     trajscan.read("trips.csv", tiem="when")
    ... except trajscan.TrajscanError as error:
    ...     print(error)
    There is no reading option 'tiem'. Did you mean `time=`?
    """


class UnknownKeywordError(TrajscanError, TypeError):
    """A misspelt keyword. It is a TypeError too, as Python's own would be."""

    @classmethod
    def among(cls, name: str, known: Iterable[str], kind: str) -> "UnknownKeywordError":
        close = difflib.get_close_matches(name, list(known), n=1)
        hint = f"Did you mean `{close[0]}=`?" if close else f"Choose from {', '.join(known)}."
        return cls(f"There is no {kind} {name!r}. {hint}")


class TrajscanWarning(UserWarning):
    """Something was guessed, capped or left out.

    The text is also kept in `tracks.source.warnings` or in `result.warnings`.

    Examples
    --------
    To refuse every guess, make it an error:

    >>> import warnings
    >>> import pandas as pd
    >>> import trajscan
    >>> with warnings.catch_warnings(action="error", category=trajscan.TrajscanWarning):
    ...     trajscan.read(pd.DataFrame({"lon": [5.1, 5.2], "lat": [50, 51]}))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    trajscan.errors.TrajscanWarning: No id column was found, ...
    """


class Cancelled(Exception):  # noqa: N818 - a request that was met, not an error
    """The caller set the scan's `cancel` event.

    Examples
    --------
    >>> import threading
    >>> import trajscan
    >>> storms = trajscan.SAMPLES["atlantic-storms"].tracks
    >>> stop = threading.Event()
    >>> stop.set()
    >>> trajscan.scan(storms, recorded="major", cancel=stop)
    Traceback (most recent call last):
    trajscan.errors.Cancelled
    """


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
