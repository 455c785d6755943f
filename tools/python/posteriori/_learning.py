"""A graph and its tables from a table of cases."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._answers import Summary
from ._columns import GAPS, Table, as_frame, weights_of, with_named_index
from ._model import Model
from ._options import File, Names, Options, checked, names, number_list
from ._pages import write_report

Score: TypeAlias = Literal["bic", "bdeu"]
Numbers: TypeAlias = Literal["bins", "gaussian", "supervised"]
Arcs: TypeAlias = Iterable[tuple[str, str]]


class LearnAnswer(Summary):
    """The learned `model`, and how it came about."""

    def __init__(self, result: _native.Result, model: Model) -> None:
        super().__init__(result)
        self.model = model
        self.score: float = self._fields["score"]
        self.rows: int = self._fields["rows"]
        self.columns: dict[str, str] = self._fields["columns"]
        """What was done with each."""
        self.arcs: list[dict[str, Any]] = self._fields["arcs"]
        """Each has `from`, `to`, `settled`, and with `bootstrap` its `confidence`."""
        self.other_arcs: list[dict[str, Any]] = self._fields["other_arcs"]
        """With `bootstrap`, those that the graph lacks but a quarter of the resamples have."""
        self.hints: list[str] = self._fields["hints"]
        """Where other options would do better."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each arc."""
        return pd.DataFrame(self.arcs, columns=None if self.arcs else ["from", "to", "settled"])


def _texts(column: "pd.Series[Any]") -> tuple[list[str] | NDArray[Any], NDArray[np.int32], bool]:
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    codes, values = (
        (column.cat.codes, column.cat.categories) if is_categorical else pd.factorize(column)
    )
    if column.dtype == np.float64:
        return np.ascontiguousarray(values), np.asarray(codes, np.int32), False
    texts = [str(value).strip() for value in values]
    kept: dict[str, int] = {}
    positions = [-1 if text in GAPS else kept.setdefault(text, len(kept)) for text in texts]
    return list(kept), np.array([*positions, -1], np.int32)[codes], is_categorical


def learn(
    data: Table,
    *,
    target: str | None = None,
    score: Score = "bic",
    require: Arcs = (),
    forbid: Arcs = (),
    max_parents: int | None = None,
    ignore: Names = (),
    bins: int | None = None,
    numbers: Numbers = "bins",
    edges: Mapping[str, Iterable[float]] | None = None,
    tier: Iterable[Names] = (),
    bootstrap: int = 0,
    pseudo_count: float = 1,
    weight: str | None = None,
    report: File | None = None,
    **options: Unpack[Options],
) -> LearnAnswer:
    """Learns a graph and its tables. NaN is a gap, and columns of numbers are cut into bins.

    A categorical column keeps its categories as its states, in their order. The `method` is
    "search" or, with a `target`, "tan" or "naive-bayes". `numbers="gaussian"` keeps numbers as
    numbers. `tier` lists groups of columns, and no arc goes from a later group to an earlier one.
    `report` names an HTML file.
    """
    frame = with_named_index(as_frame(data))
    weight, weights = weights_of(frame, weight)
    columns = [
        (str(name).strip(), *_texts(column)) for name, column in frame.items() if name != weight
    ]
    learning = {
        "score": score,
        "target": target,
        "require": require,
        "forbid": forbid,
        "max_parents": max_parents,
        "ignore": ignore,
        "bins": bins,
        "numbers": numbers,
        "edges": {name: number_list("edges", own) for name, own in (edges or {}).items()},
        "tier": [",".join(f'"{name}"' for name in names(one)) for one in tier],
        "bootstrap": bootstrap,
        "pseudo_count": pseudo_count,
    }
    result, model = _native.learn(columns, weights, checked({**learning, **options}, "learn"))
    write_report(report, result, options)
    return LearnAnswer(result, Model(model))
