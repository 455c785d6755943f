"""The keyword arguments that say how a question is answered."""

import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from . import _native
from ._errors import InputError

Names: TypeAlias = str | Iterable[str]
File: TypeAlias = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """As on the command line. Of `samples`, `precision` and `time`, the first reached wins."""

    method: str
    samples: float | None
    precision: float | None
    time: float | None
    memory: int | str | None
    seed: int | None
    threads: int | None
    chains: int | None
    burn_in: int | None
    scan: Literal["systematic", "random"]
    blocks: Literal["auto", "none"]
    reverse_arcs: bool
    unnormalized: bool
    proposal: Mapping[str, str]
    envelope: float | None
    family: Literal["full-rank", "mean-field"]


def choice(name: str, value: str, choices: Sequence[str]) -> int:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices.index(value)


def number(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def number_list(name: str, values: Iterable[float]) -> str:
    """As the command line writes it."""
    return ",".join(repr(number(f"each of {name}", value)) for value in values)


def count(name: str, value: Any) -> int:
    """A whole number, which may be written as 1e6."""
    if not number(name, value).is_integer() or not 0 <= int(value) < 2**64:
        raise InputError(f"{name} must be a whole number from 0 to 2**64 - 1, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def names(given: str | Iterable[str] | None) -> list[str]:
    if type(given) not in (list, tuple, str) and isinstance(given, Mapping | pd.Series):
        raise TypeError("expected a name or a list of names; observations go in `evidence=`")
    return [given] if isinstance(given, str) else [] if given is None else list(map(str, given))


def _size(name: str, value: Any) -> int:
    size = _native.parse_size(value) if isinstance(value, str) else count(name, value)
    if size is None:
        raise InputError(f"{name} must be a size such as '16M' or '2G', not {value!r}")
    return size


def _arcs(name: str, arcs: Any) -> list[tuple[str, str]]:
    pairs = [names(arc) for arc in arcs]
    if any(len(pair) != 2 for pair in pairs):
        raise TypeError(f"{name} must be a list of (from, to) pairs")
    return [(parent, child) for parent, child in pairs]


def _numbers(name: str, value: Any) -> list[tuple[str, float]]:
    return [(str(key), number(f"the {name} of {key!r}", x)) for key, x in dict(value).items()]


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "flag": flag,
    "count": count,
    "number": number,
    "size": _size,
    "text": lambda _, value: str(value),
    "texts": lambda _, value: names(value),
    "assignments": lambda _, value: [(str(key), str(text)) for key, text in dict(value).items()],
    "numbers": _numbers,
    "arcs": _arcs,
}
_options_of = cache(_native.options)


def checked(options: Mapping[str, Any], command: str = "") -> dict[str, Any]:
    """Takes those that say how to answer and, with a command, that command's own."""
    rows, settings = _options_of(command), {}
    for name, value in options.items():
        if name not in rows:
            known = [*rows, "targets", "evidence", "likelihood", "expect"]
            others = [other for other in known if other != name]
            raise TypeError(
                f"unexpected keyword argument {name!r}{_native.suggestion(others, name)}"
            )
        kind, choices = rows[name]
        if type(value) is int and 0 <= value < 2**64 and kind == "count":
            settings[name] = value
        elif value is not None:
            settings[name] = choice(name, value, choices) if choices else _CHECKS[kind](name, value)
    return settings
