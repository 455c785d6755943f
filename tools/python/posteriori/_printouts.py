"""What every result shares: its table, its JSON, and how far to trust it."""

import html
import importlib
import json
import re
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _native
from ._errors import warn_of
from ._pages import svg_if_possible

FIGURE = re.compile(r"<figure[^>]*>(<svg.*?</svg>)\s*</figure>", re.DOTALL)


def _as_block(text: str) -> str:
    # The breaks are spelled out for viewers that strip styles.
    lines = text.strip().replace("\n", "<br/>")
    return f'<div class="mathjax_ignore" style="white-space:pre-wrap">{lines}</div>'


class Printout:
    """What a command prints: a table in a terminal or a notebook, and JSON from `to_dict`."""

    def __init__(self, result: _native.Result) -> None:
        self._result: _native.Result | None = result

    @cached_property
    def _json(self) -> str:
        return self._result.json() if self._result else ""

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    @cached_property
    def _table(self) -> str:
        return self._result.table(False) if self._result else ""

    @cached_property
    def _html(self) -> str:
        return self._result.table(True) if self._result else html.escape(self._table)

    def to_dict(self) -> dict[str, Any]:
        """As the command line's `--format json`."""
        return dict(json.loads(self._json))

    def __getstate__(self) -> dict[str, Any]:
        return {
            **vars(self),
            "_json": self._json,
            "_table": self._table,
            "_html": self._html,
            "_result": None,
        }

    def _notes(self) -> list[str]:
        return []

    def __repr__(self) -> str:
        return "\n".join([self._table.rstrip(), *self._notes()])

    def _pictures(self) -> list[tuple[str, str]]:
        picture = svg_if_possible(self._result) if self._result else None
        return [("image/svg+xml", picture)] if picture else []

    def _parts(self) -> list[tuple[str, str]]:
        """Its tables and pictures in turn, each after its media type."""
        text = "\n".join([self._html.rstrip(), *map(html.escape, self._notes())])
        parts = [
            ("image/svg+xml", part) if i % 2 else ("text/html", _as_block(part))
            for i, part in enumerate(FIGURE.split(text))
        ]
        return parts + self._pictures()

    def _repr_html_(self) -> str:
        return "".join(
            part if kind == "text/html" else f'<div style="overflow:auto">{part}</div>'
            for kind, part in self._parts()
        )

    def _ipython_display_(self) -> None:
        # Each picture is an output of its own, since many viewers strip SVG out of HTML.
        display = importlib.import_module("IPython.display").display
        for i, (kind, part) in enumerate(self._parts()):
            display({kind: part, "text/plain": "" if i else repr(self)}, raw=True)


def methods() -> Printout:
    """What each method can do."""
    return Printout(_native.methods())


class Comparison(Printout):
    """One query by every method that fits."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each method. Its `distance` is its largest miss of a probability or mean."""
        rows = [{**(trial["answer"] or {}), **trial} for trial in self._fields["methods"]]
        columns = ["method", "status", "samples", "seconds", "distance", "failure"]
        return pd.DataFrame(rows, columns=columns).set_index("method")


class Summary(Printout):
    """How a result was reached, and how far to trust it."""

    method: str
    status: str
    """"exact", "estimated", "approximate" or "unreliable"."""
    stopped: str
    samples: int
    seed: int
    seconds: float
    diagnostics: dict[str, float]
    warnings: dict[str, str]
    """Each code, with its message."""
    explanation: list[str]

    def __init__(self, result: _native.Result) -> None:
        self._result = result
        if result.has_warnings():
            warn_of(result.summary())

    def _summary(self) -> dict[str, Any]:
        summary = self._result.summary() if self._result else {"warnings": ()}
        return {**summary, "warnings": dict(summary["warnings"]), **vars(self)}

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            # The fields above are made on first use, since that takes as long as a small query.
            if name not in Summary.__annotations__:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            vars(self).update(self._summary())
            return vars(self)[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *Summary.__annotations__})

    def __getstate__(self) -> dict[str, Any]:
        return {**self._summary(), **super().__getstate__()}

    def _notes(self) -> list[str]:
        return [f"warning: {message}" for message in self.warnings.values()]
