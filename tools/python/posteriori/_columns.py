"""Tables on their way in. Each distinct value is looked up once, never each row."""

import difflib
import logging
import os
from collections.abc import Collection, Container, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError, warn
from ._variables import Vocabulary

Table: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike | Sequence[Any]] | NDArray[Any]

LOG = logging.getLogger("posteriori")
UNOBSERVED = 0xFFFF
MAX_SKIPPED_STEPS = 1_000_000
GAPS = frozenset(["", "NA", "N/A", "#N/A", "NaN", "nan", "?", "*"])
# pandas.read_csv turns these into NaN by default.
LOST_BY_PANDAS = frozenset(["None", "NA", "N/A", "n/a", "null", "NULL", "NaN", "nan"])


def as_frame(data: Table) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping) or (isinstance(data, np.ndarray) and data.dtype.names):
        return pd.DataFrame(data)
    if isinstance(data, str | os.PathLike):
        raise TypeError("the data must be a table, not a file's name; read it with pandas.read_csv")
    raise TypeError(
        "the data must have named columns: a DataFrame, a dict of arrays or a structured array"
    )


def _cell(vocabulary: Vocabulary, position: int, value: Any) -> float:
    variable = vocabulary.variables[position]
    text = value.strip() if isinstance(value, str) else None
    if text in GAPS and text not in map(str.strip, variable.states):
        return np.nan if variable.is_numeric else UNOBSERVED
    if not variable.is_numeric:
        return vocabulary.state(position, value)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{variable.name!r} is numeric, but {value!r} is not a number") from None


def _distinct(column: "pd.Series[Any]", states: Collection[str]) -> tuple[NDArray[Any], list[Any]]:
    cells = column.array
    # Categories are codes already, but one that is not in use may name no state.
    if isinstance(cells, pd.Categorical) and set(values := cells.categories.tolist()) <= set(
        states
    ):
        return cells.codes, values
    codes, found = pd.factorize(column)
    return codes, list(found)


def _read(
    vocabulary: Vocabulary, position: int, column: "pd.Series[Any]", faults: dict[int, str] | None
) -> NDArray[Any]:
    variable = vocabulary.variables[position]
    if variable.is_numeric and pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    codes, values = _distinct(column, variable.states)
    # A gap has the code -1, which picks the last.
    gap = np.float64(np.nan) if variable.is_numeric else np.uint16(UNOBSERVED)
    cells: NDArray[Any] = np.full(len(values) + 1, gap)
    texts = {code: value.strip() for code, value in enumerate(values) if isinstance(value, str)}
    plain = _native.in_plain_notation(vocabulary.model, position, list(texts.values()))
    respelled = {
        code: new for (code, old), new in zip(texts.items(), plain, strict=True) if new != old
    }
    for code, value in enumerate(values):
        try:
            cells[code] = _cell(vocabulary, position, respelled.get(code, value))
        except InputError as error:
            if faults is None:
                raise InputError(f"row {np.argmax(codes == code)}: {error}") from None
            faults.update(dict.fromkeys(np.flatnonzero(codes == code).tolist(), str(error)))
    lost = LOST_BY_PANDAS.intersection(variable.states).difference(values)
    if lost and (codes < 0).any():
        warn(
            "doubtful-column",
            f"the column {variable.name!r} has gaps but never the state {min(lost)!r}, which "
            "pandas reads as a gap; if it came from read_csv, pass keep_default_na=False",
        )
    return cells.take(codes)


def weights_of(
    frame: pd.DataFrame, name: str | None, variables: Collection[str] = ()
) -> tuple[str | None, NDArray[Any]]:
    """The column's name and its numbers, of which there are none if each row counts once."""
    if name is None:
        if "NumCases" not in frame or "NumCases" in variables:
            return None, np.empty(0)
        name = "NumCases"
    if name in variables:
        raise InputError(f"the column {name!r} names a variable, so it cannot hold the weights")
    if name not in frame:
        hint = _native.suggestion([str(column) for column in frame], name)
        raise InputError(f"there is no column {name!r} of weights{hint}")
    return name, pd.to_numeric(frame[name], errors="coerce").to_numpy(np.float64, True, np.nan)


def with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Each level of the index that has a name of its own becomes a column."""
    levels = [name for name in frame.index.names if isinstance(name, str) and name not in frame]
    return frame.reset_index(levels) if levels else frame


class Steps(NamedTuple):
    """Where the rows of a table lie in time."""

    keys: list[str]
    """The names of the columns `series` and `step`."""
    series: list[NDArray[Any]]
    """The rows of each series."""
    steps: NDArray[Any]
    """Of each row, counted from 0 within its series."""

    def spread(self, cells: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
        """One series of a column, with a gap for each step that has no row."""
        gap = np.nan if cells.dtype.kind == "f" else UNOBSERVED
        spread = np.full(self.steps[rows].max(initial=-1) + 1, gap, cells.dtype)
        spread[self.steps[rows]] = cells[rows]
        return spread


def steps_of(frame: pd.DataFrame, variables: Collection[str], from_zero: bool) -> Steps:
    """A series begins at step 0 or, unless `from_zero`, at its first row."""
    frame = with_named_index(frame)
    others = [name for name in frame if isinstance(name, str) and name not in variables]
    found = (_native.match_name(others, name) for name in ("series", "step"))
    series, step = (None if position is None else others[position] for position in found)
    codes = pd.factorize(frame[series])[0] if series else np.zeros(len(frame), np.intp)
    if (codes < 0).any():
        raise InputError(f"row {np.argmin(codes)}: the series is missing")
    earlier_rows = pd.Series(codes).groupby(codes).cumcount()
    # For each row, how many earlier steps of its series have no row.
    skipped = pd.Series(np.zeros(len(frame)))
    if step:
        named = frame[step]
        if not pd.api.types.is_numeric_dtype(named):
            named = pd.to_numeric(named.astype(str), errors="coerce")
        skipped = pd.Series(named.to_numpy(float, na_value=np.nan)) - earlier_rows
        if not from_zero:
            skipped -= skipped.groupby(codes).transform("first")
        skipped = skipped.groupby(codes).ffill().fillna(0)
    gaps = skipped.groupby(codes).diff().fillna(skipped).to_numpy()
    is_wrong = (gaps < 0) | (gaps > MAX_SKIPPED_STEPS) | (gaps != np.floor(gaps))
    if is_wrong.any():
        raise InputError(
            f"row {is_wrong.argmax()}: its step is not one of the next in its series; "
            "sort the rows, and count the steps by ones, from 0"
        )
    if len(gaps) and gaps[0] > 0:
        warn("doubtful-column", f"steps count from 0, but the first row is of step {gaps[0]:.0f}")
    order = np.argsort(codes, kind="stable")
    return Steps(
        [name for name in (series, step) if name],
        np.split(order, np.flatnonzero(np.diff(codes[order])) + 1),
        (earlier_rows + skipped).to_numpy(np.int64),
    )


class Columns(NamedTuple):
    used: list[tuple[str, NDArray[Any]]]
    """As positions of states, or as numbers."""
    unused: list[str]

    def among_targets(self, targets: Collection[str]) -> list[str]:
        own = [name for name, _ in self.used if name in targets]
        if own:
            LOG.info(
                "not used as evidence, since a target is predicted from the other columns: %s", own
            )
        return own


def columns_of(
    vocabulary: Vocabulary,
    frame: pd.DataFrame,
    faults: dict[int, str] | None = None,
    expected: Container[Any] = (),
) -> Columns:
    """Reads the columns and index levels that name variables, and logs unexpected others.

    With `faults`, a cell that cannot be read is a gap, and its row is noted there.
    """
    columns, others = [], []
    levels = [
        (name, frame.index.get_level_values(i).to_series())
        for i, name in enumerate(frame.index.names)
        if isinstance(name, str) and name not in frame and name in vocabulary.names
    ]
    # The new frame has no attrs, which pandas would copy deeply for each column.
    named = [*pd.DataFrame(frame, copy=False).items(), *levels]
    positions = _native.match_header(
        [variable.name for variable in vocabulary.variables],
        [str(name).strip("\r\n") for name, _ in named],
    )
    for (name, column), position in zip(named, positions, strict=True):
        if position is None:
            others.append(str(name))
        else:
            columns.append(
                (vocabulary.variables[position].name, _read(vocabulary, position, column, faults))
            )
    if not columns:
        raise InputError(f"no column names a variable of the model; the columns are {others[:10]}")
    if unused := [name for name in others if name not in expected]:
        _tell_of_unused(unused, sorted(vocabulary.names - dict(columns).keys()))
    return Columns(columns, unused)


def _tell_of_unused(unused: list[str], without_column: list[str]) -> None:
    """By logging. Only a very near miss is a warning, since programs may take those as errors."""

    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, name.casefold()))

    known, listed = {letters(name): name for name in without_column}, []
    for name in unused:
        hint = _native.suggestion(without_column, name).removeprefix("; ")
        if not hint and _native.sounds_like_weights(name):
            hint = "to count rows by it, fit and evaluate take weight="
        listed.append(f"{name!r} ({hint})" if hint else repr(name))
        for near in difflib.get_close_matches(letters(name), known, n=1, cutoff=0.8):
            warn(
                "doubtful-column",
                f"the column {name!r} names no variable and is not used; "
                f"did you mean {known[near]!r}?",
            )
    LOG.warning("not used as evidence, since the model has no such variable: %s", ", ".join(listed))
