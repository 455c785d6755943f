"""Python's values, as the engine's changes to a model take them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError, warn
from ._variables import Vocabulary

_KEYS_BESIDE_A_TABLE = {
    *("description", "label", "state_labels", "position", "color"),
    *("edges", "kind", "experience", "hidden", "faults", "observable", "cost"),
}


def variable_entry(
    vocabulary: Vocabulary | None,
    name: str,
    states: Iterable[Any],
    parents: list[str],
    table: Any,
    keys: Mapping[str, Any],
) -> dict[str, Any]:
    """A variable in the JSON format. Where it needs a table and has none, its rows are uniform."""
    if isinstance(states, str):
        raise TypeError(f"states must be a list, not {states!r}")
    parts = {"states": list(states), "parents": parents}
    entry = {"name": name, **{key: part for key, part in parts.items() if part}, **keys}
    width = len(parts["states"])
    if table is not None:
        entry["table"] = table
    elif width and keys.keys() <= _KEYS_BESIDE_A_TABLE and keys.get("kind") != "decision":
        rows = math.prod(len(vocabulary[parent].states) for parent in parents) if vocabulary else 1
        entry["table"] = np.full(rows * width, 1 / width)
    return entry


def entries_of(vocabulary: Vocabulary, name: str, table: Any) -> list[float]:
    """A table's numbers in order. A DataFrame is put in order by its labels."""
    rows, columns = vocabulary.axes(name)
    if isinstance(table, pd.Series):
        raise TypeError("a model ignores pandas' labels; put them in order, and give .to_numpy()")
    if isinstance(table, pd.DataFrame):
        if rows.nlevels > 1 and set(table.index.names) == set(rows.names):
            table = table.reorder_levels(list(map(str, rows.names)))
        if (
            table.shape != (len(rows), len(columns))
            or table.index.names != rows.names
            or set(table.index) != set(rows)
            or set(table.columns) != set(columns)
        ):
            raise InputError(f"the table needs the labels of cpt({vocabulary[name].name!r})")
        table = table.reindex(index=rows, columns=columns)
    try:
        entries = np.asarray(table, float)
    except ValueError:
        raise InputError(f"the table of {name!r} must be numbers, in rows of one length") from None
    if entries.ndim > 1 and entries.shape[-1] > 1 and entries.shape[-1] % len(columns):
        warn("table-shape", f"the table of {name!r} has rows of another length; is it transposed?")
    return [float(entry) for entry in entries.ravel()]
