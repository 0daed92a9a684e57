"""One row of a table of options, and the checks of its values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal

from trajscan._core.lengths import parse_length
from trajscan.errors import TrajscanError


@dataclass(frozen=True)
class Option:
    """An option, as the flags, the page and its address offer it.

    Attributes
    ----------
    kind : {"text", "choice", "length", "fraction", "ratio", "count", "switch"}
        What a value must be.
    help : str
        A line for `--help`.
    default : object
        None where the default is nothing, or depends on the data.
    name : str
        The keyword. The flag has `-` for `_`.
    metavar, title : str
        What `--help` calls the value, and what the page calls the option.
    section : str
        The group of the page's Advanced fields that shows it, if any does.
    choices : mapping of str to str
        Each value of a choice, with a line about it.
    least, most : float
        The limits of a count or a ratio. A fraction has only `most`; a length may be 0 if
        `least` is.
    example : str
        What the page shows in the field while it is empty.
    """

    kind: Literal["text", "choice", "length", "fraction", "ratio", "count", "switch"]
    help: str
    default: Any = None
    name: str = ""
    metavar: str = ""
    title: str = ""
    section: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    least: int = 1
    most: float = math.inf
    example: str = ""

    def parsed(self, text: str) -> Any:
        """A value from text. What is no number is passed on, for `checked` to refuse."""
        for number in (int, float) if self.kind in ("fraction", "ratio", "count") else ():
            try:
                return number(text)
            except ValueError:
                continue
        return text

    def checked(self, value: Any) -> Any:
        """The value in the form that `Settings` holds, or an error that names the fault."""
        name = {"eps": "eps (ε)", "alpha": "alpha (α)"}.get(self.name, self.name)
        if self.kind == "choice" and not (isinstance(value, str) and value in self.choices):
            raise TrajscanError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}.")
        if self.kind == "fraction":
            return fraction(name, value, most=self.most)
        if self.kind == "ratio":
            return _ratio(name, value, self.least, self.most)
        if self.kind == "count":
            return whole_number(name, value, least=self.least, most=self.most)
        if self.kind == "length":
            length = parse_length(value, name)
            if length < 0 or (length == 0 and self.least):
                raise TrajscanError(f"{name} must be a length above 0, such as 50m, not {value!r}.")
            return length
        return value


def fraction(name: str, value: Any, *, most: float = 1.0) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= most:
        raise TrajscanError(
            f"{name} must be above 0 and at most {most:g}, such as 0.05, not {value!r}."
        )
    return float(value)


def _ratio(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise TrajscanError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}.")
    return float(value)


def whole_number(name: str, value: Any, *, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise TrajscanError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    if int(value) > most:
        raise TrajscanError(f"{name} can be at most {most:,}, not {value!r}.")
    return int(value)
