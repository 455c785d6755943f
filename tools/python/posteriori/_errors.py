"""The exceptions and the warnings."""

import inspect
import os
import warnings
from collections.abc import Mapping
from typing import Any


class Error(Exception):
    """The base of everything that Posteriori raises on purpose."""


class InputError(Error, ValueError):
    """A file, model, query or option is wrong."""


class MethodError(Error):
    """The method cannot serve this model or query. The message names those that can."""


class LimitError(Error):
    """The work would pass the memory or time given, or a fixed limit."""


class EvidenceError(Error):
    """The evidence is impossible (`proven`), or no draw agreed with it."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class PosterioriWarning(UserWarning):
    """Something to know that did not stop the work. `code` is stable, such as "row-rescaled"."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class UnreliableWarning(PosterioriWarning):
    """A diagnostic failed, so the answer cannot be trusted."""


def warn(code: str, message: str, kind: type[PosterioriWarning] = PosterioriWarning) -> None:
    """Points at the first caller outside the package."""
    package, frame, level = os.path.dirname(__file__), inspect.currentframe(), 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(kind(message, code), stacklevel=level)


def warn_of(summary: Mapping[str, Any]) -> None:
    unreliable = summary["status"] == "unreliable"
    for code, message in summary["warnings"]:
        warn(code, message, UnreliableWarning if unreliable else PosterioriWarning)
